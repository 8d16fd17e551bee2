"""Choose the simplest model that the frames support."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import TINY, wrap
from ..model import Model
from .refine import Solution, refine
from .sampling import TILES, Band, Sample
from .start import starting_models
from .uniform_part import choose_start

#: Standard errors by which gains or a bend must stand out. It is this high because a smooth beam
#: profile under one fringe fakes about ten, and freeing gains that are not there does harm.
UNMISTAKABLE = 20
#: Fewer are enough for gains that the frames' mean brightness confirms.
CONFIRMED = 6
#: A smaller bend adds a harmonic of about half a percent, and clipped noise can fake it.
LEAST_BEND = 0.05
#: Binning that leaves this share of the fringes' power leaves most of their second harmonic.
_SHARP = 0.8
#: One step is exact for a half of the image this near the whole. One a radian away needs more.
_NEAR, _FURTHER_STEPS = np.radians(2), 3


@dataclass(frozen=True)
class Estimate:
    """The blind estimate, with what is needed to judge it."""

    solution: Solution
    #: The largest clear difference of a shift between two halves of the image, in radians.
    unevenness: float
    #: Whether the scene is nulled, and only its smoothness vouches for the shifts.
    rests_on_smoothness: bool


def estimate_model(sample: Sample) -> Estimate:
    """Return shifts that go forwards, with gains and a bend only where the data shows them."""
    steady, *flickering = starting_models(sample.pixels)
    if not sample.bands:  # too few pixels to see any ripple
        errors = np.full(2 * len(steady.shifts) + 1, np.pi)
        return Estimate(Solution(steady.forwards(), errors, np.inf, np.inf, []), 0.0, False)

    start = choose_start(sample, steady, flickering)
    # In a nulled scene, gains that follow the shifts would swallow the wave's uniform part.
    # With three frames, all gains do.
    widen = partial(
        refine, gains=not start.is_nulled or len(steady.shifts) > 3, unlike_fringes=start.is_nulled
    )
    chosen = widen(start.best.model, start.best.bands)
    # Free gains can stand in for a bend, and hide it, so it is looked for without them first.
    sharp = _sharp_bands(sample.bands)
    for before in (start.best, chosen) if _shows_gains(chosen, flickering) else (start.best,):
        if model := _bent(before.model, sharp):
            bent = widen(model, sharp, bend=True)
            if _shows_bend(bent, UNMISTAKABLE):
                chosen = bent
                break
    if not _shows_gains(chosen, flickering):
        ungained = replace(chosen.model, gains=steady.gains)
        chosen = refine(ungained, chosen.bands, bend=True) if ungained.bend else start.steady
    forwards = replace(chosen, model=chosen.model.forwards())
    return Estimate(forwards, _unevenness(chosen), start.rests_on_smoothness)


def _sharp_bands(bands: list[Band]) -> list[Band]:
    """Return the bands whose binning leaves the fringes' harmonics, which show a bend."""
    powers = [band.values.var(axis=0).mean() for band in bands]
    return [band for band, power in zip(bands, powers, strict=True) if power >= _SHARP * powers[0]]


def _bent(model: Model, bands: list[Band]) -> Model | None:
    """Faint fringes cannot fix a bend, and a wild one ruins the rest: look before freeing it."""
    probe = refine(model, bands, bend=True, steps=1)
    if not _shows_bend(probe, UNMISTAKABLE / 4):
        return None
    return refine(probe.model, probe.bands, bend=True).model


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


def _fit_part(whole: Model, bands: list[Band]) -> Solution:
    part = refine(whole, bands, steps=1)
    is_near = np.abs(wrap(part.model.shifts - whole.shifts)).max() < _NEAR
    return part if is_near else refine(part.model, part.bands, steps=_FURTHER_STEPS)


def _unevenness(solution: Solution) -> float:
    """Compare left with right, top with bottom, and the middle with the rim."""
    rows, columns = np.indices((TILES, TILES)) - (TILES - 1) / 2
    worst = 0.0
    for half in (rows > 0, columns > 0, np.maximum(abs(rows), abs(columns)) < TILES / 3):
        parts = [[band.within(side) for band in solution.bands[:2]] for side in (half, ~half)]
        if min(band.independent for part in parts for band in part) < 20:
            continue
        one, other = (_fit_part(solution.model, part) for part in parts)
        difference = np.abs(wrap(one.model.shifts - other.model.shifts))
        clear = difference > 3 * np.hypot(one.shift_errors, other.shift_errors)
        worst = max(worst, float(difference.max(initial=0, where=clear)))
    return worst
