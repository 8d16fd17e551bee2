"""Open a file by its content, whatever its name says."""

import re
import zlib
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from ...errors import RefusedError, reading
from .changes import CheckedReader
from .file_array import FileArray
from .text import holds_matrix

#: What a file holds at an offset, its format, and the module that opens it.
_SIGNATURES = (
    (0, rb"\x89PNG\r\n\x1a\n", "png", "pictures"),
    (0, rb"\xff\xd8\xff", "jpeg", "pictures"),
    (0, rb"BM.{13}\0\0\0", "bmp", "pictures"),
    (0, rb"II[*+]\0|MM\0[*+]", "tiff", "tiff"),
    (0, rb"\x93NUMPY", "npy", "numpy_files"),
    (0, rb"PK\x03\x04", "npz", "numpy_files"),
    (0, rb"\x89HDF\r\n\x1a\n", "hdf5", "hdf5"),
    (512, rb"\x89HDF\r\n\x1a\n", "mat73", "hdf5"),
    (124, rb"\0\x01IM|\x01\0MI", "mat5", "matlab"),
    (8, rb"AVI ", "avi", "video"),
    (4, rb"ftyp", "mp4", "video"),
    (0, rb"SIMPLE  =", "fits", "fits"),
    (0, rb"P[2356]\s+[#\d]", "pgm", "netpbm"),
    (0, rb"CDF[\x01\x02]", "netcdf", "netcdf"),
    (0, rb"(\xef\xbb\xbf)?\s*<.*(?<=[<:])OME\s", "companion", "tiff"),
)
_MODULES = {name: module for *_, name, module in _SIGNATURES} | {
    "zarr": "zarrs",
    "ndtiff": "ndtiff",
    "text": "text",
}
_START_BYTES = 2048
_NDTIFF_INDEX = "NDTiff.index"
#: A TIFF header, then the number 483729.
_NDTIFF_START = re.compile(rb"II\*\0.{4}\x91\x61\x07\0|MM\0\*.{4}\0\x07\x61\x91", re.DOTALL)

#: Formats in which people save one frame to a file, from the first choice in a folder to the last.
PICTURES = frozenset({"png", "jpeg", "bmp", "tiff", "npy"})
CAMERA_FILES = frozenset({"fits", "pgm"})
TEXT = frozenset({"text"})
#: Formats that hold named arrays, and those that hold nothing but whole stacks.
CONTAINERS = frozenset({"mat5", "mat73", "hdf5", "npz"})
MOVIES = frozenset({"avi", "mp4", "zarr", "ndtiff"})
#: A file with such a name that cannot be read is a damaged frame, not a stray.
PICTURE_SUFFIXES = frozenset({".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".npy"})
RAW_SUFFIXES = frozenset({".raw", ".bin"})


def format_of(path: Path) -> str | None:
    """Return the name of a file's format, or None if it is none that holds frames."""
    if path.is_dir():
        if ndtiff_index_of(path):
            return "ndtiff"
        is_zarr = any((path / name).exists() for name in ("zarr.json", ".zarray", ".zgroup"))
        return "zarr" if is_zarr else None
    if not path.is_file():  # reading a pipe would never end
        return None
    with reading(path), path.open("rb") as file:
        start = file.read(_START_BYTES)
        if (path.name == _NDTIFF_INDEX or _NDTIFF_START.match(start)) and ndtiff_index_of(path):
            return "ndtiff"
        with suppress(zlib.error):
            if zlib.decompressobj(wbits=31).decompress(start, 9) == b"SIMPLE  =":  # in gzip
                return "fits"
        for offset, signature, name, _ in _SIGNATURES:
            if re.match(signature, start[offset:], re.DOTALL):
                return name
        return "text" if holds_matrix(path) else None


def ndtiff_index_of(path: Path) -> Path | None:
    """Return the index of the NDTiff dataset in a folder or around a file, if there is one."""
    folders = (path, path / "Full resolution") if path.is_dir() else (path.parent,)
    indices = (folder / _NDTIFF_INDEX for folder in folders)
    return next((index for index in indices if index.is_file()), None)


def open_file(path: Path, select: str | None = None) -> FileArray:
    """Read a file's header. Its pixels are read when the returned array is sliced."""
    name = format_of(path)
    if name is None:
        raise RefusedError(f"{path.name} {_why_unknown(path)}.")
    module = import_module(f"{__name__}.{_MODULES[name]}")  # each brings a library of its own
    with reading(path):
        array: FileArray = module.open_array(path, name, select)
        return replace(array, read=CheckedReader(path, array.read))


def _why_unknown(path: Path) -> str:
    suffix = path.suffix.lower()
    if path.is_file() and path.stat().st_size == 0:
        return "is empty; copy or save it again"
    if suffix in RAW_SUFFIXES:
        return (
            "has no header that gives its width, height and depth; export the frames as TIFF, or "
            "read each with numpy.fromfile(path, dtype).reshape(height, width) and save it as .npy"
        )
    if suffix in (".csv", ".tsv", ".txt"):
        return "holds no matrix of numbers; export each row of pixels as a line"
    doubt = "damaged, or " if suffix in PICTURE_SUFFIXES or not suffix else ""
    return (
        f"is {doubt}in a format that cannot be read; save the frames as TIFF, PNG, BMP, JPEG, "
        "PGM, FITS, CSV, NumPy, HDF5, Zarr, MATLAB (version 5 or later), AVI or MP4"
    )
