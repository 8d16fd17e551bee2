"""The default for two frames: their mean holds the cosine that their difference lacks.

With `psi = phi + delta / 2`, the difference is `2 A sin(delta / 2) sin(psi)` and the mean is
`B + A cos(delta / 2) cos(psi)`. Where B is smooth, the fringes in the mean over the difference's
quadrature give `cot(delta / 2) / 2`, and their sign shows where the direction is flipped.
"""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import TINY, Image, Mask, argument
from .differences import Difference
from .direction import Directions, opposite, points_away
from .frames import Frames
from .single_pattern import Pattern, orient_pattern, points_right
from .smoothing import blur, fringe_period, local_mean

#: The share of the mean's fine detail that must be fringes for it to check the direction.
_LEAST_EXPLAINED = 0.3
#: Below this share the mean holds much that the smooth model lacks.
_WELL_EXPLAINED = 0.9
#: With fewer fringes across the image they cannot be told from the background.
_FEWEST_FRINGES = 4
#: With less detail than this share of the difference's, the mean has no fringes: the shift is pi.
_NO_DETAIL = 0.15
#: Smaller changes of brightness are within what the fringes leak into a local mean.
_LEAST_FLICKER = 0.005

WIDE_FRINGES = (
    "Two frames with only a few fringes: the transform cannot tell them from the background, so "
    "phase and shift are unreliable. Add tilt fringes, or record a third frame."
)
ROUGH_SCENE = (
    "Two frames of a scene that is not smooth: the phase is unreliable near edges, steps and "
    "texture. Mask the dark areas, or record a third frame."
)


@dataclass(frozen=True)
class Pair:
    """Two frames as a sine, its cosine and their mean; the shift is None where it is unknown."""

    sine: Image
    cosine: Image
    mean: Image
    directions: Directions
    shift: float | None
    gain: float
    warnings: tuple[str, ...]


def demodulate_pair(frames: Frames, unfolding: str, known: float | None) -> Pair:
    """Return the quadratures of two frames, and the shift if the background lets it be found."""
    first, second, usable = frames.frame(0), frames.frame(1), frames.usable
    period = fringe_period(first - second, usable)
    wide = period > max(usable.shape) / _FEWEST_FRINGES
    warnings: tuple[str, ...] = (WIDE_FRINGES,) if wide else ()
    gain = 1.0 if wide else _gain(first, second, usable, period)
    sine, mean = first - second / gain, (first + second / gain) / 2
    pattern = orient_pattern(sine, usable, period, unfolding)
    directions = pattern.directions

    # The same filter on both, so that it cancels in their ratio.
    detail = _fringe_band(mean, usable, period)
    probe = Difference.between(_fringe_band(sine, usable, period), np.zeros_like(sine))
    uphill = argument(blur(1j * detail * probe.transformed, period / 2))
    flipped = points_away(directions.first, uphill)
    checked = opposite(directions.first, where=flipped)
    quadrature = probe.quadrature(checked) * usable
    shared, detail_power = float(np.sum(detail * quadrature)), float(np.sum(detail**2))
    power = float(np.sum(quadrature**2)) + TINY

    if shared**2 > _LEAST_EXPLAINED * detail_power * power and detail_power > 1e-3 * power:
        # `checked` is the solution with a shift under pi.
        shift = float(2 * np.arctan2(power, 2 * shared))
        if known > np.pi if known is not None else not points_right(checked, np.abs(sine)):
            checked, flipped, shift = opposite(checked), ~flipped, 2 * np.pi - shift
        if 2 * np.count_nonzero(flipped & usable) > np.count_nonzero(usable):
            directions, flipped = directions.mirrored(), ~flipped
        directions = replace(directions, corrected=checked, error_mask=flipped)
        shift = shift if known is None else known
        cosine = _mended_cosine(pattern, checked, mean, usable, shift)
        if shared**2 < _WELL_EXPLAINED * detail_power * power:
            warnings += (ROUGH_SCENE,)
        return Pair(sine, cosine, mean, directions, shift, gain, warnings)

    if known is None and detail_power < _NO_DETAIL**2 * power:
        ratio = np.sum(detail * probe.quadrature(directions.first)) / power
        known = float(2 * np.arctan2(1, 2 * ratio))
    cosine = pattern.difference.quadrature(directions.first)
    return Pair(sine, cosine, mean, directions, known, gain, warnings)


def _gain(first: Image, second: Image, usable: Mask, period: float) -> float:
    """Return the second frame's brightness, if it differs alike all over the image."""
    one, other = (local_mean(frame, 2 * period, usable)[usable] for frame in (first, second))
    bright = one > max(one.mean() / 2, TINY)
    if not bright.any():
        return 1.0
    low, gain, high = np.quantile(other[bright] / one[bright], [0.1, 0.5, 0.9])
    return float(gain) if gain > 0 and abs(gain - 1) > max(_LEAST_FLICKER, high - low) else 1.0


def _fringe_band(image: Image, usable: Mask, period: float) -> Image:
    band: Image = blur((image - local_mean(image, period / 2, usable)) * usable, period / 10)
    return band * usable


def _mended_cosine(
    pattern: Pattern, direction: Image, mean: Image, usable: Mask, shift: float
) -> Image:
    """Lean on the mean where the transform fails: at the centres of fringes and at the edges."""
    cosine = pattern.difference.quadrature(direction)
    ratio = float(1 / (2 * np.tan(shift / 2)))
    if abs(ratio) < 0.02:
        return cosine
    background = mean - ratio * cosine
    scale, weights = 2 * pattern.period, usable.astype(np.float32)
    for _ in range(3):
        smooth = local_mean(background, scale, weights)
        smooth += local_mean(background - smooth, scale, weights)
        gap = (background - smooth) / ratio
        power = np.maximum(local_mean(gap**2, pattern.period / 2, usable), TINY)
        # What is left everywhere is noise and the background's texture; the rest is the transform.
        trust = np.minimum(2 * np.median(power[usable]) / power, 1)
        weights = trust * usable
    mended: Image = cosine + (1 - trust) * gap
    return mended
