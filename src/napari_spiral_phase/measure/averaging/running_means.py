"""Means of surfaces that come one at a time, each with its own offset and tilt."""

import numpy as np

from ...support.arrays import TINY, Array, Mask
from ...support.smoothing import blur
from ..background.levelling import level

#: A surface's weight fades towards its edge over about this share of the image.
_FADE = 0.03
#: At its edge, a surface covers no more than this share of what any covers round there.
_AT_EDGE = 0.7
#: Curvature is only carried beyond the overlap if that holds this share of a surface.
_MOST_OF_IT = 0.5


class RunningMean:
    """The mean and its standard error at each pixel, by Welford's update."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._mean = np.zeros(shape)
        self._squares = np.zeros(shape)
        self._counts = np.zeros(shape)

    def add(self, values: Array) -> None:
        """Take in one surface, with NaN for no data."""
        known = ~np.isnan(values)
        overlap = known & (self._counts > 0) if self._counts.any() else known
        change = np.nan_to_num(level(values - self._mean, region=overlap))
        self._counts += known
        self._mean += change / np.maximum(self._counts, 1)
        self._squares += change**2 * (1 - 1 / np.maximum(self._counts, 1))

    def mean(self) -> Array:
        """Return it, with NaN where no surface has data."""
        return np.where(self._counts > 0, self._mean, np.nan)

    def standard_error(self) -> Array:
        """Return it, with NaN where fewer than two have data."""
        pairs = np.where(self._counts > 1, self._counts * (self._counts - 1), np.nan)
        error: Array = np.sqrt(self._squares / pairs)
        return error


class SeamlessMean:
    """The mean of surfaces that cover different areas, with no step where one of them ends.

    Each one's own curvature is averaged over the whole area, as if it had no gaps. What else sets
    it apart fades out towards its edges.
    """

    def __init__(self, covered: Mask) -> None:
        self._sigma = _FADE * max(covered.shape)
        self._coverage = blur(covered.astype(np.float32), self._sigma) + TINY
        self._sums = np.zeros(covered.shape)
        self._weights = np.zeros(covered.shape)
        self._curvatures = np.zeros(covered.shape)
        self._count = 0

    def add(self, values: Array) -> None:
        """Take in one surface, with NaN for no data."""
        known = ~np.isnan(values)
        values = np.nan_to_num(values)
        if self._count:
            overlap = known & (self._weights > 0)
            order = 2 if overlap.sum() > _MOST_OF_IT * known.sum() else 1
            difference = values - self._sums / (self._weights + TINY)
            own = difference - level(difference, order=order, region=overlap)
            values = values - own
            self._curvatures += own
        share = blur(known.astype(np.float32), self._sigma) / self._coverage
        weights = known * np.clip((share - _AT_EDGE) / (1 - _AT_EDGE), 1e-3, 1)
        self._sums += weights * values
        self._weights += weights
        self._count += 1

    def mean(self) -> Array:
        """Return it, with NaN where no surface has data."""
        weights = np.where(self._weights > 0, self._weights, np.nan)
        mean: Array = self._sums / weights + self._curvatures / self._count
        return mean
