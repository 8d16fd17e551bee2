"""Find frames that do not belong to the stack."""

import numpy as np

from ...support.arrays import TINY, Array, Mask, Vector
from ..estimate.sample import Sample

_LINES = 600
#: A gain this many times off the usual one is a blocked beam or another exposure, not flicker.
_OUTLYING_GAIN = 2.0
#: A frame with less than this share of the usual fine detail, and that all noise, has no fringes.
_BLANK = 0.05
_ONLY_NOISE = 0.9
#: Of an unrelated frame's detail, no mix of the others explains more than this share. For that to
#: mean anything, a typical frame must leave less than it unexplained.
_FAMILIAR = 0.25


def foreign_frames(sample: Sample, gains: Vector, keys: Array) -> list[int]:
    """Return the frames whose brightness is an outlier, or whose detail is missing or different.

    The sample holds the frames `keys`.
    """
    by_gain = np.abs(np.log(gains / np.median(gains))) > np.log(_OUTLYING_GAIN)
    by_detail = np.zeros_like(by_gain)
    for spacing in (2, 8):
        lines = sample.lines(_LINES, spacing)
        if lines and len(lines) > _LINES / 2:  # or they are too few to regress on every frame
            by_detail[keys] |= odd_detail(lines.values)
    return [int(index) for index in np.flatnonzero(by_detail if by_detail.any() else by_gain)]


def odd_detail(values: Array) -> Mask:
    """Return which frames of some (frames, taps, lines) values are blank or unrelated."""
    detail = np.diff(values, n=2, axis=1).reshape(len(values), -1).astype(float)
    products = detail @ detail.T
    powers = np.diag(products) + TINY
    correlations = products / np.sqrt(np.outer(powers, powers)) + 1e-9 * np.eye(len(powers))
    unexplained = 1 / np.diag(np.linalg.inv(correlations))
    # On the dark fringe of a nulled scene a frame has little detail too, but some of it is shared.
    odd: Mask = (powers < _BLANK * np.median(powers)) & (unexplained > _ONLY_NOISE)
    # Fringes span two patterns. With no third, a lone frame is just the only one in quadrature.
    if np.median(unexplained) < _FAMILIAR < np.linalg.eigvalsh(correlations)[-3]:
        odd |= unexplained > 1 - _FAMILIAR
    return odd
