"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ....support.arrays import Array
from ...errors import RefusedError
from .file_array import FileArray, Slices
from .npz_members import Member, MemberReader
from .unfinished import check_claim, contiguous
from .variables import find_stack


def open_array(path: Path, kind: str, select: str | None) -> FileArray:
    """Read the header of the array, or of each array in the archive."""
    if kind == "npy":
        with path.open("rb") as file:
            shape, is_fortran, dtype = _header(file)
            offset = file.tell()
        if dtype.hasobject:
            raise RefusedError(f"{path.name} holds pickled objects; save a plain array of numbers.")
        if not is_fortran:
            return contiguous(path, offset, dtype, shape)
        check_claim(shape, dtype.itemsize, path.stat().st_size - offset)
        return FileArray(path, shape, dtype, partial(_read_npy, path))
    variables = {}
    with zipfile.ZipFile(path) as archive:
        if any(Path(name).name in ("zarr.json", ".zarray") for name in archive.namelist()):
            raise RefusedError(f"{path.name} is a zipped Zarr; unpack it, and open the folder.")
        for entry in archive.infolist():
            name = entry.filename
            if name.endswith(".npy"):
                with archive.open(entry) as stream:
                    shape, is_fortran, dtype = _header(stream)
                    start = stream.tell()
                if not dtype.hasobject:
                    check_claim(shape, dtype.itemsize, entry.file_size - start)
                read = MemberReader(Member(path, name, entry.CRC, start, shape, is_fortran, dtype))
                variables[name.removesuffix(".npy")] = FileArray(path, shape, dtype, read)
    return find_stack(path, variables, select)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    is_first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    return read(file)


def _read_npy(path: Path, slices: Slices) -> Array:
    return np.array(np.load(path, mmap_mode="r", allow_pickle=False)[slices])
