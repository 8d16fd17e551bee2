"""Gauss-Newton steps that take the ripple out of the background and amplitude, and the residual.

Each unknown changes the frames in a known way, so a step is a regression on those changes. The
phase is left out of it: what is measured there later is then an independent check.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.linalg import block_diag

from ...support.arrays import ROUNDING, TINY, Array, Mask, Vector
from ...support.progress import report
from ..model.effect import Effect
from ..model.effects import Shifts
from ..model.model import Model
from ..model.response import LightResponse
from ..model.tiles import standard_error, sum_by_tile
from .line_fit import PRIOR_WEIGHT, LineFit, line_mean, third_difference
from .sample import TAPS, Lines

#: Radians. The ripple is linear in the errors up to about this, so no step is longer.
LONGEST_STEP = 0.4
#: Enough to move a shift by half a turn, and settle there.
_MOST_STEPS = 12
#: After a step that lowers the score by less than this, the next one would be idle.
_SETTLED = 0.01


class Equations:
    """The normal equations for a step in the shifts and in some kinds of effect."""

    def __init__(self, fit: LineFit, kinds: Sequence[type[Effect]]) -> None:
        self._fit = fit
        self._effects = [fit.model[Shifts], *(fit.model[kind] for kind in kinds)]
        changes = _changes_of_light(fit, self._effects)
        matrix, right_side = _from_roughness(fit, changes)
        if fit.spare_frames:
            residual_matrix, residual_side = _from_residual(fit, changes[fit.first_taps])
            matrix += residual_matrix
            right_side += residual_side

        frames = len(fit.lines.values)
        self._to_terms, self._owners, prior = _unknowns((Shifts, *kinds), frames)
        values = np.concatenate([np.resize(e.values.T, (frames, e.terms)).T for e in self._effects])
        matrix += prior * len(fit.lines)
        right_side -= (prior @ values.ravel())[:, None]
        self._matrix = self._to_terms.T @ matrix @ self._to_terms
        self._by_tile = self._to_terms.T @ sum_by_tile(right_side, fit.lines.tiles)

    def gain(self, kinds: Sequence[type[Effect]]) -> float:
        """Return by about how much a step in the shifts and these kinds would lower the score."""
        step = self._solve(kinds).sum(axis=1)
        return float(step @ self._by_tile.sum(axis=1)) / 2 / self._fit.lines.values[:, 0].size

    def stepped(self, kinds: Sequence[type[Effect]]) -> Model:
        """Return the model after such a step, with the standard errors that the tiles give."""
        by_tile = self._to_terms @ self._solve(kinds)
        steps = self._by_effect(by_tile.sum(axis=1))
        errors = self._by_effect(standard_error(by_tile))
        length = max(effect.strength * np.abs(steps[effect]).max() for effect in steps)
        share = LONGEST_STEP / max(LONGEST_STEP, length)
        model = self._fit.model
        moved: list[type[Effect]] = [Shifts, *kinds]
        for kind in moved:
            values = np.clip(model[kind].values + share * steps[kind], -kind.limit, kind.limit)
            model = model.having(kind(values, errors[kind]))
        return model

    def _solve(self, kinds: Sequence[type[Effect]]) -> Vector:
        """Return the (unknowns, tiles) parts of the step; other kinds stay where they are."""
        is_free: Mask = np.array([type(each) in (Shifts, *kinds) for each in self._effects])
        free = is_free[self._owners]
        matrix = self._matrix[np.ix_(free, free)]
        matrix += np.diag(ROUNDING * np.abs(matrix.diagonal()) + TINY)
        by_tile = np.zeros_like(self._by_tile)
        by_tile[free] = np.linalg.solve(matrix, self._by_tile[free])
        return by_tile

    def _by_effect(self, by_term: Vector) -> dict[type[Effect], Vector]:
        """Return a value for each term of each frame in the shapes of the effects' values."""
        rows = iter(by_term.reshape(-1, len(self._fit.lines.values)))
        return {
            type(effect): np.array([next(rows)[: len(term)] for term in effect.values])
            for effect in self._effects
        }


def refine(model: Model, lines: Lines, kinds: Sequence[type[Effect]]) -> Model:
    """Return the model with its shifts and these kinds of effect fitted to the lines."""
    return refine_from(LineFit(model, lines), kinds)[0]


