"""Open frames as the camera or another program saved them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ...core.axes.finding import Axes, find_axes
from ...core.axes.grouping import FrameGrouping
from ...options.optics import PixelSize
from ...support.arrays import Array
from ...support.phrases import phrase
from ...support.text import listed
from ..errors import out_of_memory, refusing
from ..headers import is_saved_average, is_saved_result, is_saved_series, saved_not_frames
from .folders import open_folder, open_list
from .formats import format_of, open_file
from .formats.file_array import FileArray, pixel_size_of
from .formats.unfinished import without_unwritten
from .names import stem, without_ome_zarr
from .paths import absolute

if TYPE_CHECKING:
    import dask.array as da

PathLike: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Stack:
    """Frames from files.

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
    """

    frames: "Array | da.Array"
    pixel_size: PixelSize | None
    name: str
    order: tuple[str, ...]
    notes: tuple[str, ...]


def read_stack(
    source: PathLike | Iterable[PathLike],
    *,
    frame_axis: int | None = None,
    select: str | None = None,
    steps: int | None = None,
    mosaic: bool = False,
) -> Stack:
    """Read a stack, or open a series of stacks without loading it.

    Parameters
    ----------
    source : path, or several paths
        A file, a folder of frames, or a list of frames in any order. Files are ordered by the
        numbers in their names, and recognised by their content.
    frame_axis : int, optional
        The axis that holds the frames, where the shape leaves that open.
    select : str, optional
        The variable, run or stage position to read, where there are several. The error lists them.
    steps : int, optional
        Cut a flat run into time points of this many frames; 1 for a video of single holograms.
    mosaic : bool
        The pictures are a polarisation camera's, and each one's 2 x 2 cells are four frames.

    Returns
    -------
    Stack
        The (..., frames, rows, columns) `frames`, with their pixel size, order and notes.

    Raises
    ------
    ValueError
        If the source is missing, damaged, ambiguous or too large. It names the file and what to do.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import tifffile
    >>> picture = np.arange(40 * 60, dtype=np.uint16).reshape(40, 60)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for number in (1, 2, 10):
    ...         _ = tifffile.imwrite(Path(folder, f"frame{number}.tif"), number * picture)
    ...     stack = read_stack(folder)
    >>> stack.frames.shape
    (3, 40, 60)
    >>> stack.frames[:, 0, 1].tolist()
    [1, 2, 10]
    """
    return open_stack(source, frame_axis, select, FrameGrouping(steps, mosaic))


def open_stack(
    source: PathLike | Iterable[PathLike],
    frame_axis: int | None,
    select: str | None,
    grouping: FrameGrouping,
) -> Stack:
    """Return what `read_stack` does, perhaps of a range of frames."""
    given = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not given or not all(isinstance(each, str | os.PathLike) for each in given):
        raise ValueError("The source names no file; give a file, a folder or a list of files.")
    paths = [absolute(each) for each in given]
    for path in paths:
        if not path.exists():
            raise ValueError(f"{path} does not exist; check the path.")
    home = paths[0] if len(paths) == 1 else paths[0].parent
    try:
        array, skipped = _open(paths, select)
        with refusing(f"{home.name}: "):
            axes = find_axes(array, array.labels, frame_axis)
            array, axes = _upright(without_unwritten(array, axes), axes)
            frames, grouping_notes = grouping.apply(array, axes)
    except PermissionError as error:
        raise ValueError(f"{error.filename} may not be read; check its permissions.") from error
    except MemoryError as error:
        raise out_of_memory(home) from error
    notes = [f"Left out: {listed(skipped)}."] if skipped else []
    notes += [*array.notes, *grouping_notes]
    name = without_ome_zarr(stem(home.name) if home.is_file() else home.name)
    return Stack(frames, _pixel_size(array, axes), name or "frames", array.names, tuple(notes))


def _upright(array: FileArray, axes: Axes) -> tuple[FileArray, Axes]:
    """Make y the rows, and note the tags that were not followed."""
    labels = array.labels or "?" * array.ndim
    if array.orientation != 1:
        array = array.noting(
            f"The frames are as the sensor saw them: their orientation tag ({array.orientation}), "
            "by which viewers turn or mirror them, was not applied."
        )
    if axes.leading and axes.frame is not None and labels[axes.frame] == "S":
        array = array.noting(
            phrase(
                "Planes that are tagged as colours were taken for the steps; "
                "if they are colours, set `frame_axis` to {axis}.",
                axis=axes.leading[-1],
            )
        )
    first, second = axes.image
    if labels[first] + labels[second] == "XY":
        note = "The file has x before y, so the frames were transposed to put y down the rows."
        return array.noting(note), replace(axes, image=(second, first))
    return array, axes


def _pixel_size(array: FileArray, axes: Axes) -> PixelSize | None:
    spacing = dict(enumerate(array.spacing, array.ndim - len(array.spacing)))
    sizes = [spacing.get(axis, "nan") for axis in axes.image]
    return pixel_size_of(sizes, ["um", "um"]) or array.pixel_size


def _open(paths: list[Path], select: str | None) -> tuple[FileArray, list[str]]:
    if len(paths) > 1:
        return open_list(paths, select)
    (path,) = paths
    is_report = path.is_file() and (is_saved_result(path) or is_saved_average(path))
    if is_report or is_saved_series(path):
        raise saved_not_frames(path)
    if path.is_dir() and format_of(path) is None:
        return open_folder(path, select)
    return open_file(path, select), []
