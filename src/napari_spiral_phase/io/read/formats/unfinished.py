"""Files that hold less than their headers claim: runs that stopped early, and copies cut short."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ....core.axes.finding import Axes
from ....support.arrays import Array
from ....support.text import size_text
from ...errors import RefusedError
from .file_array import FileArray, Slices

#: Deflate packs at most 1032 bytes into one, and the other codecs of pictures pack fewer.
DEFLATE_RATIO = 1100
#: Listing more absent planes than this would take seconds.
MOST_ABSENT = 200_000
#: An array this small may be blank on purpose, and costs little to read.
_SMALL_BYTES = 50e6
#: A frame is taken for blank on a grid of this many points a side.
_PROBES = 16


def check_claim(shape: tuple[int, ...], item_bytes: float, most_bytes: float) -> None:
    """Raise an OSError if a file cannot hold so many pixels, before memory is taken for them."""
    if math.prod(shape) * item_bytes > most_bytes:
        raise OSError(f"its header claims {size_text(shape)} pixels, more than it holds")


def stopped(whole: int) -> str:
    """Return the note on a run of which only the first time points are read."""
    return (
        f"The run stopped early or was cut short, so it is read up to its last whole time point "
        f"({whole} in all)."
    )


def incomplete(path: Path, held: int, claimed: int) -> RefusedError:
    """Return the complaint about a run of which nothing can be used."""
    return RefusedError(
        f"{path.name} is incomplete, with {held} of its {claimed} frames: the run stopped early, "
        "or a file is missing or cut short; copy all of it, or record it again."
    )


def whole_time_points(path: Path, present: Array, time: int | None) -> int:
    """Return how many time points have all their frames, if only the end of a run is missing."""
    if time is not None:
        is_whole = [each.all() for each in np.moveaxis(present, time, 0)]
        if (count := int(sum(is_whole))) and all(is_whole[:count]):
            return count
    raise incomplete(path, int(present.sum()), present.size)


def contiguous(
    path: Path,
    offset: int,
    dtype: np.dtype[np.generic],
    shape: tuple[int, ...],
    labels: str | None = None,
) -> FileArray:
    """Return an array that lies plainly in a file, or the whole time points of one cut short."""
    held = max(path.stat().st_size - offset, 0)
    notes = []
    grey = shape[:-1] if labels and labels.endswith("S") else shape
    is_series = sum(side > 1 for side in grey) > 3 and (
        labels[0] in "TQ" if labels else min(shape[-2:]) > shape[1]
    )
    if is_series and 0 < (whole := held // (math.prod(shape[1:]) * dtype.itemsize)) < shape[0]:
        shape = (whole, *shape[1:])
        notes = [stopped(whole)]
    check_claim(shape, dtype.itemsize, held)
    read = partial(_read_contiguous, path, offset, dtype, shape)
    return FileArray(path, shape, dtype.newbyteorder("="), read, labels).noting(*notes)


def without_unwritten(array: FileArray, axes: Axes) -> FileArray:
    """Leave out the end of an array that was made at its full size and never filled."""
    if array.blank is None:
        return array
    outer = axes.kept[0]

    def is_blank(index: int) -> bool:
        slices = [slice(side - 1, side) for side in array.shape]
        slices[outer] = slice(index, index + 1)
        for axis, side in enumerate(array.shape):
            if axis in (*axes.image, axes.colour):
                slices[axis] = slice(None, None, max(side // _PROBES, 1))
        values = array[tuple(slices)]
        return bool(np.all((values == array.blank) | np.isnan(values)))

    count = array.shape[outer]
    if not is_blank(count - 1):
        return array
    whole = bisect_left(range(count), True, key=is_blank)
    if whole == 0 and math.prod(array.shape) * array.dtype.itemsize < _SMALL_BYTES:
        return array
    if whole == 0:
        raise RefusedError(
            f"{array.path.name} claims {size_text(array.shape)} pixels, but they are missing: "
            "the run stopped early, or the copy is incomplete; copy or record it again."
        )
    note = f"The run stopped early: only {whole} of its {count} frames were written."
    shape = (*array.shape[:outer], whole, *array.shape[outer + 1 :])
    return replace(array, shape=shape).noting(stopped(whole) if axes.leading else note)


def _read_contiguous(
    path: Path, offset: int, dtype: np.dtype[np.generic], shape: tuple[int, ...], slices: Slices
) -> Array:
    return np.array(np.memmap(path, dtype, "r", offset, shape)[slices])
