"""Open frames as the camera or another program saved them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from ...support.text import listed
from ..errors import refusing
from ..headers import is_saved_result, is_saved_series, saved_not_frames
from .axes import arrange, find_axes
from .folders import open_folder, open_list
from .formats import format_of, open_file
from .formats.stored import Stored
from .names import stem, without_ome_zarr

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
        What was decided on the way: files left out, and colours used.
    """

    frames: Any
    pixel_size: tuple[float, float] | None
    name: str
    order: tuple[str, ...]
    notes: tuple[str, ...]


def read_stack(
    source: PathLike | Iterable[PathLike],
    *,
    frame_axis: int | None = None,
    select: str | None = None,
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
        The variable or series to read, where there are several. The error lists them.

    Returns
    -------
    Stack

    Raises
    ------
    ValueError
        If the source is missing, damaged, ambiguous or too large. It names the file and the cure.
    """
    given = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not given or not all(isinstance(each, str | os.PathLike) for each in given):
        raise ValueError("The source names no file; give a file, a folder or a list of files.")
    # Absolute, so that a worker with another working folder finds them. Links keep their names.
    paths = [Path(os.path.normpath(Path(each).expanduser().absolute())) for each in given]
    for path in paths:
        if not path.exists():
            raise ValueError(f"{path} does not exist; check the path.")
    try:
        stored, skipped = _open(paths, select)
    except PermissionError as error:
        raise ValueError(f"{error.filename} may not be read; check its permissions.") from error
    home = paths[0] if len(paths) == 1 else paths[0].parent
    with refusing(f"{home.name}: "):
        frames, colours = arrange(stored, find_axes(stored, stored.labels, frame_axis))
    notes = [f"Left out: {listed(skipped)}."] if skipped else []
    name = without_ome_zarr(stem(home.name) if home.is_file() else home.name)
    notes += [colours] if colours else []
    return Stack(frames, stored.pixel_size, name or "frames", stored.names, tuple(notes))


def _open(paths: list[Path], select: str | None) -> tuple[Stored, list[str]]:
    if len(paths) > 1:
        return open_list(paths, select)
    (path,) = paths
    if is_saved_series(path) or (path.is_file() and is_saved_result(path)):
        raise saved_not_frames(path)
    if path.is_dir() and format_of(path) is None:
        return open_folder(path, select)
    return open_file(path, select), []
