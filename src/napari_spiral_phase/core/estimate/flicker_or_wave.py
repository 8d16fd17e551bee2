"""Tell why the frames' mean brightness changes: by flicker, or by a wave of nearly one phase.

Either can pass for the other. Taking flicker for a wave adds a false constant to the field, and
taking a wave for flicker removes a true one, so the refinement must start on the right side.
"""

from dataclasses import replace

import numpy as np

from ...support.arrays import CLEAR, TAU, TINY, Image, spread_pixels, wrap
from ..model.effects import Gains
from ..model.model import Model, without_repeats
from ..model.pixels import fit_pixels
from .refine import Estimate, gain_over, loss_of, refine
from .sample import TILES, Band, Sample
from .starts import other_starts

#: Shares of the change between frames that is a change of their means. Under the first, either
#: reading is near enough to refine. Past the second, flicker would be as strong as the fringes.
NOTABLE, DOMINANT = 0.1, 0.3
#: True gains leave this many times less ripple or misfit. False ones only shuffle the detail.
_BETTER = 1.35
#: Detail that follows the fringes biases a shift by about 1 / smoothness: here by three degrees.
SMOOTH = 20
#: Log-likelihood a line. False gains earn up to two thirds of this from a beam's profile.
CLEAR_GAIN = 0.5


def choose_start(sample: Sample, steady: Model, flickering: list[Model]) -> Estimate:
    """Refine the starts, and return the one that the frames support."""
    likeliest_first = sample.bands[2:3] + sample.bands[:2] + sample.bands[3:]
    plain, share = refine(steady, likeliest_first), mean_share(sample.pixels)
    if share < DOMINANT and flickering and (rival := _by_means(sample, plain, flickering[0])):
        return rival
    if share < NOTABLE:
        return plain
    by_detail, even = other_starts(steady, sample.bands)
    starts = by_detail, plain.model, even
    plain = _likeliest([refine(each, sample.bands, is_nulled=True) for each in starts])
    for model in flickering:
        rival = refine(model, sample.bands, Gains, steps=5)  # if it is right, it is near already
        if _is_flicker(rival, plain, share, sample.bands):
            return rival
    if plain.smoothness > SMOOTH and len(steady.shifts) > 3:
        # Under one smooth fringe the means are no start for the gains, but the ripple shows them.
        rival = refine(plain.model, sample.bands, Gains, steps=5)
        # A beam's profile can fake that. It cannot fake the misfit, which six frames always show.
        fits = len(steady.shifts) < 6 or _fits_better(rival, plain, sample.bands)
        if fits and rival.smoothness > SMOOTH and gain_over(rival, plain) > CLEAR_GAIN:
            return rival
    # Five frames fix the shifts by themselves, and four leave one number to the scene.
    count = len(without_repeats(plain.model.shifts))
    is_confirmed = count > 4 or (count == 4 and _agree(by_detail, plain.model))
    return replace(plain, rests_on_smoothness=not is_confirmed)


def _is_flicker(rival: Estimate, plain: Estimate, share: float, bands: list[Band]) -> bool:
    is_smoother = rival.smoothness > _BETTER * plain.smoothness
    if is_smoother and rival.smoothness > SMOOTH:
        return True
    if len(plain.model.shifts) == 3:
        # They fit any model. The false wide fringe inflates the steady start's clarity.
        return share < DOMINANT and rival.clarity > plain.clarity / 2
    return _fits_better(rival, plain, bands) and (is_smoother or share < DOMINANT)


def _by_means(sample: Sample, plain: Estimate, flickering: Model) -> Estimate | None:
    """Return flicker as the frames' means give it, where ripple cannot, as on speckle.

    Flicker that follows the shifts leaves no misfit, and texture biases it by CLEAR / smoothness^2.
    """
    pixels = sample.pixels
    strips = np.array([each.mean(axis=1) for each in np.array_split(pixels, TILES**2, axis=1)])
    error = (strips - strips.mean(axis=1, keepdims=True)).std(axis=0).mean() / TILES
    if len(pixels) == 3 or error * plain.smoothness**2 > CLEAR * pixels.mean():
        return None
    # As in a nulled scene, that part of the gains is held where it starts.
    rival = refine(flickering.having(_mean_gains(sample)), sample.bands, Gains, is_nulled=True)
    is_over_noise = rival.smoothness**2 < CLEAR * rival.clarity
    return rival if is_over_noise and _fits_better(rival, plain, sample.bands) else None


def _mean_gains(sample: Sample) -> Gains:
    """Average all that is bright: the lit area favours speckle that is in step with the flicker."""
    pixels = sample.frames.at(*spread_pixels(sample.frames.usable, 100_000))
    dimmest = np.quantile(sample.pixels.mean(axis=0), 0.1) / 2
    means = pixels[:, pixels.mean(axis=0) > dimmest].mean(axis=1, dtype=float).clip(TINY)
    return Gains.of(np.log(means / means[0]))


def _fits_better(rival: Estimate, plain: Estimate, bands: list[Band]) -> bool:
    binned = bands[min(2, len(bands) - 1)]
    return _misfit(plain.model, binned) > _BETTER * _misfit(rival.model, binned)


def _misfit(model: Model, band: Band) -> float:
    return float(np.mean(fit_pixels(model, band.values[:, 0], None).misfit ** 2))


def _agree(one: Model, other: Model) -> bool:
    """Return whether they are within ten degrees, as good as the start from the detail is."""
    return bool(np.abs(wrap(one.forwards().shifts - other.forwards().shifts)).max() < TAU / 36)


def _likeliest(found: list[Estimate]) -> Estimate:
    """Compare on the clearest one's bands. Collapsed shifts only look clear."""
    bands = max(found, key=lambda each: each.clarity / each.model.noise_gain).bands[:2]
    return min(found, key=lambda each: loss_of(each.model, bands))


def mean_share(pixels: Image) -> float:
    """Return the share of the change between frames that is a change of their means."""
    return float(pixels.mean(axis=1).var() / (pixels.var(axis=0).mean() + TINY))