def refine_from(fit: LineFit, kinds: Sequence[type[Effect]]) -> tuple[Model, LineFit]:
    """Return the refined model, and the fit from which its last, small step was taken."""
    for steps_left in reversed(range(_MOST_STEPS)):
        report("Finding the shifts", 0.2)
        equations = Equations(fit, kinds)
        model = equations.stepped(kinds)
        if equations.gain(kinds) < _SETTLED or not steps_left:
            break
        fit = LineFit(model, fit.lines)
    return model, fit


@cache
def _unknowns(kinds: tuple[type[Effect], ...], frames: int) -> tuple[Vector, Array, Vector]:
    """Describe the unknowns, where the equations have a row for each term of each frame.

    Return the matrix from unknowns to rows, the kind that owns each unknown, and the rows' prior.
    """
    to_terms = []
    priors = []
    for kind in kinds:
        if kind.per_frame:  # the first frame is the fixed one
            to_term = np.eye(frames)[:, 1:]
            prior = np.eye(frames) - 1 / frames
        else:
            to_term = np.ones((frames, 1))
            prior = np.eye(frames) / frames
        to_terms.append(np.kron(np.eye(kind.terms), to_term))
        priors.append(np.kron(np.eye(kind.terms) / np.square(kind.usual), prior))
    owners = np.repeat(range(len(kinds)), [each.shape[1] for each in to_terms])
    return block_diag(*to_terms), owners, PRIOR_WEIGHT * block_diag(*priors)


def _changes_of_light(fit: LineFit, effects: Sequence[Effect]) -> Array:
    """Return the (terms, frames, pixels) change that a unit of each term makes.

    Each line is given an even background and amplitude. Otherwise the changes would hold the
    scene's own texture, and the regression would take that for ripple.
    """
    background = np.tile(line_mean(fit.background), TAPS)
    amplitude = np.tile(line_mean(fit.amplitude), TAPS)
    even = np.array([background, amplitude * fit.cos, amplitude * fit.sin])
    response = LightResponse(fit.model, replace(fit.pixels, fitted=even), fit.where)
    return np.array([change for effect in effects for change in effect.changes(response)])


def _from_roughness(fit: LineFit, changes: Array) -> tuple[Vector, Vector]:
    """Return the normal matrix, and the right-hand side for each line."""
    to_background, to_real, to_imaginary = fit.pixels.solver
    to_amplitude = to_real * fit.cos + to_imaginary * fit.sin
    ripples = [third_difference(each * changes) for each in (to_background, to_amplitude)]
    whitener, weights, _ = fit.roughness_scatter
    # Where shifts coincide, the noise is in the ripples too, so those lines count for less again.
    weights = np.sqrt(weights) * fit.line_scale
    regressors = (whitener @ np.reshape(ripples, (2, -1))).reshape(2, -1, len(fit.lines))
    regressors = np.multiply(regressors, weights * fit.line_scale, dtype=float)
    observed = whitener @ fit.roughness * weights
    matrix = np.sum(regressors @ regressors.swapaxes(1, 2), axis=0)
    return matrix, np.einsum("wul,wl->ul", regressors, observed)


def _from_residual(fit: LineFit, changes: Array) -> tuple[Vector, Vector]:
    """Return the same for the residual, from the changes at the lines' first taps."""
    whitener, weights, _ = fit.residual_scatter
    scale = np.sqrt(weights) * whitener.item()
    changes = changes.astype(float) * scale
    terms, frames, count = changes.shape
    by_frame = changes.swapaxes(0, 1)
    own = np.einsum("kts,kj->tksj", by_frame @ by_frame.swapaxes(1, 2), np.eye(frames))
    matrix = own.reshape(terms * frames, -1)
    # The fit takes up part of each change, which then leaves no residual.
    for design, solver in zip(fit.pixels.design, fit.pixels.solver, strict=True):
        fitted = (changes * solver[fit.first_taps]).reshape(-1, count)
        matrix -= (changes * design[fit.first_taps]).reshape(-1, count) @ fitted.T
    return matrix, (changes * (fit.residual * scale)).reshape(-1, count)
