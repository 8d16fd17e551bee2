"""Sums over the regions of an image of labels."""

import numpy as np
from scipy import ndimage

from ...support.arrays import Array, Mask, Vector, dilated

#: Labels up to this are counted by their own numbers. Larger ones are numbered anew first.
_LARGEST_DIRECT = 2**22


class Regions:
    """The regions' `names`, their `pixels`, and their (2, regions) `centroids` in pixels."""

    def __init__(self, labels: Array) -> None:
        self.labels = labels
        self._places = np.flatnonzero(labels != 0)
        self.names, self._owners = _numbered(labels.ravel()[self._places])
        self.pixels = self._sums(None)
        rows = self._places // labels.shape[1]
        columns = self._places - rows * labels.shape[1]
        self.centroids: Array = np.array([self._sums(rows), self._sums(columns)]) / self.pixels

    def moments(self, image: Array) -> tuple[Vector, Vector, Vector]:
        """Return the mean, the standard deviation and the count of the pixels that are not NaN."""
        values = image.ravel()[self._places].astype(float)
        is_missing = np.isnan(values)
        values[is_missing] = 0
        counts = self.pixels - np.bincount(self._owners[is_missing], minlength=len(self.names))
        divisor = np.where(counts > 0, counts, np.nan)
        mean = self._sums(values) / divisor
        return mean, np.sqrt(np.maximum(self._sums(values**2) / divisor - mean**2, 0)), counts

    def touch_edge(self, is_missing: Mask) -> Mask:
        """Return which regions reach the image's edge, or an area without data that does."""
        beyond = np.ones(self.labels.shape, bool)
        beyond[1:-1, 1:-1] = False
        if (is_missing & beyond).any():
            gaps, _ = ndimage.label(is_missing)
            is_outer = np.bincount(gaps[beyond], minlength=gaps.max() + 1) > 0
            is_outer[0] = False
            beyond |= dilated(is_outer[gaps])
        return np.isin(self.names, self.labels[beyond])

    def _sums(self, values: Array | None) -> Vector:
        return np.bincount(self._owners, values, len(self.names)).astype(float)


def _numbered(labels: Array) -> tuple[Array, Array]:
    """Return the labels that are there, and for each pixel the place of its own among them."""
    if labels.max(initial=0) > _LARGEST_DIRECT:
        names, owners = np.unique(labels, return_inverse=True)
        return names, owners
    labels = labels.astype(np.intp)
    is_there = np.bincount(labels) > 0
    return np.flatnonzero(is_there), (np.cumsum(is_there) - 1)[labels]
