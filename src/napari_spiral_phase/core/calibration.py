"""Settle the model for three or more frames, and how far to believe it."""

from dataclasses import dataclass, replace

import numpy as np

from . import doubts
from .arrays import Mask, Vector
from .frames import Frames
from .model import Model, in_cycle
from .running import report
from .settings import Settings
from .shifts.estimate import estimate_model
from .shifts.foreign import foreign_frames
from .shifts.refine import refine
from .shifts.sampling import draw_sample

#: With less than this share of the pixels unsaturated, the estimate must use the others too.
_ENOUGH_UNSATURATED = 0.05


@dataclass(frozen=True)
class Calibration:
    """The model to fit the frames with."""

    model: Model
    #: Where the fringes are, and so where the noise matters.
    lit: Mask
    warnings: tuple[str, ...] = ()
    #: The typical standard error of a shift; infinite where no fringes were seen.
    shift_error: float = 0.0


def calibrate(
    frames: Frames, settings: Settings, saturated: Mask | None, paper_shifts: Vector | None
) -> Calibration:
    """Estimate the model blind. Known shifts, or the paper's, replace its own but are checked."""
    report("Sampling the frames", 0.1)
    sample = draw_sample(_unsaturated(frames, saturated))
    estimate = estimate_model(sample)
    solution, seen = estimate.solution, doubts.sees_fringes(estimate)
    error = float(np.sqrt(np.mean(solution.shift_errors**2)))
    if settings.shifts is not None:
        shifts, error = in_cycle(np.array(settings.shifts)), 0.0
        about_shifts = [*doubts.about_known_shifts(np.array(settings.shifts), solution)]
    elif paper_shifts is not None:
        shifts = Model.steady(paper_shifts).forwards().shifts
        about_shifts = [
            *doubts.about_blind_shifts(estimate),
            *doubts.about_paper_shifts(shifts, solution),
        ]
    else:
        shifts, about_shifts = solution.model.shifts, [*doubts.about_blind_shifts(estimate)]

    plain = settings.method == "paper" or not seen
    model = Model.steady(shifts) if plain else replace(solution.model, shifts=shifts)
    if settings.flip_sign:
        model = model.mirrored()
    foreign = (*doubts.about_foreign_frames(foreign_frames(sample.bands, model.gains)),)
    if seen:
        warnings = (*foreign, *doubts.about_frames(estimate, model), *about_shifts)
        return Calibration(model, sample.lit, warnings, error)
    if settings.shifts is not None:  # nothing to check them against, but they may well be right
        return Calibration(model, sample.lit, foreign)
    return Calibration(model, sample.lit, (*foreign, doubts.NO_FRINGES), np.inf)


def confirm(frames: Frames, saturated: Mask | None, model: Model, error: float) -> Calibration:
    """Keep another stack's model, and spend one step on checking that it fits these frames."""
    sample = draw_sample(_unsaturated(frames, saturated))
    warnings = (
        doubts.about_reuse(model, refine(model, sample.bands, steps=1)) if sample.bands else ()
    )
    return Calibration(model, sample.lit, tuple(warnings), error)


def _unsaturated(frames: Frames, saturated: Mask | None) -> Frames:
    if saturated is None:
        return frames
    usable = frames.usable & ~saturated
    if np.count_nonzero(usable) < _ENOUGH_UNSATURATED * np.count_nonzero(frames.usable):
        return frames
    return replace(frames, usable=usable, whole=False)
