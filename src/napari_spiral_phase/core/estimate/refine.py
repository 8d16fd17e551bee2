"""Gauss-Newton steps that null the ripple, with standard errors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...support.arrays import ROUNDING, TAU, TINY, Vector
from ...support.progress import report
from ..model.effects import Effect, Gains, Shifts
from ..model.model import Model
from .ripple import weigh_band
from .sample import Band

#: Radians. The ripple is linear in the errors up to about this, so no step is longer.
LONGEST_STEP = 0.4
#: Enough to go from any start to any shifts, and settle there.
_MOST_STEPS = int(TAU / LONGEST_STEP) + 10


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


def refine(
    model: Model,
    bands: list[Band],
    *kinds: type[Effect],
    is_nulled: bool = False,
    steps: int = _MOST_STEPS,
) -> Estimate:
    """Improve the shifts and the given kinds of effect, and hold the others.

    In a nulled scene the gains may not change as a fringe would, with the cosine of the shift.
    """
    for _ in range(steps):
        report("Finding the shifts", 0.2)
        free = [model[Shifts], *(model[kind] for kind in kinds)]
        evidence = [weigh_band(band, model, free) for band in bands]
        matrix = np.sum([each.matrix for each in evidence], axis=0)
        if is_nulled and Gains in kinds:
            _hold_gains_off_fringes(matrix, model.shifts)
        moves, errors = _solve(matrix, np.sum([each.scores for each in evidence], axis=0), free)
        model = model.having(*_moved(free, moves, errors))
        clarities = np.array([each.clarity for each in evidence])
        weights = clarities**4 * [band.independent for band in bands]
        # Far from the solution every band is full of ripple, and the best cannot be told yet.
        # Near it, a band with a thirtieth of the best one's weight changes nothing.
        least = weights.max() / 30 if np.abs(moves[0]).max() < LONGEST_STEP / 8 else 0
        bands = [bands[index] for index in np.argsort(-weights) if weights[index] >= least]
        has_settled = all(
            np.all(np.abs(move) <= np.maximum(0.3 * error, 10 * ROUNDING))
            for move, error in zip(moves, errors, strict=True)
        )
        if has_settled or any(np.abs(each.values).max() >= each.limit for each in model.effects):
            break
    best = evidence[weights.argmax()]
    return Estimate(model, best.clarity, best.smoothness, bands, is_nulled)


def _hold_gains_off_fringes(matrix: Vector, shifts: Vector) -> None:
    """Add a penalty so far above the data's own weight that it is as good as a constraint."""
    waves = np.column_stack([np.cos(shifts), np.sin(shifts)])
    waves = (waves - waves.mean(axis=0))[1:]
    gains = slice(len(waves), 2 * len(waves))
    matrix[gains, gains] += 100 * matrix.diagonal()[gains].max() * waves @ waves.T


def _solve(matrix: Vector, scores: Vector, free: list[Effect]) -> tuple[list[Vector], list[Vector]]:
    """Return each effect's step, and its standard error from how the image's tiles disagree."""
    scale = 1 / np.sqrt(np.maximum(np.diag(matrix), TINY))[:, None]
    balanced = scale * matrix * scale.T + 1e-10 * np.eye(len(matrix))
    by_tile = scale * np.linalg.solve(balanced, scale * scores)
    by_tile = by_tile[:, scores.any(axis=0)] if scores.any() else by_tile
    errors = by_tile.std(axis=1) * np.sqrt(by_tile.shape[1])
    return _by_effect(by_tile.sum(axis=1), free), _by_effect(errors, free)


def _by_effect(unknowns: Vector, free: list[Effect]) -> list[Vector]:
    parts = [np.zeros_like(effect.values) for effect in free]
    for effect, part in zip(free, parts, strict=True):
        unknown = part[:, int(effect.per_frame) :]
        unknown[:] = unknowns[: unknown.size].reshape(unknown.shape)
        unknowns = unknowns[unknown.size :]
    return parts


def _moved(free: list[Effect], moves: list[Vector], errors: list[Vector]) -> Iterator[Effect]:
    length = max(each.strength * np.abs(move).max() for each, move in zip(free, moves, strict=True))
    for effect, move, error in zip(free, moves, errors, strict=True):
        values = effect.values + move * LONGEST_STEP / max(LONGEST_STEP, length)
        yield type(effect)(np.clip(values, -effect.limit, effect.limit), error)
