"""Frames together with what their axes mean."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...options.optics import PixelSize
from ...support.arrays import Array, LazyArray
from .finding import Axes, find_axes
from .grouping import FrameGrouping
from .names import TIME, labels_of, leading_names
from .units import pixel_size_of, spacing_of, time_step_of

if TYPE_CHECKING:
    import dask.array as da


@dataclass(frozen=True, eq=False)
class Stack:
    """Frames, with the names and the spacing of their axes. The functions take it whole.

    Attributes
    ----------
    frames
        (N, rows, columns) in memory, or (..., N, rows, columns) as a lazy dask array.
    pixel_size
        (row, column) micrometres, or None if the files do not say.
    name
        That of the file or folder.
    order
        The files or variables, in the order in which they were stacked.
    notes
        What was decided on the way: files left out, doubts about the order, tags, and colours.
    axes
        A name for each axis, ending in "step", "y" and "x". Where there is "time", it comes first.
    time_step
        Seconds from one time point to the next, or None if that is not known.
    frame_interval
        Seconds from one frame to the next, or None.
    """

    frames: "Array | da.Array"
    pixel_size: PixelSize | None = None
    name: str = "frames"
    order: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    axes: tuple[str, ...] = ()
    time_step: float | None = None
    frame_interval: float | None = None


def grouped(
    array: LazyArray,
    labels: str | None,
    axes: Axes,
    grouping: FrameGrouping,
    interval: float | None,
) -> Stack:
    """Return an array as stacks. `interval` is the seconds along time, or else between frames."""
    frames, notes = grouping.apply(array, axes)
    labels = labels or "?" * len(array.shape)
    letters = [labels[axis] for axis in axes.leading]
    is_timed = axes.frame is not None and "T" not in letters and labels[axes.frame] in "TN"
    frame_interval = interval * (grouping.frames.step or 1) if interval and is_timed else None
    time_step = interval if "T" in letters else None
    if frames.ndim - 3 > len(letters):  # a run of frames was cut into time points
        letters.append("?" if letters else "T")
        time_step = time_step or (frame_interval and abs(frame_interval) * (grouping.steps or 1))
    return Stack(
        frames,
        notes=tuple(notes),
        axes=(*leading_names(letters), "step", "y", "x"),
        time_step=time_step,
        frame_interval=frame_interval,
    )


def described(frames: object, *, as_series: bool = False) -> Stack | None:
    """Return what `read_stack` gave, or an array with `dims`, as a stack; None for a bare array.

    For use `as_series`, a lone axis of time is a video of single frames, and not a run of steps.
    """
    if isinstance(frames, Stack):
        return frames
    names = [str(name) for name in np.ravel(getattr(frames, "dims", ())) if isinstance(name, str)]
    labels = labels_of(names)
    if labels is None:
        return None
    named: Any = frames
    array = named.data if getattr(named, "chunks", None) else _Unlabelled(named)
    try:
        axes = find_axes(array, labels)
    except ValueError:  # the names settle nothing, so the order of the axes does
        return None
    is_video = as_series and not axes.leading and (axes.frame is None or labels[axes.frame] == "T")
    spacing = [_spacing(named, name) for name in names]
    interval = time_step_of(spacing[labels.index("T")]) if "T" in labels else None
    stack = grouped(array, labels, axes, FrameGrouping(steps=1 if is_video else None), interval)
    if as_series and stack.frames.ndim == 3 < len(names):  # its axes of length one were dropped
        stack = replace(stack, frames=stack.frames[None], axes=(TIME, *stack.axes))
    size = pixel_size_of([spacing[axis] for axis in axes.image], ["um", "um"])
    return replace(stack, pixel_size=size)


def _spacing(array: Any, name: str) -> float:
    coordinates = getattr(array, "coords", {})
    if name not in coordinates:
        return np.nan
    attributes = coordinates[name].attrs
    return spacing_of(coordinates[name], attributes.get("units", attributes.get("unit")))


class _Unlabelled:
    """Gives plain arrays, and reads no more of a lazy one than is asked for."""

    def __init__(self, array: LazyArray) -> None:
        self._array = array
        self.shape = tuple(array.shape)
        self.dtype = np.dtype(array.dtype)
        self.ndim = len(self.shape)

    def __getitem__(self, key: Any) -> Array:
        return np.asarray(self._array[key])
