"""Turn what was measured into warnings: what is doubtful, and what to do about it."""

from collections.abc import Iterator

import numpy as np

from .arrays import Mask, Vector, wrap
from .model import Model, in_cycle, mirrors
from .shifts.estimate import Estimate
from .shifts.refine import Solution

#: Pure noise has a clarity of 1.7 to 1.9, whatever the number of frames.
NOISE_CLARITY = 2.0
#: Under this the estimate leans on noise and texture, and its standard errors are too small.
FAINT_CLARITY = 3.0
#: Detail that follows the fringes biases a shift by about 1 / clarity: here by three degrees.
DETAILED_CLARITY = 20.0
#: A shift wrong by this much prints a ripple of about a 400th of a wave.
DOUBTFUL_SHIFT = np.radians(2)
#: Shifts that differ by this much, between halves of the image or from those given, are reported.
LARGE_DIFFERENCE = np.radians(5)
#: Three frames 25 degrees apart let through this many times the noise of even steps.
LARGE_NOISE_GAIN = 20
#: A bend of this size changes the amplitude by about 15% between dark and bright areas.
LARGE_BEND = 0.3
#: Fewer saturated pixels than this share of the lit ones are only left out of `valid`.
SATURATED_SHARE = 0.005
#: With a smaller share of valid pixels than this there is nothing to measure.
FEW_VALID = 0.002

NO_FRINGES = (
    "No moving fringes stand out from the noise, so the shifts are unknown and no pixel is valid. "
    "Check that the beams interfere and that the phase steps by at least three different "
    "amounts; if the scene is pure speckle, give the known shifts."
)


def sees_fringes(estimate: Estimate) -> bool:
    """Return whether the frames differ by more than noise would."""
    return estimate.solution.clarity > NOISE_CLARITY


def about_saturation(saturated: Mask | None, lit: Mask) -> Iterator[str]:
    """Warn of clipping."""
    count = 0 if saturated is None else np.count_nonzero(saturated)
    if count > SATURATED_SHARE * np.count_nonzero(lit):
        yield (
            f"{count / lit.size:.1%} of the pixels are saturated in some frame, and are marked "
            "as not valid. Shorten the exposure or dim the light."
        )


def about_validity(valid: Mask, usable: Mask) -> Iterator[str]:
    """Warn of a result in which next to nothing can be believed."""
    if np.count_nonzero(valid) < FEW_VALID * np.count_nonzero(usable):
        yield (
            "The fringes are too faint for the noise at nearly every pixel, so next to none is "
            "valid. Add light, balance the beams, bin the pixels, or record more frames."
        )


def about_foreign_frames(foreign: list[int]) -> Iterator[str]:
    """Warn of frames that do not belong."""
    if foreign:
        yield (
            f"Frame {', '.join(map(str, foreign))} (counted from 0) does not belong: its fringes "
            "or its brightness are not those of the others. Leave it out, or record it again."
        )


def about_frames(estimate: Estimate, model: Model) -> Iterator[str]:
    """Warn of frames that do not obey the model in use."""
    if estimate.unevenness > LARGE_DIFFERENCE:
        yield (
            "The shifts are not uniform: they differ by "
            f"{np.degrees(estimate.unevenness):.0f} degrees or more between halves of the image, "
            "which prints ripple into the phase. Damp vibration and air flow, check that the "
            "piezo does not tilt, or mask a smaller area."
        )
    if model.noise_gain > LARGE_NOISE_GAIN:
        yield (
            "The frames are too alike: their shifts let through "
            f"{min(model.noise_gain, 1e6):.0f} times the noise of even steps. "
            "Spread at least three of them over the whole cycle."
        )
    if abs(estimate.solution.model.bend) > LARGE_BEND:
        outcome = (
            "It was straightened, so amplitude and background are only roughly in camera units"
            if model.bend
            else "That prints ripple into the phase"
        )
        yield (
            f"The response to light is not linear. {outcome}. Turn off gamma and record raw frames."
        )


def about_blind_shifts(estimate: Estimate) -> Iterator[str]:
    """Warn of shifts that the fringes do not pin down."""
    solution = estimate.solution
    error = solution.shift_errors.max()
    if error > DOUBTFUL_SHIFT or solution.clarity < FAINT_CLARITY:
        yield (
            "The fringes are too few, faint or rough to fix the shifts, which may be off by "
            f"{min(np.degrees(2 * max(error, DOUBTFUL_SHIFT)), 180):.0f} degrees or more. "
            "Add tilt fringes, raise the contrast, record five or more frames, "
            "or give the known shifts."
        )
    elif estimate.rests_on_smoothness and solution.smoothness < DETAILED_CLARITY:
        yield (
            "The phase is nearly uniform and the scene has fine detail, which three or four frames "
            "cannot tell from ripple, so the shifts may be off by several degrees or more. "
            "Record five or more frames, add tilt fringes, or give the known shifts."
        )


def about_known_shifts(given: Vector, solution: Solution) -> Iterator[str]:
    """Warn of known shifts that the frames contradict."""
    if not (miss := _miss(in_cycle(given), solution)):
        return
    if not _miss(in_cycle(np.radians(given)), solution):
        yield "The known shifts seem to be in degrees, and do not fit. Give them in radians."
    else:
        yield (
            f"The known shifts are up to {np.degrees(miss):.0f} degrees from those that the "
            "frames show. Check their order, or leave them out to have them estimated."
        )


def about_paper_shifts(shifts: Vector, solution: Solution) -> Iterator[str]:
    """Warn where the paper's medians have gone astray."""
    if miss := _miss(shifts, solution):
        yield (
            f"The paper's shifts are up to {np.degrees(miss):.0f} degrees from those that leave "
            "the least ripple. Use the refined method, or mask the areas without fringes."
        )


def about_reuse(model: Model, solution: Solution) -> Iterator[str]:
    """Warn of shifts, taken from another stack, that these frames contradict."""
    if solution.clarity <= NOISE_CLARITY or _miss(model.shifts, solution):
        yield (
            "The reused shifts do not fit these frames, which prints ripple into the phase. "
            "Estimate the shifts for each time point."
        )


def _miss(shifts: Vector, solution: Solution) -> float:
    """Return the largest clear difference from the blind estimate, of either sign, or zero."""
    blind = solution.model.shifts
    misses = np.abs(wrap(shifts + blind if mirrors(shifts, blind) else shifts - blind))
    clear = misses > np.maximum(LARGE_DIFFERENCE, 3 * solution.shift_errors)
    return float(misses.max(initial=0, where=clear))
