"""Files whose names count both the time and the step, such as img_t3_s1.tif."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...core.axes.names import labels_of
from ...support.arrays import Array
from ...support.progress import report
from ...support.text import listed
from .formats import open_file
from .formats.file_array import FileArray, Slices
from .formats.joining import stacked
from .names import letters, stem

#: The name of the file at each (time, step).
Grid: TypeAlias = dict[tuple[int, int], str]

_COUNTER = re.compile(r"([a-z]*)[-_ ]?(\d+)")
_OTHER_WORDS_FOR_TIME = ("tp", "cycle")


def find_grid(names: Sequence[str], steps: int | None = None) -> Grid | None:
    """Return the files by time and step, if a word in the names or the `steps` says that they are.

    Otherwise the first of two counters may as well number different recordings.
    """
    counters = [_COUNTER.findall(stem(name).casefold()) for name in names]
    if len(set(map(letters, names))) > 1 or len(set(map(len, counters))) > 1:
        return None
    varying = [column for column in zip(*counters, strict=True) if len(set(column)) > 1]
    if len(varying) != 2:
        return None
    words = [column[0][0] for column in varying]
    kinds = ["T" if word in _OTHER_WORDS_FOR_TIME else labels_of([word]) for word in words]
    if kinds[1] == "T":
        varying.reverse()
    times, places = ([int(number) for _, number in column] for column in varying)
    is_time_lapse = "T" in kinds or len(set(places)) == steps
    grid = dict(zip(zip(times, places, strict=True), names, strict=True))
    # A clock beside a running number, or two numbers that rise together, make no grid.
    is_filled = len(names) == len(grid) > 0.7 * len(set(times)) * len(set(places))
    return grid if is_time_lapse and is_filled and not {"R", "C"} & set(kinds) else None


def open_grid(grid: Grid, paths: dict[str, Path], select: str | None) -> FileArray:
    """Return the files as (time, step, ...). One that is missing reads as a black frame."""
    times, steps = (sorted(set(each)) for each in zip(*grid, strict=True))
    parts: dict[tuple[int, int], FileArray] = {}
    for place, name in grid.items():
        report("Reading the files", len(parts) / len(grid))
        parts[place] = open_file(paths[name], select)
    first = next(iter(parts.values()))
    black = replace(first, read=partial(_read_black, first.shape, first.dtype))
    stacks = [
        stacked(
            [parts.get((time, step), black) for step in steps],
            [grid.get((time, step), "") for step in steps],
            "N",
        )
        for time in times
    ]
    array = stacked(stacks, [f"time {time}" for time in times], "T")
    order = tuple(grid[place] for place in sorted(grid))
    array = replace(array, names=order, numbers=tuple(times))
    if absent := [f"time {t}, step {s}" for t in times for s in steps if (t, s) not in grid]:
        return array.noting(f"The file of {listed(absent)} is missing, and is left black.")
    return array


def _read_black(shape: tuple[int, ...], dtype: np.dtype[np.generic], slices: Slices) -> Array:
    return np.broadcast_to(np.zeros((), dtype), shape)[slices]
