"""Find frames that do not belong to the stack."""

import numpy as np

from ..arrays import TINY, Mask, Vector
from .sampling import Band

#: A gain this many times off the usual one is a blocked beam or another exposure, not flicker.
_WILD_GAIN = 2.0
#: A frame with less than this share of the usual fine detail, and that all noise, has no fringes.
_BLANK, _ONLY_NOISE = 0.05, 0.9
#: A stranger has at least this share of it: with less, what is unexplained may be just noise.
_DETAILED = 0.3
#: The share of a frame's detail that no mix of the other frames explains: a stranger's, and
#: the most that a typical frame of the stack may have for the comparison to mean anything.
_STRANGE, _FAMILIAR = 0.7, 0.2


def foreign_frames(bands: list[Band], gains: Vector) -> list[int]:
    """Return the frames whose brightness is wild, or whose detail is missing or unlike the rest."""
    foreign = np.abs(np.log(gains / np.median(gains))) > np.log(_WILD_GAIN)
    by_detail = np.zeros_like(foreign)
    for band in bands:
        # Coarse bands hold too few fringes, and too few lines to regress on every frame.
        if band.independent > max(1000, 2 * len(gains)):
            by_detail |= _odd_detail(band)
    return [int(index) for index in np.flatnonzero(by_detail if by_detail.any() else foreign)]


def _odd_detail(band: Band) -> Mask:
    detail = np.diff(band.values, n=2, axis=1).reshape(len(band.values), -1)
    products = detail @ detail.T
    powers = np.diag(products) + TINY
    correlations = products / np.sqrt(np.outer(powers, powers)) + 1e-9 * np.eye(len(powers))
    unexplained = 1 / np.diag(np.linalg.inv(correlations))
    # On the dark fringe of a nulled scene a frame has little detail too, but some of it is shared.
    odd: Mask = (powers < _BLANK * np.median(powers)) & (unexplained > _ONLY_NOISE)
    # Fringes span two patterns. With no third, a lone frame is just the only one in quadrature.
    if np.median(unexplained) < _FAMILIAR < np.linalg.eigvalsh(correlations)[-3]:
        odd |= (unexplained > _STRANGE) & (powers > _DETAILED * np.median(powers))
    return odd
