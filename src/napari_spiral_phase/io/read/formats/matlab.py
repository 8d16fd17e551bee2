"""MATLAB's .mat up to version 7, with frames in an array, in variables, in cells or in a struct."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from ....support.arrays import Array
from ...errors import refusing
from ..axes import check_memory
from .matlab_structure import check_structure
from .stored import Stored, in_memory
from .variables import find_stack, is_image

#: Bytes in an element of MATLAB's numeric classes, where it is not eight.
_SIZES = {"logical": 1, "single": 4} | {f"{u}int{8 * n}": n for u in ("", "u") for n in (1, 2, 4)}


def open_stored(path: Path, _kind: str, select: str | None) -> Stored:
    """Read the variables that could hold frames; this format cannot be read in part."""
    file: Any  # SciPy takes an open file, though its types say otherwise
    with path.open("rb") as file:
        wanted = []
        for name, shape, kind in whosmat(file):
            if kind in ("cell", "struct") or (kind not in ("char", "sparse") and is_image(shape)):
                with refusing(f"{path.name}: "):
                    check_memory(shape, f"u{_SIZES.get(kind, 8)}")
                wanted.append(name)
        check_structure(file)
        file.seek(0)
        contents = loadmat(file, variable_names=wanted) if wanted else {}
    arrays = (each for name in wanted for each in _arrays(name, contents[name]))
    return find_stack(path, {name: in_memory(path, values) for name, values in arrays}, select)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Array]]:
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
