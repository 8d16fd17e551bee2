"""Warn of shifts that the frames do not pin down, or contradict."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import CLEAR, ROUNDING, TINY, Vector, wrap
from ..estimate.choice import NOISE_CLARITY
from ..estimate.flicker_or_wave import SMOOTH
from ..estimate.refine import Estimate
from ..estimate.sample import Sample
from ..messages import Message, message
from ..model.effects import Curve, Waveform
from ..model.model import Model, in_cycle, mirrors
from ..model.pixels import fit_pixels
from ..settings import Settings
from .foreign_frames import foreign_frames
from .ripple import about_ripple, may_be_flicker

#: A shift wrong by this much prints a ripple of about a 400th of a wave.
DOUBTFUL_SHIFT = np.radians(2)
#: Shifts that differ by this much from those given are reported.
LARGE_DIFFERENCE = np.radians(5)
#: Three frames 25 degrees apart let through this many times the noise of even steps.
LARGE_NOISE_GAIN = 20
#: A bend of this size changes the amplitude by about 15% between dark and bright areas.
LARGE_BEND = 0.3
#: With the errors of its own harmonics, a waveform that lets this much noise through doubles it.
_FLAT_GAIN = 1.7


def sees_fringes(estimate: Estimate) -> bool:
    """Return whether the frames differ by more than noise would."""
    return estimate.clarity > NOISE_CLARITY


def about_model(
    sample: Sample, estimate: Estimate, model: Model, settings: Settings, noise: float
) -> Iterator[Message]:
    """Compare the model in use with the blind estimate, and both with the frames."""
    if foreign := foreign_frames(sample.bands, model.gains, estimate.keys):
        yield message("foreign-frame", frames=", ".join(map(str, foreign)))
    if not sees_fringes(estimate):
        if settings.shifts is None:  # known ones cannot be checked, but may well be right
            yield message("no-fringes")
        return
    if settings.shifts is not None or settings.method == "paper":
        noise = min(noise, 2 * estimate.noise)  # more misfit is the fault of those other shifts
    yield from about_ripple(sample, estimate, noise, settings.corrects)
    yield from _about_frames(estimate, model, settings)
    sampled = model.take(np.array(estimate.keys, int))
    if Waveform in model.kinds and (gain := _waveform_noise_gain(sample, sampled)) > _FLAT_GAIN:
        yield message("flat-fringes", gain=gain)
    if settings.shifts is not None:
        yield from _about_known_shifts(np.array(settings.shifts), estimate.model)
        return
    error = estimate.model.shift_errors.max()
    # Faint fringes lean on noise and texture, and their standard errors are too small.
    if error > DOUBTFUL_SHIFT or estimate.clarity < CLEAR:
        yield message("loose-shifts", degrees=min(np.degrees(2 * max(error, DOUBTFUL_SHIFT)), 180))
    elif estimate.rests_on_smoothness and estimate.smoothness < SMOOTH:
        yield message("nulled")
    elif settings.corrects and may_be_flicker(sample, estimate):
        yield message("flicker-or-wave")
    if miss := _miss(model.shifts, estimate.model):
        yield message("paper-off", degrees=miss)


def about_reuse(
    sample: Sample, estimate: Estimate, model: Model, settings: Settings, noise: float
) -> Iterator[Message]:
    """Warn of a model, taken from another stack, that these frames contradict."""
    if not sees_fringes(estimate) or _miss(model.shifts, estimate.model):
        yield message("reused-off")
    else:
        yield from about_ripple(sample, estimate, noise, settings.corrects)


def _about_frames(estimate: Estimate, model: Model, settings: Settings) -> Iterator[Message]:
    if model.is_uniform and model.noise_gain > LARGE_NOISE_GAIN:
        yield message("too-alike", gain=min(model.noise_gain, 1 / ROUNDING))
    if not settings.corrects and abs(estimate.model[Curve].values.item()) > LARGE_BEND:
        outcome = (
            "It was straightened, so amplitude and background are only roughly in camera units"
            if model[Curve].values.any()
            else "That prints ripple into the phase"
        )
        yield message("not-linear", outcome=outcome)


def _waveform_noise_gain(sample: Sample, model: Model) -> float:
    """Return the noise in the phase, over that which a cosine of the same size would leave."""
    pixels = fit_pixels(model, sample.pixels[:, ::8], sample.where[:, ::8])
    phase = np.arctan2(pixels.fitted[2], pixels.fitted[1])
    own, plain = (
        np.sum((solver[2] * np.cos(phase) - solver[1] * np.sin(phase)) ** 2, axis=0)
        for solver in (pixels.solver, pixels.plain[1])
    )
    return float(np.sqrt(np.mean(own / (plain + TINY))))


def _about_known_shifts(given: Vector, blind: Model) -> Iterator[Message]:
    if miss := _miss(in_cycle(given), blind):
        fit_as_degrees = not _miss(in_cycle(np.radians(given)), blind)
        yield message("known-in-degrees" if fit_as_degrees else "known-off", degrees=miss)


def _miss(shifts: Vector, blind: Model) -> float:
    """Return the degrees of the largest clear difference from the blind shifts, of either sign."""
    misses = np.abs(wrap(shifts + blind.shifts * (1 if mirrors(shifts, blind.shifts) else -1)))
    clear = misses > np.maximum(LARGE_DIFFERENCE, CLEAR * blind.shift_errors)
    return float(np.degrees(misses.max(initial=0, where=clear)))
