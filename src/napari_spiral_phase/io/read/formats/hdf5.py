"""HDF5, and MATLAB's version 7.3, which is HDF5 with the axes reversed."""

from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ....support.arrays import Array
from .stored import Slices, Stored, pixel_size_of
from .variables import find_stack


def open_stored(path: Path, kind: str, select: str | None) -> Stored:
    """List the datasets at any depth, and find the stack among them."""
    variables: dict[str, Stored] = {}

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or not item.shape or name.startswith("#"):
            return
        if is_matlab and h5py.check_ref_dtype(item.dtype):  # a cell array
            for number, reference in enumerate(item[()].ravel(), 1):
                visit(f"{name}{{{number}}}", file[reference])
            return
        shape = item.shape[::-1] if is_matlab else item.shape
        sizes = np.ravel(item.attrs.get("element_size_um", ()))  # as Fiji and ilastik write it
        variables[name] = Stored(
            path,
            shape,
            item.dtype,
            partial(_read, path, item.name, is_matlab),
            pixel_size=pixel_size_of(sizes[-2:].tolist(), ["um"] * 2) if len(sizes) > 1 else None,
        )

    with path.open("rb") as start, h5py.File(path, "r") as file:
        is_matlab = kind == "mat73" and start.read(6) == b"MATLAB"
        file.visititems(visit)
    return find_stack(path, variables, select)


def _read(path: Path, name: str, is_matlab: bool, slices: Slices) -> Array:
    with h5py.File(path, "r") as file:
        values: Array = file[name][slices[::-1]].T if is_matlab else file[name][slices]
    return values
