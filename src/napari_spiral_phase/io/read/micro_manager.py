"""Micro-Manager's separate image files, whose names give each one's time, slice and channel."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.axes.channels import Channels
from ...support.arrays import Array
from ...support.progress import report
from ..errors import RefusedError
from .formats import open_file
from .formats.file_array import FileArray
from .formats.joining import stacked
from .formats.unfinished import stopped, whole_time_points
from .names import in_order

#: The names that versions 2.0 and 1.4 give.
_NAMES = (
    re.compile(r"img_channel(?P<C>\d+)_position(?P<R>\d+)_time(?P<T>\d+)_z(?P<Z>\d+)\.tiff?"),
    re.compile(r"img_(?P<T>\d{9})_(?P<C>.*)_(?P<Z>\d{3})\.tiff?"),
)
_WORDS = {"Z": "slices", "C": "channels"}
#: Java wrote in the encoding of the recording machine. The right one gives the files' names.
_ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950")
_UNORDERED = "The channels are in the order of their names, since metadata.txt does not list them."


def positions_in(names: Iterable[str]) -> dict[str, list[str]]:
    """Return Micro-Manager's files among some names, for each stage position."""
    positions = defaultdict(list)
    for name in sorted(names):
        if found := _indices(name):
            positions[f"position {int(found.get('R', 0))}"].append(name)
    return dict(positions)


def open_position(paths: list[Path]) -> FileArray:
    """Return one position's files as (time, slice, channel, row, column), less axes of one."""
    indices = [_indices(path.name) for path in paths]
    values = {axis: in_order(list({each[axis] for each in indices})) for axis in "TZC"}
    notes = []
    if len(values["C"]) > 1 and "R" not in indices[0]:
        if recorded := _as_recorded(paths[0].parent, values["C"]):
            values["C"] = recorded
        else:
            notes.append(_UNORDERED)
    labels = "".join(axis for axis in "TZC" if len(values[axis]) > 1) or "T"
    ranks = {axis: {value: k for k, value in enumerate(values[axis])} for axis in labels}
    grid = np.full([len(values[axis]) for axis in labels], None)
    for number, (path, each) in enumerate(zip(paths, indices, strict=True)):
        report("Reading the files", number / len(paths))
        place = tuple(ranks[axis][each[axis]] for axis in labels)
        try:
            grid[place] = open_file(path)
        except RefusedError:  # the file that was being written when the run stopped
            if len(labels) == 1 or each["T"] != values["T"][-1]:
                raise
    if not (present := grid.astype(bool)).all():
        grid = grid[: whole_time_points(paths[0].parent, present, 0 if "T" in labels else None)]
        notes.append(stopped(len(grid)))
    first = grid.flat[0]
    channels = None
    if "C" in labels:
        channels = Channels(labels.index("C") - len(labels) - first.ndim, tuple(values["C"]))
    numbers = tuple(map(int, values["T"])) if labels.startswith("T") else ()
    if len(labels) == 1 or labels == "TZ" or (labels == "TC" and grid.shape[1] > 2):
        if labels != "T":
            notes.append(f"Micro-Manager's {_WORDS[labels[-1]]} were taken for the steps.")
        labels = labels[:-1] + "N"
    names = tuple(part.path.name for part in grid.ravel())
    array = replace(_nested(grid, labels), names=names, channels=channels, numbers=numbers)
    return array.noting(*notes)


def _indices(name: str) -> dict[str, str]:
    return next((found.groupdict() for form in _NAMES if (found := form.fullmatch(name))), {})


def _as_recorded(folder: Path, channels: list[str]) -> list[str] | None:
    """Return named channels in the order of recording, which only the metadata holds."""
    try:
        with (folder / "metadata.txt").open("rb") as file:
            start = file.read(1 << 20)
    except OSError:
        return None
    # macOS takes accents apart in the names of files.
    composed = {name: unicodedata.normalize("NFC", name) for name in channels}
    for encoding in _ENCODINGS:
        recorded = _channel_names(start.decode(encoding, "replace"))
        if set(recorded) >= set(composed.values()):
            return sorted(channels, key=lambda name: recorded.index(composed[name]))
    return None


def _channel_names(metadata: str) -> list[str]:
    # Searched, not parsed: it is large, and a run that stopped early leaves it unfinished.
    if found := re.search(r'"ChNames"\s*:\s*(?=\[)', metadata):
        with suppress(ValueError):
            names, _ = json.JSONDecoder().raw_decode(metadata, found.end())
            return [unicodedata.normalize("NFC", str(name)) for name in names]
    return []


def _nested(grid: Array, labels: str) -> FileArray:
    parts = [_nested(each, labels[1:]) for each in grid] if grid.ndim > 1 else list(grid)
    return stacked(parts, [part.path.name for part in parts], labels[0])
