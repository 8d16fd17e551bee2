"""Half-shift maps, and the shifts that they give (section 3.1)."""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import TAU, Image, Mask, Vector, median, wrap


def base_phase(lower: Image, upper: Image, between: Image) -> Image:
    """Return phi from the phases of three differences: 0-j, 0-k and j-k (eq. 3.1.4).

    All are in radians, and of one shape.
    """
    return wrap(lower + upper - between)


def half_shift_maps(phases: Sequence[Image], phase: Image) -> Image:
    """Return `delta_k / 2` at every pixel (eq. 3.1.5); a flipped direction gives 2 pi less that."""
    maps: Image = np.array(phases) - phase
    maps -= TAU * np.floor(maps / TAU)  # several times as fast as `np.mod`
    return maps


def first_shifts(half_shifts: Image, where: Mask) -> Vector:
    """Return the first estimate (eq. 3.1.6), folded so that flipped pixels vote for it too."""
    return median_shifts(np.minimum(half_shifts, TAU - half_shifts), where)


def median_shifts(half_shifts: Image, where: Mask) -> Vector:
    """Return the shifts of frames 1 and up (eq. 3.2.4)."""
    is_whole = where.all()
    return np.array([2 * median(each.ravel() if is_whole else each[where]) for each in half_shifts])
