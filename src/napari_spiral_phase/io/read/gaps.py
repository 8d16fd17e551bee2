"""Frames that are missing from a numbered run."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ...core.axes.finding import Axes
from ...support.arrays import Array
from ...support.text import listed
from .formats.file_array import FileArray, Slices
from .names import stem


def counter_in(names: Sequence[str]) -> tuple[int, ...]:
    """Return the one whole number that differs among some names, or nothing if there is none."""
    numbers = [re.findall(r"\d+", stem(name)) for name in names]
    if len(set(map(len, numbers))) > 1:
        return ()
    varying = [column for column in zip(*numbers, strict=True) if len(set(column)) > 1]
    return tuple(map(int, varying[0])) if len(varying) == 1 else ()


def with_gaps_filled(array: FileArray, axes: Axes, steps: int | None) -> FileArray:
    """Note the missing numbers. In a time-lapse, black frames keep the later ones in place."""
    numbers = array.numbers[: array.shape[0]]
    missing = _missing(numbers, steps)
    if not missing:
        return array
    said = f"Number {listed(map(str, missing))} is missing from the run"
    if not (0 in axes.leading or (steps and axes.frame == 0)):
        return array.noting(f"{said}.")
    sources = {number: index for index, number in enumerate(numbers)}
    places = tuple(sources.get(number) for number in sorted([*numbers, *missing]))
    read = partial(_read_with_gaps, array, places)
    filled = replace(array, shape=(len(places), *array.shape[1:]), read=read, numbers=())
    return filled.noting(f"{said}, and is left black, so that the later frames keep their places.")


def _missing(numbers: Sequence[int], steps: int | None) -> list[int]:
    """Return the gaps in what plainly counts by one. Other numbers may be angles or voltages."""
    rises = [later - earlier for earlier, later in pairwise(numbers)]
    if not rises or min(rises) < 1 or 2 * Counter(rises)[1] <= len(rises):
        return []
    if sum(rises) - len(rises) > len(numbers):
        return []
    gaps = [place for place, rise in enumerate(rises, 1) if rise > 1]
    # Cycles that are numbered 1 to 4, 11 to 14, 21 to 24 have lost nothing.
    if steps and len(gaps) > 1 and gaps == list(range(steps, len(numbers), steps)):
        return []
    return sorted(set(range(numbers[0], numbers[-1])) - set(numbers))


def _read_with_gaps(array: FileArray, places: tuple[int | None, ...], slices: Slices) -> Array:
    sides = [len(range(side)[each]) for side, each in zip(array.shape, slices, strict=True)]
    wanted = places[slices[0]]
    values = np.zeros((len(wanted), *sides[1:]), array.dtype)
    for entry, place in zip(values, wanted, strict=True):
        if place is not None:
            entry[...] = array[(slice(place, place + 1), *slices[1:])][0]
    return values
