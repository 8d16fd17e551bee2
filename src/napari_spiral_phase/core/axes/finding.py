"""Work out which axes are frames, rows, columns and colours. Files and layers share these rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import psutil
from numpy.typing import DTypeLike

from ...support.arrays import Array, LazyArray
from ...support.phrases import phrase
from ...support.quiet import FILTERS_LOCK
from ...support.text import size_text
from ..frames import check_dtype, check_size
from .colour import CHANNELS, are_colours, contrast, fringe_channels, is_grey, is_photograph, mix

if TYPE_CHECKING:
    import dask.array as da

#: An axis this short is more likely to hold frames than pixels or time points.
_FEW = 32
#: Colour is decided from this many frames.
_SAMPLED_FRAMES = 4


@dataclass(frozen=True)
class Axes:
    """What each axis of an array means. Axes of length one that are not listed are dropped."""

    leading: tuple[int, ...]
    frame: int | None
    image: tuple[int, int]
    colour: int | None

    @property
    def kept(self) -> list[int]:
        """The axes in the order (..., frame, row, column, colour)."""
        axes = (*self.leading, self.frame, *self.image, self.colour)
        return [axis for axis in axes if axis is not None]


def find_axes(array: LazyArray, labels: str | None = None, frame_axis: int | None = None) -> Axes:
    """Return the meaning of the axes, or raise a ValueError where that is truly ambiguous.

    `labels` has a letter for each axis, as in TIFF files: Y and X for the image, T for time, S and
    C for what may be colour, R for stage positions, N where the frames are certain, and Q and I
    for a TIFF's unnamed axes and pages. Time is put first among the leading axes.
    """
    shape = tuple(array.shape)
    check_dtype(np.dtype(array.dtype))
    if len(shape) < 2 or 0 in shape:
        raise ValueError(f"The data has shape {shape}, which is no image; give a stack of frames.")
    labels = labels or "?" * len(shape)
    if frame_axis is not None:
        if len(shape) == 2 or not -len(shape) <= frame_axis < len(shape):
            raise ValueError(
                phrase(
                    "Data of shape {size} has no frame axis {axis}; "
                    "count `frame_axis` from 0, or leave it to be found.",
                    size=size_text(shape),
                    axis=frame_axis,
                )
            )
        frame_axis %= len(shape)
    elif "N" in labels and len(shape) > 2:
        frame_axis = labels.index("N")
    image = _image_axes(shape, labels, frame_axis)
    check_size(1, shape[image[0]], shape[image[1]])
    others = [k for k, side in enumerate(shape) if k not in image and (side > 1 or k == frame_axis)]
    colour = _colour_axis(array, labels, image, others, frame_axis)
    others = [axis for axis in others if axis != colour]
    # Different places are never the steps of one stack.
    if frame_axis is None and (possible := [axis for axis in others if labels[axis] != "R"]):
        is_video = len(possible) < len(others) and [labels[axis] for axis in possible] == ["T"]
        frame_axis = None if is_video else _frame_axis(shape, labels, possible, image)
    leading = sorted(set(others) - {frame_axis}, key=lambda axis: (labels[axis] != "T", axis))
    return Axes(tuple(leading), frame_axis, image, colour)


def arrange(array: LazyArray, axes: Axes) -> tuple["Array | da.Array", str | None]:
    """Return (..., frames, rows, columns), lazy for a series, and a note on the colours used."""
    shape = tuple(array.shape)
    check_size(1 if axes.frame is None else shape[axes.frame], *(shape[k] for k in axes.image))
    check_memory([side for k, side in enumerate(shape) if k not in axes.leading], array.dtype)
    if axes.leading:
        values = as_dask(array, axes.leading)
    else:
        values = np.asarray(array[(slice(None),) * len(shape)])
    dropped = [axis for axis in range(len(shape)) if axis not in axes.kept]
    with FILTERS_LOCK:
        frames = values.transpose(dropped + axes.kept)[(0,) * len(dropped)]
    note = None
    if axes.colour is not None:
        frames, note = _one_intensity(frames, axes)
    if axes.frame is None:
        frames = frames[..., None, :, :]
    return frames, note


def _one_intensity(frames: Any, axes: Axes) -> tuple[Any, str | None]:
    """Return (..., rows, columns, colours) without its last axis, and a note on those used."""
    runs = frames if frames.ndim > 3 else frames[None]
    stacks = (runs[index][:_SAMPLED_FRAMES] for index in _first_middle_last(runs.shape[:-4]))
    sample = np.concatenate([np.asarray(stack) for stack in stacks], axis=1)
    if is_grey(sample):
        return frames[..., 0], None
    channels = fringe_channels(sample)
    note = f"Colour channels used: {', '.join(CHANNELS[channel] for channel in channels)}."
    if axes.frame is None and not axes.leading:
        template = "{note} If the colours are frames, set `frame_axis` to {axis}."
        note = phrase(template, note=note, axis=axes.colour)
    with FILTERS_LOCK:
        return mix(frames, channels), note


def check_memory(shape: list[int] | tuple[int, ...], dtype: DTypeLike) -> None:
    """Refuse an array that would not fit in memory, before it is allocated."""
    needed = np.prod(shape, dtype=float) * np.dtype(dtype).itemsize
    if needed > (free := psutil.virtual_memory().available):
        raise ValueError(
            f"Data of shape {size_text(shape)} needs {needed / 1e9:.3g} GB but {free / 1e9:.3g} GB "
            "of memory are free; crop or bin the frames, or use fewer."
        )


def _image_axes(shape: tuple[int, ...], labels: str, frame_axis: int | None) -> tuple[int, int]:
    free = [axis for axis in range(len(shape)) if axis != frame_axis]
    named = [axis for axis in free if labels[axis] in "YX"]
    if len(named) == 2:
        return named[0], named[1]
    if len(unnamed := [axis for axis in free if labels[axis] not in "TZCSR"]) == 2:
        return unnamed[0], unnamed[1]
    for axis in list(free):
        if shape[axis] == 1 and len(free) > 2:
            free.remove(axis)
    if len(free) > 3 or (len(free) == 3 and frame_axis is not None):
        return _widest_pair(shape, free, frame_axis)
    if len(free) == 3 and shape[free[0]] >= min(shape[free[1]], shape[free[2]]):
        shortest = min(free, key=shape.__getitem__)
        free.remove(shortest)
        if not _is_short(shape, shortest, free):
            raise _ambiguous(shape, sorted([shortest, *free]))
    return free[-2], free[-1]


def _widest_pair(
    shape: tuple[int, ...], free: list[int], frame_axis: int | None
) -> tuple[int, int]:
    """Return the last two neighbouring axes, unless two others are far more like an image."""
    pairs = [(j, k) for j, k in pairwise(free) if frame_axis is None or not j < frame_axis < k]
    sides = {pair: min(shape[pair[0]], shape[pair[1]]) for pair in pairs}
    last = pairs[-1]
    widest = max(sides, key=sides.__getitem__)
    if sides[widest] < 2 * sides[last]:
        return last
    if sides[last] > _FEW and frame_axis is None:
        raise _ambiguous(shape, free)
    return widest


def _is_short(shape: tuple[int, ...], axis: int, others: list[int]) -> bool:
    """Return whether an axis is clearly not a side of the image beside the others."""
    side = min(shape[other] for other in others)
    return shape[axis] * (2 if shape[axis] <= _FEW else 5) <= side


def _colour_axis(
    array: LazyArray, labels: str, image: tuple[int, int], others: list[int], frame_axis: int | None
) -> int | None:
    shape = array.shape
    for axis in reversed(others):
        might_be = labels[axis] in "SC" or (axis == len(shape) - 1 and labels[axis] not in "TZ")
        if axis == frame_axis or not might_be or shape[axis] not in (3, 4):
            continue
        is_plain_rgb = shape[axis] == 3 and labels[axis] != "C"
        if frame_axis is not None and (labels[axis] == "S" or is_plain_rgb):
            return axis
        check_memory([shape[k] for k in (*image, axis)], array.dtype)
        is_picture = labels.endswith("YXS") and len(others) == 1
        if _holds_colours(array, (*image, axis), is_photograph if is_picture else are_colours):
            return axis
        is_open = frame_axis is None and not {"C", "T"} & {labels[k] for k in others}
        # tifffile tags any axis of three or four as colour. A camera's RGB comes last.
        is_like_camera = "Q" not in labels and shape[axis:] == (3,)
        is_mistagged = labels[axis] == "S" and labels[0] in "QI" and not is_like_camera
        if len(others) > 1 and is_open and not is_mistagged:
            raise _ambiguous(shape, others)
    return None


def _holds_colours(
    array: LazyArray, picture: tuple[int, int, int], test: Callable[[Array], bool]
) -> bool:
    """Compare several pictures of (rows, columns, planes): one may be dark, or the piezo idle."""
    outer = [1 if axis in picture else side for axis, side in enumerate(array.shape)]
    votes = []
    for index in _first_middle_last(outer):
        slices = [
            slice(None) if axis in picture else slice(k, k + 1) for axis, k in enumerate(index)
        ]
        planes = np.moveaxis(np.asarray(array[tuple(slices)]), picture, (-3, -2, -1))
        planes = planes.reshape(planes.shape[-3:])
        votes.append((contrast(planes), test(planes)))
    return all(vote for seen, vote in votes if seen >= max(votes)[0] / 3)


def _first_middle_last(shape: Sequence[int]) -> list[tuple[int, ...]]:
    return sorted({tuple((side - 1) * half // 2 for side in shape) for half in range(3)})


def _frame_axis(
    shape: tuple[int, ...], labels: str, others: list[int], image: tuple[int, int]
) -> int:
    candidates = [axis for axis in others if labels[axis] != "T"] or others
    last = candidates[-1]
    rivals = [axis for axis in others if axis != last and 3 <= shape[axis] <= _FEW]
    is_odd = shape[last] > _FEW or (shape[last] == 2 and labels[last] == "C")
    # Behind the image, MATLAB's order is (frame, time) and NumPy's the reverse.
    are_behind = sum(axis > image[1] for axis in candidates) > 1
    if (rivals and is_odd) or are_behind or {"Z", "C"} <= {labels[axis] for axis in candidates}:
        raise _ambiguous(shape, others)
    return last


def _ambiguous(shape: tuple[int, ...], candidates: list[int]) -> ValueError:
    size = size_text(shape)
    choices = " or ".join(map(str, candidates))
    return ValueError(
        phrase(
            "The frame axis of data of shape {size} is ambiguous; set `frame_axis` to {choices}.",
            size=size,
            choices=choices,
        )
    )


def as_dask(array: LazyArray, leading: Sequence[int]) -> Any:
    """Return an array that is on disk as a dask array, with a chunk for each leading index."""
    import dask.array as da  # slow to import, and one stack does not need it

    if isinstance(array, np.ndarray | da.Array):
        return array
    chunks = [1 if axis in leading else -1 for axis in range(len(array.shape))]
    meta = np.empty((0,) * len(chunks), array.dtype)
    return da.from_array(array, tuple(chunks), name=False, fancy=False, meta=meta)
