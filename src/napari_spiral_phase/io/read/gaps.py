"""Frames that are missing from a numbered run."""

import re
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
    """Return the whole number that counts some names, or nothing if there is none.

    Of several that differ, as beside a clock, it is the only one that mostly rises by one.
    """
    numbers = [re.findall(r"\d+", stem(name)) for name in names]
    if len(set(map(len, numbers))) > 1:
        return ()
    varying = [column for column in zip(*numbers, strict=True) if len(set(column)) > 1]
    counters = [each for each in (tuple(map(int, column)) for column in varying) if _counts(each)]
    return counters[0] if len(counters) == 1 else ()


def _counts(numbers: Sequence[int]) -> bool:
    """Return whether numbers plainly count by one. Others may be angles or voltages."""
    rises = [later - earlier for earlier, later in pairwise(numbers)]
    return bool(rises) and min(rises) >= 1 and 2 * rises.count(1) > len(rises)


def with_gaps_filled(array: FileArray, axes: Axes, steps: int | None) -> FileArray:
    """Note the missing numbers. In a time-lapse, black frames keep the later ones in place."""
    numbers = array.numbers[: array.shape[0]]
    gaps = _gaps(numbers, steps)
    if not gaps:
        return array
    if numbers[-1] - numbers[0] >= 2 * len(numbers):  # more would be missing than is there
        if not steps or all(place % steps == 0 for place in gaps):
            return array
        jumps = listed(f"{numbers[place - 1]} to {numbers[place]}" for place in gaps)
        return array.noting(
            f"The numbers jump from {jumps}. Too many frames are missing to leave them black, "
            "so the later time points may begin at the wrong step."
        )
    missing = sorted(set(range(numbers[0], numbers[-1])) - set(numbers))
    said = f"Number {listed(map(str, missing))} is missing from the run"
    if not (0 in axes.leading or (steps and axes.frame == 0)):
        return array.noting(f"{said}.")
    sources = {number: index for index, number in enumerate(numbers)}
    places = tuple(sources.get(number) for number in sorted([*numbers, *missing]))
    read = partial(_read_with_gaps, array, places)
    filled = replace(array, shape=(len(places), *array.shape[1:]), read=read, numbers=())
    return filled.noting(f"{said}, and is left black, so that the later frames keep their places.")


def _gaps(numbers: Sequence[int], steps: int | None) -> list[int]:
    """Return the places in a counter before which some numbers are missing."""
    if not _counts(numbers):
        return []
    gaps = [place for place in range(1, len(numbers)) if numbers[place] > numbers[place - 1] + 1]
    # Cycles that are numbered 1 to 4, 11 to 14, 21 to 24 have lost nothing.
    is_by_cycle = steps and len(gaps) > 1 and gaps == list(range(steps, len(numbers), steps))
    return [] if is_by_cycle else gaps


def _read_with_gaps(array: FileArray, places: tuple[int | None, ...], slices: Slices) -> Array:
    sides = [len(range(side)[each]) for side, each in zip(array.shape, slices, strict=True)]
    wanted = places[slices[0]]
    values = np.zeros((len(wanted), *sides[1:]), array.dtype)
    for entry, place in zip(values, wanted, strict=True):
        if place is not None:
            entry[...] = array[(slice(place, place + 1), *slices[1:])][0]
    return values
