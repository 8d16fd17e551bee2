"""MATLAB's .mat up to version 7, with frames in an array, in variables, in cells or in a struct."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from ....core.axes.finding import check_memory
from ....support.arrays import Array
from ...errors import refusing
from .file_array import FileArray, in_memory
from .matlab_structure import check_structure
from .unfinished import DEFLATE_RATIO, check_claim
from .variables import find_stack, is_image

#: Bytes in an element of MATLAB's numeric classes, where it is not eight.
_SIZES = {"logical": 1, "single": 4} | {f"{u}int{8 * n}": n for u in ("", "u") for n in (1, 2, 4)}
_HEADER_BYTES = 128
_START_BYTES = 1 << 17


def open_array(path: Path, _kind: str, select: str | None) -> FileArray:
    """Read the variables that could hold frames; this format cannot be read in part."""
    file: Any  # SciPy takes an open file, though its types say otherwise
    with path.open("rb") as file:
        wanted = {}
        for name, shape, kind in _listed(file):
            if kind in ("cell", "struct") or (kind not in ("char", "sparse") and is_image(shape)):
                check_claim(shape, 1, path.stat().st_size * DEFLATE_RATIO)
                with refusing(f"{path.name}: "):
                    check_memory(shape, f"u{_SIZES.get(kind, 8)}")
                wanted[name] = kind
        file.seek(0)
        contents = loadmat(file, variable_names=list(wanted)) if wanted else {}
    # MATLAB stores doubles that are whole numbers in the smallest type that fits them.
    variables = {
        inner: replace(in_memory(path, values), is_packed="int" not in kind)
        for name, kind in wanted.items()
        for inner, values in _arrays(name, contents[name])
    }
    return find_stack(path, variables, select)


def _listed(file: Any) -> Iterator[tuple[str, tuple[int, ...], str]]:
    """Yield each variable's name, shape and class, one at a time: SciPy fails on an object."""
    header = file.read(_HEADER_BYTES)
    for start, size in check_structure(file):
        file.seek(start)
        alone: Any = BytesIO(header + file.read(min(size, _START_BYTES)))
        with suppress(TypeError):  # a datetime, a string or a table has no shape
            yield from whosmat(alone)


def _arrays(name: str, value: object) -> Iterator[tuple[str, Array]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names:
        for number, record in enumerate(value.ravel("F"), 1):
            stem = f"{name}({number})" if value.size > 1 else name
            for field in value.dtype.names:
                yield from _arrays(f"{stem}/{field}", record[field])
    elif value.dtype == object:
        for number, cell in enumerate(value.ravel("F"), 1):
            yield from _arrays(f"{name}{{{number}}}", cell)
    else:
        yield name, value
