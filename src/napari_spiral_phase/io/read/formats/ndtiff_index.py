"""The index of an NDTiff dataset, and the stacks among the images that it lists."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import tifffile

from ....core.axes.names import labels_of
from ...errors import RefusedError
from .tiff_sets import without_log

#: Where an image lies along an axis: a number, which may be negative, or a name.
Coordinate: TypeAlias = int | str

#: The axes that move the stage, and so show another subject.
_STAGE_AXES = ("position", "row", "column")
_GREY_8 = 0
_RGB_8 = 2
#: 16, 10, 12, 14 and 11 bits, each in two bytes.
_GREY_DEEP = (1, 3, 4, 5, 6)


@dataclass(frozen=True)
class Entry:
    """One image: its place along each axis, and where its pixels and metadata are."""

    coordinates: dict[str, Coordinate]
    file_name: str
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    metadata_offset: int
    metadata_bytes: int


def read_index(path: Path) -> list[Entry]:
    """Return the images in the order of recording, as far as the index was written."""
    with without_log():
        rows = list(tifffile.read_ndtiff_index(path))
    entries = []
    for coordinates, name, offset, width, height, pixel_type, compression, *metadata in rows:
        if compression or pixel_type not in (_GREY_8, _RGB_8, *_GREY_DEEP):
            raise RefusedError(
                f"{path.parent.name} holds NDTiff pixels of a kind that cannot be read "
                f"(type {pixel_type}, compression {compression}); export the frames as TIFF."
            )
        shape = (height, width, 3) if pixel_type == _RGB_8 else (height, width)
        dtype = np.dtype(np.uint16 if pixel_type in _GREY_DEEP else np.uint8)
        entries.append(
            Entry(coordinates, Path(name).name, offset, shape, dtype, metadata[0], metadata[1])
        )
    return entries


def values_along(entries: list[Entry], axis: str) -> list[Coordinate]:
    """Return an axis's numbers in rising order, or its names in the order of recording."""
    values = list(dict.fromkeys(entry.coordinates[axis] for entry in entries))
    return values if any(isinstance(value, str) for value in values) else sorted(values)


def stacks_among(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Return the images that belong together, under the titles by which they are selected."""
    names = dict.fromkeys([*_STAGE_AXES, *(axis for each in entries for axis in each.coordinates)])
    apart = [axis for axis in names if _moves_stage(axis)]
    apart += ["channel"] * _are_channels_unlike(entries)
    apart = [axis for axis in apart if len({each.coordinates.get(axis) for each in entries}) > 1]
    has_other_axes = len({frozenset(entry.coordinates) for entry in entries}) > 1
    stacks = defaultdict(list)
    for entry in entries:
        coordinates = entry.coordinates
        words = [f"{axis} {coordinates[axis]}" for axis in apart if axis in coordinates]
        if has_other_axes:
            words.append(f"axes {' '.join(sorted(coordinates)) or 'none'}")
        stacks[", ".join(words) or "all"].append(entry)
    return dict(stacks)


def _moves_stage(axis: str) -> bool:
    return axis in _STAGE_AXES or labels_of([axis]) == "R"


def _are_channels_unlike(entries: list[Entry]) -> bool:
    """Return whether the channels come from different cameras, or only some have a stack."""
    traits: dict[Coordinate | None, set[object]] = defaultdict(set)
    for entry in entries:
        found = traits[entry.coordinates.get("channel")]
        found.add((entry.shape, entry.dtype))
        for axis, value in entry.coordinates.items():
            if axis not in ("time", "channel") and not _moves_stage(axis):
                found.add((axis, value))
    return len(set(map(frozenset, traits.values()))) > 1
