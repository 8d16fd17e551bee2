"""Gauss-Newton steps that null the ripple, with standard errors."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import TINY, Mask, Vector
from ..model import Model, in_cycle
from ..running import report
from .ripple import weigh_band
from .sampling import Band

MAX_STEPS = 25
#: The ripple is linear in the errors up to about this many radians.
MAX_STEP = 0.4
#: A gamma of 2.2 needs a bend of about 2.5; past this the curve is no camera's.
MAX_BEND = 4.0
#: Iteration stops when each step is under this share of its standard error, or under `_TOLERANCE`.
_SETTLED = 0.3
_TOLERANCE = 1e-5
#: A band with less than this share of the best band's weight changes nothing, and is dropped.
_NEGLIGIBLE = 0.03
#: A penalty this many times the data's own weight is as good as a constraint.
_STIFF = 100


@dataclass(frozen=True)
class Solution:
    """A model, and how well the sample supports it."""

    model: Model
    #: One for each unknown, in the order of `ripple`; zero for those held fixed.
    errors: Vector
    #: Those of the best band's `Evidence`.
    clarity: float
    smoothness: float
    #: The bands that carry the weight, the best first.
    bands: list[Band]

    @property
    def shift_errors(self) -> Vector:
        """The standard error of each shift."""
        return self.errors[: len(self.model.shifts)]


def refine(
    model: Model,
    bands: list[Band],
    *,
    gains: bool = False,
    bend: bool = False,
    unlike_fringes: bool = False,
    steps: int = MAX_STEPS,
) -> Solution:
    """Improve the shifts and, where asked, the gains and the camera's bend.

    With `unlike_fringes`, the gains may not change as a fringe would, with the cosine of the shift.
    """
    count = len(model.shifts)
    free = np.repeat([False, True, False, gains, bend], [1, count - 1, 1, count - 1, 1])
    for _ in range(steps):
        report("Finding the shifts", 0.2)
        evidence = [weigh_band(band, model) for band in bands]
        matrix = np.sum([each.matrix for each in evidence], axis=0)
        if unlike_fringes:
            matrix += _fringe_penalty(model) * matrix.diagonal()[count:-1].max()
        step, errors = _solve(matrix, np.sum([each.scores for each in evidence], axis=0), free)
        model = _moved(model, step)
        weights = np.array([each.weight for each in evidence])
        settled = np.all(np.abs(step) <= np.maximum(_SETTLED * errors, _TOLERANCE))
        # Far from the solution every band is full of ripple, and the best cannot be told yet.
        least = _NEGLIGIBLE * weights.max() if np.abs(step[:count]).max() < 0.05 else 0
        bands = [bands[index] for index in np.argsort(-weights) if weights[index] >= least]
        if settled or abs(model.bend) >= MAX_BEND:
            break
    best = evidence[weights.argmax()]
    return Solution(model, errors, best.clarity, best.smoothness, bands)


def _fringe_penalty(model: Model) -> Vector:
    fringes = np.zeros((2 * len(model.shifts) + 1, 2))
    waves = np.column_stack([np.cos(model.shifts), np.sin(model.shifts)])
    fringes[len(waves) : -1] = waves - waves.mean(axis=0)
    return _STIFF * fringes @ fringes.T


def _solve(matrix: Vector, scores: Vector, free: Mask) -> tuple[Vector, Vector]:
    """Return the step, and its standard error from how the tiles of the image disagree."""
    matrix = matrix[np.ix_(free, free)]
    scale = 1 / np.sqrt(np.maximum(np.diag(matrix), TINY))[:, None]
    balanced = scale * matrix * scale.T + 1e-10 * np.eye(len(matrix))
    by_tile: Vector = np.zeros(scores.shape)
    by_tile[free] = scale * np.linalg.solve(balanced, scale * scores[free])
    by_tile = by_tile[:, scores.any(axis=0)] if scores.any() else by_tile
    return by_tile.sum(axis=1), by_tile.std(axis=1) * np.sqrt(by_tile.shape[1])


def _moved(model: Model, step: Vector) -> Model:
    count = len(model.shifts)
    # A unit of bend changes the fringes about as much as a quarter radian of shift.
    step = step * MAX_STEP / max(MAX_STEP, np.abs(step[:-1]).max(), abs(step[-1]) / 4)
    return replace(
        model,
        shifts=in_cycle(model.shifts + step[:count]),
        gains=model.gains * np.exp(step[count:-1]),
        bend=float(np.clip(model.bend + step[-1], -MAX_BEND, MAX_BEND)),
    )
