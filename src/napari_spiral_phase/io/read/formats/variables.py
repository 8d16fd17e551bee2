"""Find the stack among the named arrays of a container."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ....support.text import listed
from ...errors import RefusedError, choose
from ..names import in_order, notes_on_order, numbered_series, titled
from .file_array import FileArray
from .joining import stacked

#: Arrays with fewer than two axes this long are settings or tables, not images.
_SMALLEST_SIDE = 8


def find_stack(path: Path, variables: Mapping[str, FileArray], select: str | None) -> FileArray:
    """Return the one array of frames, or the one run of numbered images, or the selected one."""
    array = _found(path, variables, select)
    return array if select is None else replace(array, is_selected=True)


def _found(path: Path, variables: Mapping[str, FileArray], select: str | None) -> FileArray:
    images = {name: each for name, each in variables.items() if is_image(each.shape)}
    real = {name: each for name, each in images.items() if each.dtype.kind in "buif"}
    if not real:
        found = "only complex or other data" if images else "no image"
        raise RefusedError(f"{path.name} holds {found}; save the camera's frames as real numbers.")
    if select in real:
        return real[select]
    planes = [name for name, each in real.items() if sum(side > 1 for side in each.shape) == 2]
    runs = numbered_series(planes)
    groups = {name: [name] for name in real if name not in planes} | runs
    if not groups:
        groups = {name: [name] for name in planes}
        if len(planes) > 1:
            groups["all"] = in_order(planes)
    chosen = titled(planes, select) or choose(groups, select, path)
    if len(chosen) == 1:
        return real[chosen[0]]
    others = [name for name in planes if name not in chosen]
    array = stacked([real[name] for name in chosen], chosen, "N").noting(*notes_on_order(chosen))
    return array.noting(f"Pictures in the file left out: {listed(others)}.") if others else array


def is_image(shape: tuple[int, ...]) -> bool:
    """Return whether an array is large enough to be a frame or a stack."""
    return sum(side >= _SMALLEST_SIDE for side in shape) >= 2
