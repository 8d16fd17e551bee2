"""What the mean of two frames adds: the shift, and a second estimate of the cosine.

With `psi = phi + delta / 2`, the difference is `a sin(psi)`, where `a = 2 A sin(delta / 2)`. The
mean is `B + r a cos(psi)`, where `r = cot(delta / 2) / 2`. The transform's cosine fails at edges,
steps and the centres of fringes. The mean's fails where B is not smooth.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import TINY, Image, Mask, spread_pixels
from ...support.smoothing import Smoother
from ..model.tiles import Tiles, standard_error, sum_by_tile
from .pattern import Pattern

_PIXELS = 20_000
#: Where the local evidence is weak, the whole image's counts with this weight.
_PRIOR = 0.2
#: A tile shows its own shift if the cosine explains this share of the mean's detail there.
_PLAIN = 0.8
#: A shift that crosses zero in one of six rows of tiles is under a third of its largest there.
_VANISHING = 1 / 3


class ShiftEstimate(NamedTuple):
    """The shift that the mean's fringes show, beside a cosine of either sign."""

    #: The mean's fringes over the cosine: `cot(delta / 2) / 2`.
    ratio: float
    ratio_error: float
    #: The share of the mean's detail that the cosine explains.
    explained: float
    #: The least and the greatest size of the shift, in the tiles where the mean shows it well.
    extremes: tuple[float, float]

    @property
    def shift(self) -> float:
        """In radians, between 0 and 2 pi."""
        return float(2 * np.arctan2(1, 2 * self.ratio))

    @property
    def may_vanish(self) -> bool:
        """Whether a tilt may take the shift through zero, where the phase then jumps by pi."""
        return self.extremes[0] < _VANISHING * self.extremes[1]

    @property
    def shift_error(self) -> float:
        """The standard error of the shift."""
        return 4 * self.ratio_error / (1 + 4 * self.ratio**2)


def estimate_shift(mean_fringes: Image, cosine_fringes: Image, area: Mask) -> ShiftEstimate:
    """Regress the mean on the cosine. Both have had the same filter, which cancels."""
    where = np.array(spread_pixels(area, _PIXELS))
    mean = mean_fringes[*where].astype(float)
    cosine = cosine_fringes[*where].astype(float)
    power = cosine @ cosine + TINY
    ratio = mean @ cosine / power
    products = np.array([mean * cosine, cosine**2, mean**2])
    shared, cosines, means = sum_by_tile(products, Tiles.covering(where).index(where))
    is_plain = shared**2 > _PLAIN * cosines * means
    sizes = 2 * np.arctan2(cosines[is_plain], 2 * np.abs(shared[is_plain]))
    return ShiftEstimate(
        ratio=float(ratio),
        ratio_error=float(standard_error(shared - ratio * cosines) / power),
        explained=float(ratio**2 * power / (means.sum() + TINY)),
        extremes=(sizes.min(), sizes.max()) if sizes.size else (np.nan, np.nan),
    )


def blended_cosine(pattern: Pattern, cosine: Image, mean: Image, ratio: float) -> Image:
    """Return the local mix of the two cosines that leaves the smoothest amplitude."""
    area = pattern.area
    background = Smoother(area, pattern.period).unbiased(mean - ratio * cosine)
    from_mean = np.where(area, (mean - background) / np.float32(ratio), cosine)

    smooth = Smoother(area, pattern.period / 2)
    amplitude = np.sqrt(from_mean**2 + pattern.image**2)
    change = smooth.detail(amplitude - np.sqrt(cosine**2 + pattern.image**2))
    shared, power = (
        smooth(each) + np.float32(_PRIOR * each.mean(where=area))
        for each in (smooth.detail(amplitude) * change, change**2)
    )
    transform_share = np.clip(shared / (power + TINY), 0, 1)
    blended: Image = from_mean + transform_share * (cosine - from_mean)
    return blended
