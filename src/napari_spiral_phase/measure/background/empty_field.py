"""Find the empty field round a specimen, and which way up the specimen is."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...core.budget import DOUBTFUL
from ...core.messages import Message, message
from ...support.arrays import (
    CLEAR,
    ROUNDING,
    Array,
    Mask,
    block_sum,
    dilated,
    enlarge,
)
from ...support.smoothing import local_mean
from .sampled import SampledPolynomial

#: The empty field is sought in blocks of pixels, no more than about this many a side.
_SIDE = 600
#: Larger images are binned at least twice, which costs their cells nothing.
_LARGEST_UNBINNED = 400
#: The polynomial is fitted to about this many blocks.
_SAMPLE = 4000
#: Optics are nearly always curved, so no lower order is used to tell the specimen from them.
_LEAST_ORDER = 2
#: The empty field is first taken to be the share of the pixels that lie closest in value.
_SEED = 0.2
#: The fit is repeated until it moves by less than this share of the empty field's roughness.
_SETTLED = 0.1
_ROUNDS = 8
#: Blocks by which the specimen is grown, to take in its thin edges, while this share is left.
_MARGIN = 3
_ENOUGH_LEFT = 0.15
#: Radians RMS. A rougher "empty field" is specimen, or optics that the polynomial cannot follow.
_ROUGH = 1.5 * DOUBTFUL
#: A bend of the empty field matters above these radians RMS, and this share of the specimen.
_BENT = 0.03
_BENT_SHARE = 0.12
#: A polynomial follows nearly all of a bend, and less than this share of a mottled field.
_SMOOTH_SHARE = 0.8
#: With a smaller share of empty field, the polynomial is mostly a guess.
_LEAST_SHARE = 0.1
#: A second flat area could be the empty field if it has this share of the image, and this share
#: of its edge, as the scratch across a sheet of cells has.
_RIVAL_SHARE = 0.12
_RIVAL_EDGE = 0.05


class EmptyField(NamedTuple):
    """Where there is no specimen."""

    mask: Mask
    #: 1 if the specimen's phase is above it, -1 if below, and None if no specimen stands out.
    sign: int | None
    warnings: tuple[Message, ...] = ()


def find_empty_field(unwrapped: Array, order: int) -> EmptyField:
    """Return the pixels that lie on a polynomial of about that order. NaN is no data."""
    known = ~np.isnan(unwrapped)
    side = max(unwrapped.shape)
    binning = min(max(side // _SIDE + 1, 1 + (side > _LARGEST_UNBINNED)), *unwrapped.shape)
    counts = block_sum(known, binning)
    usable = counts > binning**2 / 2
    phase = block_sum(np.where(known, unwrapped, 0), binning) / np.maximum(counts, 1)
    if np.count_nonzero(usable) < 100 or min(usable.shape) < 3:
        raise ValueError("There are too few pixels to find a background in; give the region.")
    sample = SampledPolynomial(usable, max(order, _LEAST_ORDER), _SAMPLE)
    # The slopes come off first, since a blur bends them at the edges.
    sigma = 0.5 if binning == 2 else 1
    slopes = sample.through_slopes(local_mean(phase, sigma, usable), usable)
    rest = local_mean(phase - sample.image(slopes), sigma, usable)

    values = sample.values_of(rest)
    is_empty = _densest(values)
    coefficients = sample.through(values, is_empty)
    empty = None
    for _ in range(_ROUNDS):
        fitted = sample.design @ coefficients
        roughness = _roughness(values - fitted)
        heights = (rest - sample.image(coefficients)) * usable
        found = _beside_specimen(np.abs(heights), roughness, usable, 2 if binning == 2 else _MARGIN)
        if np.count_nonzero(is_empty := sample.values_of(found)) < 4 * sample.size:
            break
        empty = found
        coefficients = sample.through(values, is_empty)
        if np.std(sample.design @ coefficients - fitted) < _SETTLED * roughness:
            break
    if empty is None:
        empty = usable & (np.abs(heights) < roughness)

    share = np.count_nonzero(empty) / np.count_nonzero(usable)
    warnings = []
    unevenness = _unevenness(heights, empty)
    if (
        share < _LEAST_SHARE
        or unevenness > _ROUGH
        or _is_bent(heights, empty, usable, unevenness, order)
    ):
        warnings.append(message("no-background"))
    elif _has_rival(sample, values, ~sample.values_of(empty), _noise(rest, empty)):
        warnings.append(message("two-backgrounds"))
    mask = enlarge(empty, binning, known.shape) & known
    return EmptyField(mask, side_of(heights, empty, usable), tuple(warnings))


def _roughness(rest: Array) -> float:
    """Return the empty field's scatter, from the side on which the specimen does not lie."""
    below = rest[rest < 0] if rest.sum() >= 0 else rest[rest > 0]
    return 1.48 * float(np.median(np.abs(below))) + ROUNDING if below.size else ROUNDING


