"""Find frames that do not belong to the stack."""

from collections.abc import Sequence

import numpy as np

from ...support.arrays import TINY, Array, Mask, Vector
from ..estimate.sample import LINES_PER_BAND, Band

#: A gain this many times off the usual one is a blocked beam or another exposure, not flicker.
_WILD_GAIN = 2.0
#: A frame with less than this share of the usual fine detail, and that all noise, has no fringes.
_BLANK, _ONLY_NOISE = 0.05, 0.9
#: Of a stranger's detail, no mix of the other frames explains more than this share. For that to
#: mean anything, a typical frame must leave less than it unexplained.
_FAMILIAR = 0.25


def foreign_frames(bands: list[Band], gains: Vector, keys: Sequence[int] | Array) -> list[int]:
    """Return the frames whose brightness is wild, or whose detail is missing or unlike the rest."""
    foreign = np.abs(np.log(gains / np.median(gains))) > np.log(_WILD_GAIN)
    by_detail = np.zeros_like(foreign)
    for band in bands:
        # Coarse bands hold too few fringes, and too few lines to regress on every frame.
        if band.independent > LINES_PER_BAND / 2:
            by_detail[keys] |= _odd_detail(band)
    return [int(index) for index in np.flatnonzero(by_detail if by_detail.any() else foreign)]


def _odd_detail(band: Band) -> Mask:
    detail = np.diff(band.values, n=2, axis=1).reshape(len(band.values), -1).astype(float)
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
