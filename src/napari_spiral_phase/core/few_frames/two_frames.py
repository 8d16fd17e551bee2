"""The default for two frames: their mean holds the cosine that their difference lacks.

With `psi = phi + delta / 2`, the difference is `2 A sin(delta / 2) sin(psi)` and the mean is
`B + A cos(delta / 2) cos(psi)`. Where B is smooth, the fringes in the mean over the difference's
quadrature give `cot(delta / 2) / 2`, and their sign shows where the direction is flipped.
"""

from dataclasses import replace

import numpy as np

from ...support.arrays import TINY, Image, Mask, argument, block_sum, phasor
from ...support.smoothing import blur, fringe_period, interpolated, local_mean
from ..frames import Frames
from ..messages import Message, message
from ..paper.correction import is_majority
from ..paper.differences import Difference, spatial_median
from ..paper.directions import Directions, opposite, points_away, unfold, unfolding_guide
from ..paper.spiral import padded_transform
from .pattern import Quadratures, orient_pattern

#: The share of the mean's fine detail that must be fringes for it to check the direction.
_LEAST_EXPLAINED = 0.3
#: Below this share the mean holds much that the smooth model lacks.
_WELL_EXPLAINED = 0.9
#: With fewer fringes across the image they cannot be told from the background.
_FEWEST_FRINGES = 4
#: With less detail than this share of the difference's, the mean has no fringes: the shift is pi.
_NO_DETAIL = 0.15


def demodulate_pair(frames: Frames, unfolding: str, known: float | None) -> Quadratures:
    """Return the quadratures of two frames, and the shift if the background lets it be found."""
    first = frames.frame(0)
    second = frames.frame(1)
    usable = frames.usable
    period = fringe_period(first - second, usable)
    wide = period > max(usable.shape) / _FEWEST_FRINGES
    warnings: tuple[Message, ...] = (message("wide-fringes"),) if wide else ()
    gain = 1.0 if wide else _gain(first, second, usable, period)
    sine = first - second / gain
    mean = (first + second / gain) / 2
    pattern, directions = orient_pattern(sine, usable, period, unfolding)

    # The same filter on both, so that it cancels in their ratio.
    detail = _fringe_band(mean, usable, period)
    probe = Difference(band := _fringe_band(sine, usable, period), padded_transform(band))
    uphill = argument(blur(1j * detail * probe.transformed, period / 2))
    flipped = points_away(directions.first, uphill)
    checked = opposite(directions.first, where=flipped)
    quadrature = probe.quadrature(checked) * usable
    shared = float(np.sum(detail * quadrature))
    detail_power = float(np.sum(detail**2))
    power = float(np.sum(quadrature**2)) + TINY

    if shared**2 > _LEAST_EXPLAINED * detail_power * power and detail_power > 1e-3 * power:
        # `checked` has a shift under pi. With none known, the phase rises towards higher columns.
        shift = float(2 * np.arctan2(power, 2 * shared))
        if known > np.pi if known is not None else np.sum(np.abs(sine) * np.cos(checked)) < 0:
            checked = opposite(checked)
            flipped = ~flipped
            shift = 2 * np.pi - shift
        if is_majority(flipped, usable):
            directions = directions.mirrored()
            flipped = ~flipped
        directions = replace(directions, corrected=checked, error_mask=flipped)
        shift = shift if known is None else known
        cosine = _mended_cosine(pattern, period, checked, mean, usable, shift)
        if shared**2 < _WELL_EXPLAINED * detail_power * power:
            warnings += (message("rough-scene"),)
        return Quadratures(sine, cosine, mean, directions, shift, gain, warnings)

    if known is None and detail_power < _NO_DETAIL**2 * power:
        ratio = np.sum(detail * probe.quadrature(directions.first)) / power
        known = float(2 * np.arctan2(1, 2 * ratio))
    cosine = pattern.quadrature(directions.first)
    return Quadratures(sine, cosine, mean, directions, known, gain, warnings)


def paper_pair(frames: Frames, unfolding: str, known: float | None) -> Quadratures:
    """Return the sine and cosine of (2.13), as section 2 finds them."""
    first = frames.frame(0)
    second = frames.frame(1)
    difference = Difference.between(first, second)
    twofold = spatial_median(difference)
    guide, unfolding = unfolding_guide(phasor(twofold), frames.usable, unfolding)
    directions = Directions(unfolding, twofold, unfold(twofold, guide))
    field = difference.amplitude() * phasor(difference.phase(directions.first))
    return Quadratures(field.imag, field.real, (first + second) / 2, directions, known)


def _gain(first: Image, second: Image, usable: Mask, period: float) -> float:
    """Return the second frame's brightness, if it differs alike all over the image."""
    size = max(int(min(period, min(usable.shape) / 256)), 1)
    inside = block_sum(usable, size) == size**2
    one, other = (
        local_mean(block_sum(each, size), 2 * period / size, inside)[inside]
        for each in (first, second)
    )
    bright = one > max(one.sum() / (one.size + TINY) / 2, TINY)
    if not bright.any():
        return 1.0
    low, gain, high = np.quantile(other[bright] / one[bright], [0.1, 0.5, 0.9])
    return float(gain) if gain > 0 and abs(gain - 1) > high - low else 1.0


def _fringe_band(image: Image, usable: Mask, period: float) -> Image:
    band: Image = blur((image - local_mean(image, period / 2, usable)) * usable, period / 10)
    return band * usable


def _mended_cosine(
    pattern: Difference, period: float, direction: Image, mean: Image, usable: Mask, shift: float
) -> Image:
    """Lean on the mean where the transform fails: at the centres of fringes and at the edges."""
    cosine = pattern.quadrature(direction)
    ratio = float(1 / (2 * np.tan(shift / 2)))
    if abs(ratio) < 0.02:
        return cosine
    background = mean - ratio * cosine
    # Both smooth maps are worked out on a grid of a few points to a fringe.
    stride = max(int(min(period / 3, min(usable.shape) / 512)), 1)
    coarse = background[::stride, ::stride]
    inside = usable[::stride, ::stride]
    inside = inside if inside.any() else ~inside
    scale = 2 * period / stride
    weights = inside.astype(np.float32)
    for _ in range(3):
        smooth = local_mean(coarse, scale, weights)
        smooth += local_mean(coarse - smooth, scale, weights)
        power = np.maximum(local_mean((coarse - smooth) ** 2, scale / 4, inside), TINY)
        # What is left everywhere is noise and the background's texture; the rest is the transform.
        trust = np.minimum(2 * np.median(power[inside]) / power, 1)
        weights = trust * inside
    smooth, doubt = (
        interpolated(each, stride, usable.shape) for each in (smooth, (1 - trust) / ratio)
    )
    refit: Image = cosine + doubt * (background - smooth)
    return refit