def _unevenness(heights: Array, empty: Mask) -> float:
    """Return the scatter of the empty field over blocks, in which its noise has averaged out."""
    size = min(5, *empty.shape)
    counts = block_sum(empty, size)
    is_empty = counts > size**2 / 2
    means = block_sum(heights * empty, size)[is_empty] / counts[is_empty]
    return float(means.std()) if means.size else np.inf


def _is_bent(heights: Array, empty: Mask, usable: Mask, unevenness: float, order: int) -> bool:
    """Return whether the empty field bends across the image, by enough to spoil the specimen.

    The polynomial has then run through a wide, low specimen, or cannot follow the optics.
    """
    specimen = heights[usable & ~empty]
    limit = max(_BENT, _BENT_SHARE * abs(specimen.mean()) if specimen.size else 0)
    if unevenness < limit:
        return False
    finer = SampledPolynomial(empty, max(order, _LEAST_ORDER) + 4, _SAMPLE)
    values = finer.values_of(heights)
    bend = np.std(finer.design @ finer.through(values, np.ones(len(values), bool)))
    return bool(bend > max(limit, _SMOOTH_SHARE * unevenness))


def _noise(rest: Array, empty: Mask) -> float:
    """Return the scatter of the empty field over a few blocks, which no wrong polynomial raises."""
    bends = (rest[:, :-6] - 2 * rest[:, 3:-3] + rest[:, 6:])[::3][empty[::3, 3:-3]]
    return 1.48 * float(np.median(np.abs(bends))) / np.sqrt(6) + ROUNDING if bends.size else np.inf


def _has_rival(sample: SampledPolynomial, values: Array, is_specimen: Mask, noise: float) -> bool:
    """Return whether much of the supposed specimen is flat too, and reaches the image's edge."""
    if is_specimen.mean() < _RIVAL_SHARE:
        return False
    # From its commonest level, since a parabola through all of a narrow area follows its flanks.
    is_rival = is_specimen.copy()
    is_rival[is_specimen] = _densest(values[is_specimen])
    for _ in range(_ROUNDS):  # least trimmed squares, on the better half
        misses = np.abs(values - sample.design @ sample.through(values, is_rival))
        is_rival = is_specimen & (misses <= np.median(misses[is_specimen]))
    is_rival = is_specimen & (misses < CLEAR * noise)
    is_at_edge = sample.near_edge
    is_most = is_rival.sum() > 0.5 * is_specimen.sum()
    return bool(
        is_most
        and is_rival.mean() > _RIVAL_SHARE
        and np.count_nonzero(is_rival & is_at_edge) > _RIVAL_EDGE * np.count_nonzero(is_at_edge)
    )


def side_of(levelled: Array, empty: Mask, known: Mask) -> int | None:
    """Return the sign of a specimen in a levelled phase, or None if none stands out."""
    specimen = levelled[known & ~empty]
    if not specimen.size or abs(specimen.mean()) < levelled[empty].std():
        return None
    return 1 if specimen.mean() > 0 else -1


def _densest(values: Array) -> Mask:
    """Return the values in the narrowest range that holds the seed's share."""
    ranked = np.sort(values)
    count = max(int(_SEED * len(ranked)), 1)
    start = int(np.argmin(ranked[count:] - ranked[:-count]))
    within: Mask = (values >= ranked[start]) & (values <= ranked[start + count])
    return within


def _beside_specimen(heights: Array, roughness: float, usable: Mask, margin: int) -> Mask:
    """Return all but what stands clear of the empty field, with a margin. Its own crests stay."""
    patches, count = ndimage.label(heights > CLEAR * roughness)
    is_tall = np.bincount(patches[heights > 2 * CLEAR * roughness], minlength=count + 1) > 0
    specimen = dilated(is_tall.take(patches))
    for _ in range(margin - 1):
        wider = dilated(specimen)
        if np.count_nonzero(usable & ~wider) < _ENOUGH_LEFT * np.count_nonzero(usable):
            break
        specimen = wider
    empty: Mask = usable & ~specimen
    return empty
