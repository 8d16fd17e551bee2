"""The normal equations of all the bands together, and what they say of each effect."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import TINY, Mask, Vector
from ..model.effect import Effect
from ..model.effects import Gains, Shifts
from ..model.model import Model
from .evidence import weigh_band
from .sample import LINES_PER_BAND, Band

#: A band this smooth fixes the shifts to 0.0003 rad alone, so the others need not be weighed.
#: Tilts have so many unknowns that they need every band.
AMPLE = 100


class Equations:
    """The evidence on the shifts and on some kinds of effect, at one model."""

    def __init__(
        self, model: Model, bands: list[Band], kinds: Sequence[type[Effect]], is_nulled: bool
    ) -> None:
        self.free = [model[Shifts], *(model[kind] for kind in kinds)]
        evidence = []
        for band in bands:
            evidence.append(found := weigh_band(band, model, self.free, is_nulled))
            self.is_ample = found.smoothness > AMPLE and band.independent > LINES_PER_BAND / 2
            if self.is_ample and model.is_uniform and not is_nulled:
                bands, evidence = [band], [found]
                break
        self._verdicts: dict[Any, Verdict] = {}
        # With few frames the misfit cannot tell everything, so the ripples' best band counts too.
        clarities = np.array([(each.clarity, each.smoothness) for each in evidence]).T
        weights = clarities**4 * [band.independent for band in bands]
        shares = np.max(weights / weights.max(axis=1, keepdims=True) * [[1], [0.99]], axis=0)
        #: The bands that carry the weight, the best first. One with a thirtieth changes nothing.
        self.bands = [bands[k] for k in np.argsort(-shares)[:3] if shares[k] > 1 / 30]
        self.best, self.smoothness = evidence[shares.argmax()], clarities[1, weights[1].argmax()]
        self.matrix, self.scores, self.scatter = (
            np.sum([getattr(each, name) for each in evidence], axis=0)
            for name in ("matrix", "scores", "scatter")
        )
        self.scores = self.scores[:, self.scores.any(axis=0) | ~self.scores.any()]
        unknowns = [effect.values[:, int(effect.per_frame) :] for effect in self.free]
        self.values = np.concatenate(unknowns, axis=None)
        self._owners = np.repeat(range(len(unknowns)), [each.size for each in unknowns])
        pulls = [
            np.resize(e.damping, each.size) for e, each in zip(self.free, unknowns, strict=True)
        ]
        pull = np.concatenate(pulls) * self.matrix.diagonal()
        self.matrix += np.diag(pull)
        self.scores -= (pull * self.values)[:, None] / self.scores.shape[1]
        if is_nulled:
            self._hold_gains_off_fringes(model.shifts)

    def of(self, *kinds: type[Effect]) -> Mask:
        """Return which unknowns belong to some kinds of effect."""
        chosen: Mask = np.array([type(effect) in kinds for effect in self.free])[self._owners]
        return chosen

    def solve(self, free: Mask, right: Vector | None = None) -> Vector:
        """Return the (unknowns, tiles) parts of the step that moves only the free unknowns."""
        right, matrix = self.scores if right is None else right, self.matrix[np.ix_(free, free)]
        scale = 1 / np.sqrt(np.maximum(np.diag(matrix), TINY))[:, None]
        balanced, by_tile = scale * matrix * scale.T + 1e-11 * np.eye(len(matrix)), 0 * right
        by_tile[free] = scale * np.linalg.solve(balanced, scale * right[free])
        return by_tile

    def verdict(self, kind: type[Effect], others: Sequence[type[Effect]]) -> "Verdict":
        """Compare the solutions with an effect and without it, the others being free in both."""
        if (key := (kind, frozenset(others))) not in self._verdicts:
            self._verdicts[key] = self._verdict(kind, others)
        return self._verdicts[key]

    def _verdict(self, kind: type[Effect], others: Sequence[type[Effect]]) -> "Verdict":
        own, rest = self.of(kind), self.of(Shifts, *others) & ~self.of(kind)
        by_tile, undone = self.solve(own | rest), -self.values * own
        right = self.scores.sum(axis=1) - self.matrix @ undone
        change = by_tile.sum(axis=1) - undone - self.solve(rest, right[:, None])[:, 0]
        score = np.abs(change[own]) / (standard_errors(by_tile)[own] + TINY)
        return Verdict(
            float(score.max()),
            self.harm(change[:, None]),
            float(change @ self.matrix @ change),
            float(np.abs(change[self.of(Shifts)]).max()),
        )

    def harm(self, changes: Vector) -> float:
        """Return the noise in a frame that would disturb the phase as these columns do together."""
        return float(np.sqrt(max(np.sum(changes * (self.best.harm @ changes)), 0)))

    def by_effect(self, unknowns: Vector) -> list[Vector]:
        """Return a vector of unknowns in the shapes of the effects' values."""
        parts = [np.zeros_like(effect.values) for effect in self.free]
        for index, (effect, part) in enumerate(zip(self.free, parts, strict=True)):
            own = unknowns[self._owners == index]
            part[:, int(effect.per_frame) :] = own.reshape(effect.terms, -1)
        return parts

    def _hold_gains_off_fringes(self, shifts: Vector) -> None:
        """In a nulled scene, gains that follow the shifts would swallow the wave's uniform part."""
        if (gains := self.of(Gains)).any():
            waves = np.column_stack([np.cos(shifts), np.sin(shifts)])
            waves = (waves - waves.mean(axis=0))[1:]
            stiffness = 100 * self.matrix.diagonal()[gains].max()  # as good as a constraint
            self.matrix[np.ix_(gains, gains)] += stiffness * waves @ waves.T


class Verdict(NamedTuple):
    """What an effect is worth."""

    #: The standard errors by which its clearest unknown stands out.
    score: float
    #: The noise in a frame that would disturb the phase as much as leaving it out.
    harm: float
    #: How much of the witnesses it explains, to compare with another's.
    explained: float
    #: The radians by which it moves the shifts, which can take it up with no harm to the phase.
    bias: float


def standard_errors(by_tile: Vector) -> Vector:
    """Return those of a step, from how the tiles of the image disagree on it."""
    errors: Vector = by_tile.std(axis=1) * np.sqrt(by_tile.shape[1])
    return errors
