"""Find where the direction is off by pi (section 3.2)."""

import numpy as np

from ...support.arrays import Image, Mask, Vector


def error_indicator(half_shifts: Image, shifts: Vector) -> Mask:
    """Return where every map is too far from its median (eq. 3.2.1 and 3.2.2, by half shifts)."""
    expected = (shifts / 2).astype(np.float32)[:, None, None]
    flipped: Mask = np.asarray(np.all(np.abs(half_shifts - expected) > np.pi - expected, axis=0))
    return flipped


def is_majority(part: Mask, whole: Mask) -> bool:
    """Return whether a mask covers most of another; the overall sign is then the other one."""
    return bool(2 * np.count_nonzero(part & whole) > np.count_nonzero(whole))
