"""Files whose names count both the time and the step, such as img_t3_s1.tif."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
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
from .names import in_order, letters, stem

#: The name of the file at each time, and each step as it is written in the name.
Grid: TypeAlias = dict[tuple[int, str], str]

#: A word, and then a number with its separators or sign.
_COUNTER = re.compile(r"([a-z]*)([-_ ]*\d+(?:\.\d+)?)")
_OTHER_WORDS = {"tp": "T", "cycle": "T", "s": "N", "": "N"}


def find_grid(names: Sequence[str], steps: int | None = None) -> Grid | None:
    """Return the files by time and step, if the words in the names or the `steps` say so.

    Otherwise either of two counters may as well number different recordings.
    """
    counters = [_COUNTER.findall(stem(name).casefold()) for name in names]
    if len(set(map(letters, names))) > 1 or len(set(map(len, counters))) > 1:
        return None
    varying = [column for column in zip(*counters, strict=True) if len(set(column)) > 1]
    if len(varying) != 2:
        return None
    if _kind_of(varying[1]) == "T":
        varying.reverse()
    slow, fast = map(_kind_of, varying)
    times = [number.lstrip("-_ ") for _, number in varying[0]]
    places = [word + number for word, number in varying[1]]
    is_named = slow == "T" and fast in ("N", "Z")
    is_counted = len(set(places)) == steps and slow not in ("R", "C", "Z") and fast != "R"
    if not (is_named or is_counted) or not all(map(str.isdecimal, times)):
        return None
    grid = dict(zip(zip(map(int, times), places, strict=True), names, strict=True))
    # A clock beside a running number, or two numbers that rise together, make no grid.
    is_filled = len(names) == len(grid) > 0.7 * len(set(times)) * len(set(places))
    return grid if is_filled else None


def _kind_of(counters: Sequence[tuple[str, str]]) -> str | None:
    """Return the letter of the axis that some (word, number) count along."""
    word = counters[0][0]
    return _OTHER_WORDS.get(word) or labels_of([word])


def open_grid(grid: Grid, paths: dict[str, Path], select: str | None) -> FileArray:
    """Return the files as (time, step, ...). One that is missing reads as a black frame."""
    times = sorted({time for time, _ in grid})
    steps = in_order(list({step for _, step in grid}))
    parts: dict[tuple[int, str], FileArray] = {}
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
    places = list(product(times, steps))
    order = tuple(grid[place] for place in places if place in grid)
    array = replace(array, names=order, numbers=tuple(times))
    written = {step: step.lstrip("_ ") for step in steps}
    array = array.noting(f"The names count time, and the steps {listed(written.values())}.")
    if absent := [f"time {t}, step {written[s]}" for t, s in places if (t, s) not in grid]:
        return array.noting(f"The file of {listed(absent)} is missing, and is left black.")
    return array


def _read_black(shape: tuple[int, ...], dtype: np.dtype[np.generic], slices: Slices) -> Array:
    return np.broadcast_to(np.zeros((), dtype), shape)[slices]
