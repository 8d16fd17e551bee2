"""Warn of ripple that the model may have left in the phase.

Each figure is a harm: the noise in a frame that would disturb the phase as much. The limits are
those past which the whole error can be twice that of the noise alone, in seeded trials.
"""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import CLEAR, TINY
from ..estimate.equations import AMPLE, standard_errors
from ..estimate.flicker_or_wave import DOMINANT, NOTABLE, SMOOTH, mean_share
from ..estimate.refine import Estimate
from ..estimate.sample import Sample
from ..estimate.witnesses import has_wide_fringes
from ..messages import Message, message
from ..model.effects import Fading, Gains, Shifts, Tilts

#: Of the noise: the harm of the fitted model's standard errors, or of shifts that are uneven.
#: Either sees only about a fifth of the error that comes with it.
_OWN_ERRORS = 0.25
#: Of the noise: the harm of an effect that was left out, or that cannot be ruled out.
_LEFT_OUT = 0.9
#: Of the noise: a misfit of which the tenth that may reach the phase would matter.
_ILL_FIT = 10
#: Tiles that disagree this many times more than their lines do are truly unlike.
_UNLIKE = 3.0
#: Radians. A ripple of a 3000th of a wave is not worth a warning, however clean the frames are.
_LEAST_RIPPLE = 0.002


def about_ripple(
    sample: Sample, estimate: Estimate, noise: float, corrects: bool
) -> Iterator[Message]:
    """Judge the estimate against the `noise` that the fit leaves, in working units."""
    if not estimate.equations:
        return
    kept = [kind for kind in estimate.model.kinds if kind in estimate.equations]
    equations = estimate.equations[next((kind for kind in kept if not kind.distorts), Tilts)]
    # The phase error that a unit of noise makes.
    radians = 1 / (np.sqrt(len(sample.pixels)) * np.median(sample.pixels.std(axis=0)) + TINY)
    white, noise = (max(each, _LEAST_RIPPLE / radians) for each in (estimate.noise, noise))

    shifts = equations.of(Shifts)
    by_tile = equations.solve(shifts)
    between = equations.harm(by_tile - by_tile.mean(axis=1, keepdims=True)) ** 2
    within = np.sum(
        equations.best.harm * equations.solve(shifts, equations.solve(shifts, equations.scatter).T)
    )
    uneven = np.sqrt(by_tile.shape[1] * max(between - within, 0))
    if is_uneven := between > _UNLIKE * within and uneven > _OWN_ERRORS * white:
        degrees = np.degrees(standard_errors(by_tile).max() * np.sqrt(by_tile.shape[1]))
        yield message("not-uniform", degrees=degrees)

    by_tile = equations.solve(equations.of(Shifts, *kept))
    # What is wrong inflates the misfit too.
    misfit, noise = noise, float(np.clip(noise, white, 2 * white))
    own = equations.harm(by_tile - by_tile.mean(axis=1, keepdims=True))
    verdicts = {
        kind: found.verdict(kind, [*kept, *kind.needs])
        for kind, found in estimate.equations.items()
        if kind not in kept
    }
    # Flicker and tilts are so common that it counts if they cannot be ruled out.
    is_sure = not kept and misfit < CLEAR * white and estimate.smoothness > CLEAR
    # Under wide fringes a true effect hardly stands out, so its harm alone counts. Not so in very
    # smooth maps, which rule it out, nor in rough ones that fit well, whose detail fakes it.
    if is_sure and estimate.smoothness < AMPLE and (estimate.smoothness > SMOOTH or misfit > noise):
        is_sure = not has_wide_fringes(sample, estimate.model.take(np.array(estimate.keys, int)))
    verdicts = {
        k: v
        for k, v in verdicts.items()
        if k in (Gains, Tilts) or not is_sure or v.score > 2 * CLEAR
    }
    worst = max(verdicts, key=lambda kind: verdicts[kind].harm, default=None)
    left = verdicts[worst].harm if worst else 0.0
    if worst and not corrects and left > _LEFT_OUT * white and verdicts[worst].score > CLEAR:
        if not is_uneven:
            yield message(
                "uncorrected",
                fault="tilts" if worst.varies else "a distortion",
                ripple=left * radians,
            )
    elif not is_uneven and max(own / _OWN_ERRORS, left / _LEFT_OUT) > noise:
        yield message("unsure-corrections", ripple=max(own / _OWN_ERRORS, left) * radians)
    elif corrects and not is_uneven and misfit > _ILL_FIT * white:
        yield message("unsure-corrections", ripple=misfit / _ILL_FIT * radians)


def may_be_flicker(sample: Sample, estimate: Estimate) -> bool:
    """Return whether the wave's uniform part could be flicker instead, and enough to matter.

    Flicker that follows the shifts adds a constant to the field, and leaves next to no misfit.
    """
    model, count = estimate.model, len(sample.pixels)
    if {Gains, Fading} <= set(model.kinds) and mean_share(sample.pixels) > DOMINANT:
        return True  # together they can swallow any uniform wave
    if Gains not in estimate.equations or (count > 3 and Gains not in model.kinds):
        return False
    if estimate.is_nulled:
        return True
    steadied = sample.pixels / np.c_[model.gains[estimate.keys]]
    if count > 3 and not (estimate.smoothness > SMOOTH and mean_share(steadied) > NOTABLE):
        return False
    equations = estimate.equations[Gains]
    by_tile = equations.solve(equations.of(Shifts, Gains))
    unsure = equations.harm(by_tile - by_tile.mean(axis=1, keepdims=True))
    if count > 3:  # under about one fringe the beam's profile biases the gains past their errors
        return CLEAR * unsure > _OWN_ERRORS * estimate.noise
    # Speckle tells so little of the gains that its errors say nothing.
    is_open = unsure > _OWN_ERRORS * estimate.noise or estimate.smoothness < SMOOTH
    return bool(is_open and sample.pixels.mean(axis=1).std() * count**0.5 > estimate.noise)
