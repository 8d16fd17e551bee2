"""Find the empty field round a specimen, and which way up the specimen is."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import ndimage

from ...core.budget import DOUBTFUL
from ...core.messages import Message, message
from ...support.arrays import CLEAR, ROUNDING, Array, Mask, block_sum, enlarge, spread_pixels
from ...support.smoothing import local_mean
from .polynomials import image_of, terms_up_to

#: The empty field is sought in blocks of pixels, no more than about this many a side.
_SIDE = 600
#: Optics are nearly always curved, so no lower order is used to tell the specimen from them.
_LEAST_ORDER = 2
#: The empty field is first taken to be the share of the pixels that lie closest in value.
_SEED = 0.2
_ROUNDS = 6
#: Blocks by which the specimen is grown, to take in its thin edges.
_MARGIN = 3
#: Radians RMS. A rougher "empty field" is specimen, or optics that the polynomial cannot follow.
_ROUGH = 1.5 * DOUBTFUL
#: With a smaller share of empty field, the polynomial is mostly a guess.
_LEAST_SHARE = 0.1


class EmptyField(NamedTuple):
    """Where there is no specimen."""

    mask: Mask
    #: 1 if the specimen's phase is above it, -1 if below, and None if no specimen stands out.
    sign: int | None
    warnings: tuple[Message, ...] = ()


def find_empty_field(unwrapped: Array, order: int) -> EmptyField:
    """Return the pixels that lie on a polynomial of about that order. NaN is no data."""
    known = ~np.isnan(unwrapped)
    binning = min(max(unwrapped.shape) // _SIDE + 1, *unwrapped.shape)
    counts = block_sum(known, binning)
    usable = counts > binning**2 / 2
    phase = block_sum(np.nan_to_num(unwrapped), binning) / np.maximum(counts, 1)
    if np.count_nonzero(usable) < 100 or min(usable.shape) < 3:
        raise ValueError("There are too few pixels to find a background in; give the region.")
    polynomial = _Polynomial(usable.shape, max(order, _LEAST_ORDER))

    def rest_after(fitted: Array) -> Array:
        return local_mean(phase - fitted, 1, usable)

    rest = rest_after(polynomial.through_slopes(phase, usable))
    empty = usable & _densest(rest, usable)
    for _ in range(_ROUNDS):
        rest = rest_after(polynomial.through(phase, empty))
        side = 1 if rest[usable].sum() >= 0 else -1
        # The specimen lies on one side, so the other shows how rough the empty field is.
        below = rest[usable & (side * rest < 0)]
        roughness = 1.48 * float(np.median(np.abs(below))) + ROUNDING if below.size else ROUNDING
        found = usable & ~_specimen(np.abs(rest) * usable, roughness)
        if np.count_nonzero(found) < 4 * polynomial.size:
            break
        empty = found

    share = np.count_nonzero(empty) / np.count_nonzero(usable)
    unevenness = float(local_mean(rest, 2, empty)[empty].std())
    warnings = []
    if unevenness > _ROUGH or share < _LEAST_SHARE:
        warnings.append(message("no-background"))
    mask = enlarge(empty, binning, known.shape) & known
    return EmptyField(mask, side_of(rest, empty, usable), tuple(warnings))


def side_of(levelled: Array, empty: Mask, known: Mask) -> int | None:
    """Return the sign of a specimen in a levelled phase, or None if none stands out."""
    specimen = levelled[known & ~empty]
    if not specimen.size or abs(specimen.mean()) < levelled[empty].std():
        return None
    return 1 if specimen.mean() > 0 else -1


def _densest(values: Array, usable: Mask) -> Mask:
    """Return the pixels in the narrowest range of values that holds the seed's share."""
    ranked = np.sort(values[spread_pixels(usable, 20_000)])
    count = int(_SEED * len(ranked))
    start = int(np.argmin(ranked[count:] - ranked[:-count]))
    within: Mask = (values >= ranked[start]) & (values <= ranked[start + count])
    return within


def _specimen(heights: Array, roughness: float) -> Mask:
    """Return what stands clear of the empty field, with its margin. Its own crests are left."""
    patches, count = ndimage.label(heights > CLEAR * roughness)
    is_tall = np.bincount(patches[heights > 2 * CLEAR * roughness], minlength=count + 1) > 0
    grown: Mask = ndimage.binary_dilation(is_tall[patches], iterations=_MARGIN)
    return grown


class _Polynomial:
    """Fits one of some order to images of one shape, on a sample of their pixels."""

    def __init__(self, shape: tuple[int, ...], order: int) -> None:
        self._terms = terms_up_to(order)
        self.size = len(self._terms)
        places = [np.linspace(-1, 1, side) for side in shape]
        self._rows, self._columns = (legvander(each, order) for each in places)

    def through(self, image: Array, fitted: Mask) -> Array:
        """Return the least-squares polynomial through some pixels."""
        rows, columns = spread_pixels(fitted, 20_000)
        design = self._design(self._rows[rows], self._columns[columns])
        return self._image(np.linalg.lstsq(design, image[rows, columns])[0])

    def through_slopes(self, image: Array, usable: Mask) -> Array:
        """Return the polynomial whose slopes most pixels share. A cell has few flat pixels."""
        smooth = local_mean(image, 1, usable)
        inner = ndimage.binary_erosion(usable, iterations=3)
        rows, columns = spread_pixels(inner if inner.any() else usable[:-1, :-1], 10_000)
        down = self._design(np.diff(self._rows, axis=0)[rows], self._columns[columns])
        across = self._design(self._rows[rows], np.diff(self._columns, axis=0)[columns])
        design = np.array([down, across])
        slopes = np.array([smooth[rows + 1, columns], smooth[rows, columns + 1]])
        slopes = slopes - smooth[rows, columns]
        weights = np.ones(len(rows))
        for _ in range(2 * _ROUNDS):
            weighted = (design * weights[:, None]).reshape(-1, self.size)
            coefficients = np.linalg.lstsq(weighted, (slopes * weights).ravel())[0]
            misses = np.hypot(*(slopes - design @ coefficients))
            weights = 1 / (1 + (misses / (2 * np.quantile(misses, _SEED) + ROUNDING)) ** 2)
        return self._image(coefficients)

    def _design(self, rows: Array, columns: Array) -> Array:
        products = (rows[:, :, None] * columns[:, None, :]).reshape(len(rows), -1)
        design: Array = products @ self._terms.reshape(self.size, -1).T
        return design

    def _image(self, coefficients: Array) -> Array:
        return image_of(coefficients, self._rows, self._columns, self._terms).astype(np.float32)
