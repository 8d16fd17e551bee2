"""Choose the simplest model that the frames support."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import TINY, Image
from ..model import Model
from .refine import Solution, refine
from .sampling import TILES, Sample
from .start import starting_models

#: Standard errors by which gains or a bend must stand out. It is this high because a smooth beam
#: profile under one fringe fakes about ten, and freeing gains that are not there does harm.
UNMISTAKABLE = 20
#: Fewer are enough for gains that the frames' mean brightness confirms.
CONFIRMED = 6
#: A smaller bend adds a harmonic of about half a percent, and clipped noise can fake it.
LEAST_BEND = 0.05
#: The share of the change between frames that is a change of their means, past which the second
#: start is tried. It begins near its solution if it is right, so it gets few steps.
_STRONG_FLICKER = 0.1
_RIVAL_STEPS = 5
#: A half that agrees with the whole settles at once; one a radian away needs this many steps.
_HALF_STEPS = 4


@dataclass(frozen=True)
class Estimate:
    """The blind estimate, with what is needed to judge it."""

    solution: Solution
    #: The largest clear difference of a shift between two halves of the image, in radians.
    unevenness: float


def estimate_model(sample: Sample) -> Estimate:
    """Return shifts that go forwards, with gains and a bend only where the data shows them."""
    steady, *flickering = starting_models(sample.pixels)
    if not sample.bands:  # too few pixels to see any ripple
        errors = np.full(2 * len(steady.shifts) + 1, np.pi)
        return Estimate(Solution(steady.forwards(), errors, np.inf, []), 0.0)

    plain = refine(steady, sample.bands)
    # A flicker as strong as the fringes passes for a wide fringe, and misleads the steady start.
    rivals = (
        [refine(model, sample.bands, gains=True, steps=_RIVAL_STEPS) for model in flickering]
        if _mean_share(sample.pixels) > _STRONG_FLICKER
        else []
    )
    # The false wide fringe inflates the steady start's clarity, so half of it is enough to win.
    start = next((rival for rival in rivals if rival.clarity > plain.clarity / 2), plain)
    chosen = refine(start.model, start.bands, gains=True)

    # Faint fringes cannot fix a bend, and a wild one ruins the gains: look before freeing it.
    probe = refine(chosen.model, chosen.bands, gains=True, bend=True, steps=1)
    if _shows_bend(probe, UNMISTAKABLE / 4):
        bent = refine(probe.model, probe.bands, gains=True, bend=True)
        chosen = bent if _shows_bend(bent, UNMISTAKABLE) else chosen
    if not _shows_gains(chosen, flickering):
        ungained = replace(chosen.model, gains=steady.gains)
        chosen = refine(ungained, chosen.bands, bend=True) if ungained.bend else plain
    return Estimate(replace(chosen, model=chosen.model.forwards()), _unevenness(chosen))


def _mean_share(pixels: Image) -> float:
    return float(pixels.mean(axis=1).var() / (pixels.var(axis=0).mean() + TINY))


def _shows_gains(solution: Solution, flickering: list[Model]) -> bool:
    change = np.log(solution.model.gains)
    score = np.max(np.abs(change) / (solution.errors[len(change) : -1] + TINY))
    confirmed = any(
        np.linalg.norm(change - np.log(model.gains)) < np.linalg.norm(change) / 2
        for model in flickering
    )
    return bool(score > (CONFIRMED if confirmed else UNMISTAKABLE))


def _shows_bend(solution: Solution, score: float) -> bool:
    return bool(abs(solution.model.bend) > max(LEAST_BEND, score * solution.errors[-1]))


def _unevenness(solution: Solution) -> float:
    """Compare left with right, top with bottom, and the middle with the rim."""
    rows, columns = np.indices((TILES, TILES)) - (TILES - 1) / 2
    worst = 0.0
    for half in (rows > 0, columns > 0, np.maximum(abs(rows), abs(columns)) < TILES / 3):
        parts = [[band.within(side) for band in solution.bands[:2]] for side in (half, ~half)]
        if min(band.independent for part in parts for band in part) < 20:
            continue
        one, other = (refine(solution.model, part, steps=_HALF_STEPS) for part in parts)
        difference = np.abs(np.angle(np.exp(1j * (one.model.shifts - other.model.shifts))))
        clear = difference > 3 * np.hypot(one.shift_errors, other.shift_errors)
        worst = max(worst, float(difference.max(initial=0, where=clear)))
    return worst
