"""Choose the simplest model that is not clearly worse than the others.

Each candidate is fitted on the white squares of a chessboard, and scored on the black ones. Each of
its corrections adds a penalty to that score, and the lowest total wins.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.effect import Effect
from ..model.effects import Gains, Tilts
from ..model.model import Model
from ..model.tiles import on_white_squares
from .line_fit import LineFit
from .refine import Equations, refine
from .sample import Lines, Sample
from .starts import flickering_start, nulled_starts
from .tilted_start import tilted_start

Kinds = Sequence[type[Effect]]

#: A correction of one term must lower the scatter by this share.
_PENALTY = 0.012
#: A beam's own profile can pass for a correction, and earns up to this under one wide fringe.
_PENALTY_OF_WIDE_FRINGES = 0.12
#: A faint wave of one phase brightens whole frames, and earns up to this as flicker.
_PENALTY_OF_UNIFORM_WAVE = 0.3
#: Enough to foretell which corrections have a chance.
_PROBING_LINES = 500
#: Under this signal-to-noise ratio the refinement may not converge, so other starts are tried.
MIN_SNR = 10


class Candidate(NamedTuple):
    """A model on the lines that it was not fitted to, and its score with the penalties."""

    fit: LineFit
    total: float


class ModelSelection:
    """Fits candidates and scores them, all in one way."""

    def __init__(self, sample: Sample, lines: Lines) -> None:
        is_white = on_white_squares(lines.tiles)
        self._sample = sample
        self._fitting = lines.select(is_white)
        self._probing = self._fitting.select(np.arange(len(self._fitting)) < _PROBING_LINES)
        self._scoring = lines.select(~is_white)
        self._tried: set[frozenset[type[Effect]]] = set()
        #: The share of the illuminated area that one fringe's period, squared, covers.
        self._fringe_share = 0.0
        #: The share of the wave that has one phase all over.
        self._uniform_share = 0.0

    def select_model(self, start: Model, kinds: Kinds) -> LineFit:
        """Add or drop one of the kinds of correction at a time, for as long as that pays."""
        best = self._fit_candidate([start], start.kinds)
        if best.fit.snr < MIN_SNR and not start.kinds:
            best = self._fit_candidate(
                [best.fit.model, *nulled_starts(self._sample, self._fitting)], []
            )
        self._fringe_share = min(best.fit.fringe_period**2 / self._sample.area, 1)
        self._uniform_share = float(best.fit.cos.mean() ** 2 + best.fit.sin.mean() ** 2)
        while rivals := [*self._with_one_more(best, kinds), *self._with_one_less(best)]:
            rival = min(rivals, key=lambda candidate: candidate.total)
            if rival.total >= best.total:
                break
            best = rival
        return best.fit

    def _with_one_more(self, best: Candidate, kinds: Kinds) -> Iterator[Candidate]:
        model = best.fit.model
        trials = {
            new: [kind for kind in kinds if kind in (*model.kinds, *new.needs, new)]
            for new in kinds
        }
        # One step foretells the gain, which saves fitting those that have no chance.
        equations = Equations(LineFit(model, self._probing), kinds)
        gains = {new: equations.gain(trial) for new, trial in trials.items()}
        idle = equations.gain(model.kinds)
        for new, trial in trials.items():
            least = max(self._penalty(new) / 2, (max(gains.values()) - idle) / 3)
            starts = [model] if gains[new] - idle > least else []
            if best.fit.snr < MIN_SNR and new in _FAR_STARTS and not model.kinds:
                starts.append(_FAR_STARTS[new](self._sample))
            if starts and frozenset(trial) not in self._tried:
                yield self._fit_candidate(starts, trial)

    def _with_one_less(self, best: Candidate) -> Iterator[Candidate]:
        for dropped in best.fit.model.kinds:
            model = best.fit.model.without(dropped)
            is_needed = any(dropped in kind.needs for kind in model.kinds)
            if not is_needed and frozenset(model.kinds) not in self._tried:
                yield self._fit_candidate([model], model.kinds)

    def _fit_candidate(self, starts: list[Model], kinds: Kinds) -> Candidate:
        """Return the best fit of the shifts and these kinds, from any of the starts."""
        self._tried.add(frozenset(kinds))
        fits = [LineFit(refine(start, self._fitting, kinds), self._scoring) for start in starts]
        best = min(fits, key=lambda fit: fit.score)
        return Candidate(best, best.score + sum(map(self._penalty, kinds)))

    def _penalty(self, kind: type[Effect]) -> float:
        # Past three frames the residual confirms a distortion, whatever the beam's profile.
        can_be_faked = kind.per_frame or len(self._scoring.values) == 3
        penalty = _PENALTY * float(np.sqrt(kind.terms))
        if can_be_faked:
            penalty += _PENALTY_OF_WIDE_FRINGES * self._fringe_share
        if kind is Gains:
            penalty += _PENALTY_OF_UNIFORM_WAVE * self._uniform_share**2
        return penalty


_FAR_STARTS = {Gains: flickering_start, Tilts: tilted_start}
