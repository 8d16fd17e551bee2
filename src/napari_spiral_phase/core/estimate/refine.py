"""Gauss-Newton steps that null the ripple, with standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field

import numpy as np

from ...support.arrays import ROUNDING, TINY, Array
from ...support.progress import report
from ..model.effect import Effect
from ..model.effects import Shifts
from ..model.model import Model
from .equations import AMPLE, Equations, standard_errors
from .evidence import weigh_band
from .sample import Band

#: Radians. The ripple is linear in the errors up to about this, so no step is longer.
LONGEST_STEP = 0.4
#: Enough to move a shift by half a turn, and settle there.
_MOST_STEPS = int(np.pi / LONGEST_STEP) + 8


#: Radians that a shift may change within a bin. That changes the contrast by up to 0.1%.
_EVEN = 0.005
#: The noise in the phase is about 1 / clarity. After a step of this share of it, the next is idle.
_SETTLED = 0.05
#: Steps that lose this much log-likelihood a line are making up for an effect that is missing.
_WORSE = 0.5


@dataclass(frozen=True)
class Estimate:
    """A model, and how well the sample supports it."""

    model: Model
    #: Those of the best band's `Evidence`.
    clarity: float
    smoothness: float
    #: The bands that carry the weight, the best first.
    bands: list[Band]
    #: Whether much of the light has nearly one phase, as in an on-axis hologram.
    is_nulled: bool = False
    #: Whether it is nulled, and only the scene's smoothness vouches for the shifts.
    rests_on_smoothness: bool = False
    #: The frames that the bands hold.
    keys: Sequence[int] | Array = ()
    #: The camera's noise, in working units.
    noise: float = np.inf
    #: The evidence at the model, on each of the effects that were looked for.
    equations: dict[type[Effect], Equations] = dataclass_field(default_factory=dict)


def refine(
    model: Model,
    bands: list[Band],
    *kinds: type[Effect],
    is_nulled: bool = False,
    steps: int = _MOST_STEPS,
    rescans: bool = True,
) -> Estimate:
    """Improve the shifts and the given kinds of effect, and hold the others."""
    active, was_far, last, before = bands, False, None, TINY
    likeliest: dict[int, tuple[float, Estimate]] = {}
    can_stray = any(kind.distorts or kind.varies for kind in kinds)
    for _ in range(steps):
        report("Finding the shifts", 0.2)
        fine = [
            band for band in active if band.binning == 1 or band.binning * model.steepness < _EVEN
        ]
        equations = Equations(model, fine or bands[:1], kinds, is_nulled)
        loss, band = equations.best.loss, id(equations.bands[0])
        least, earlier = likeliest.get(band, (np.inf, None))
        if can_stray and earlier and loss > least + _WORSE:
            return earlier
        by_tile = equations.solve(equations.of(Shifts, *kinds))
        step, errors = by_tile.sum(axis=1), standard_errors(by_tile)
        # Along a flat valley each step is a steady share of the one before: take them all at once.
        share = 0.0 if last is None else step @ last / (last @ last + TINY)
        if (
            last is not None
            and share > 0.5
            and np.sum((step - share * last) ** 2) < 0.1 * step @ step
        ):
            step, last = step / max(1 - share, 0.1), None
        else:
            last = step
        moves = list(zip(equations.free, *map(equations.by_effect, (step, errors)), strict=True))
        length = max(effect.strength * np.abs(move).max() for effect, move, _ in moves)
        if loss < least:
            known = model.having(*(replace(effect, errors=error) for effect, _, error in moves))
            likeliest[band] = loss, _estimate(known, equations, is_nulled)
        for effect, move, error in moves:
            values = effect.values + move * LONGEST_STEP / max(LONGEST_STEP, length)
            model = model.having(type(effect)(np.clip(values, -effect.limit, effect.limit), error))
        active, is_far = equations.bands, length > LONGEST_STEP / 8
        # While all were full of ripple, the best could not be told.
        if was_far and not is_far and rescans and not equations.is_ample:
            active = bands
        elif np.all(np.abs(step) <= np.maximum(0.3 * errors, 10 * ROUNDING)) or length * min(
            2 * length / before, 1
        ) < _SETTLED / min(equations.best.clarity, AMPLE):
            break
        # On a smooth band each step is shorter again by about the same factor.
        was_far, before = is_far, length if equations.is_ample else TINY
    return _estimate(model, equations, is_nulled)


def _estimate(model: Model, equations: Equations, is_nulled: bool) -> Estimate:
    return Estimate(model, equations.best.clarity, equations.smoothness, equations.bands, is_nulled)


def loss_of(model: Model, bands: list[Band]) -> float:
    """Return the negative log-likelihood of a line of the bands."""
    losses = [weigh_band(band, model, [model[Shifts]]).loss for band in bands]
    return float(np.average(losses, weights=[band.independent for band in bands]))


def gain_over(rival: Estimate, best: Estimate) -> float:
    """Return the log-likelihood a line by which a rival is better, on its own best bands."""
    return loss_of(best.model, rival.bands[:2]) - loss_of(rival.model, rival.bands[:2])
