"""Warn of shifts that the frames do not pin down, or contradict."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import CLEAR, ROUNDING, Vector, wrap
from ..estimate.flicker_or_wave import SMOOTH
from ..estimate.refine import Estimate, refine
from ..estimate.sample import MIN_LINES, TILES, Band, Sample
from ..messages import Message, message
from ..model.effects import Curve
from ..model.model import Model, in_cycle, mirrors
from ..settings import Settings
from .foreign_frames import foreign_frames

#: Pure noise has a clarity of 1.7 to 1.9, whatever the number of frames.
NOISE_CLARITY = 2.0
#: A shift wrong by this much prints a ripple of about a 400th of a wave.
DOUBTFUL_SHIFT = np.radians(2)
#: Shifts that differ by this much, between halves of the image or from those given, are reported.
LARGE_DIFFERENCE = np.radians(5)
#: Three frames 25 degrees apart let through this many times the noise of even steps.
LARGE_NOISE_GAIN = 20
#: A bend of this size changes the amplitude by about 15% between dark and bright areas.
LARGE_BEND = 0.3


def sees_fringes(estimate: Estimate) -> bool:
    """Return whether the frames differ by more than noise would."""
    return estimate.clarity > NOISE_CLARITY


def about_model(
    sample: Sample, estimate: Estimate, model: Model, settings: Settings
) -> Iterator[Message]:
    """Compare the model in use with the blind estimate, and both with the frames."""
    if foreign := foreign_frames(sample.bands, model.gains):
        yield message("foreign-frame", frames=", ".join(map(str, foreign)))
    if not sees_fringes(estimate):
        if settings.shifts is None:  # known ones cannot be checked, but may well be right
            yield message("no-fringes")
        return
    yield from _about_frames(estimate, model)
    if settings.shifts is not None:
        yield from _about_known_shifts(np.array(settings.shifts), estimate.model)
        return
    error = estimate.model.shift_errors.max()
    # Faint fringes lean on noise and texture, and their standard errors are too small.
    if error > DOUBTFUL_SHIFT or estimate.clarity < CLEAR:
        yield message("loose-shifts", degrees=min(np.degrees(2 * max(error, DOUBTFUL_SHIFT)), 180))
    elif estimate.rests_on_smoothness and estimate.smoothness < SMOOTH:
        yield message("nulled")
    if miss := _miss(model.shifts, estimate.model):
        yield message("paper-off", degrees=miss)


def about_reuse(estimate: Estimate, model: Model) -> Iterator[Message]:
    """Warn of a model, taken from another stack, that these frames contradict."""
    if not sees_fringes(estimate) or _miss(model.shifts, estimate.model):
        yield message("reused-off")


def _about_frames(estimate: Estimate, model: Model) -> Iterator[Message]:
    if (unevenness := _unevenness(estimate)) > LARGE_DIFFERENCE:
        yield message("not-uniform", degrees=np.degrees(unevenness))
    if model.noise_gain > LARGE_NOISE_GAIN:
        yield message("too-alike", gain=min(model.noise_gain, 1 / ROUNDING))
    if abs(estimate.model[Curve].values.item()) > LARGE_BEND:
        outcome = (
            "It was straightened, so amplitude and background are only roughly in camera units"
            if model[Curve].values.any()
            else "That prints ripple into the phase"
        )
        yield message("not-linear", outcome=outcome)


def _about_known_shifts(given: Vector, blind: Model) -> Iterator[Message]:
    if miss := _miss(in_cycle(given), blind):
        fit_as_degrees = not _miss(in_cycle(np.radians(given)), blind)
        yield message("known-in-degrees" if fit_as_degrees else "known-off", degrees=miss)


def _miss(shifts: Vector, blind: Model) -> float:
    """Return the degrees of the largest clear difference from the blind shifts, of either sign."""
    misses = np.abs(wrap(shifts + blind.shifts * (1 if mirrors(shifts, blind.shifts) else -1)))
    clear = misses > np.maximum(LARGE_DIFFERENCE, CLEAR * blind.shift_errors)
    return float(np.degrees(misses.max(initial=0, where=clear)))


def _unevenness(estimate: Estimate) -> float:
    """Compare the shifts of left with right, top with bottom, and the middle with the rim."""
    rows, columns = np.indices((TILES, TILES)) - (TILES - 1) / 2
    worst = 0.0
    for half in (rows > 0, columns > 0, np.maximum(abs(rows), abs(columns)) < TILES / 3):
        parts = [[band.within(side) for band in estimate.bands[:2]] for side in (half, ~half)]
        if min((band.independent for part in parts for band in part), default=0) < MIN_LINES / 2:
            continue
        one, other = (_fit_part(estimate.model, part) for part in parts)
        difference = np.abs(wrap(one.shifts - other.shifts))
        clear = difference > CLEAR * np.hypot(one.shift_errors, other.shift_errors)
        worst = max(worst, float(difference.max(initial=0, where=clear)))
    return worst


def _fit_part(whole: Model, bands: list[Band]) -> Model:
    """One step is exact for a part that is near the whole. One a radian away needs more."""
    part = refine(whole, bands, steps=1)
    is_near = np.abs(wrap(part.model.shifts - whole.shifts)).max() < DOUBTFUL_SHIFT
    return part.model if is_near else refine(part.model, part.bands, steps=3).model
