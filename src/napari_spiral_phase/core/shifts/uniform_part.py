"""Tell why the frames' mean brightness changes: by flicker, or by a wave of nearly one phase.

Either can pass for the other. Taking flicker for a wave adds a false constant to the field, and
taking a wave for flicker removes a true one, so the refinement must start on the right side.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Image, wrap
from ..model import Model
from .refine import Solution, refine
from .sampling import Band, Sample
from .start import other_starts

#: Shares of the change between frames that is a change of their means. Under the first, either
#: reading is near enough to refine. Past the second, flicker would be as strong as the fringes.
_NOTABLE, _DOMINANT = 0.1, 0.3
#: Flicker's start is near its solution if it is right, so it gets few steps.
_RIVAL_STEPS = 5
#: True gains leave A and B this many times smoother. False ones only shuffle the scene's detail.
_SMOOTHER = 1.35
#: At this smoothness the scene has too little detail to mislead.
_SMOOTH = 20
#: Gains that cut the misfit by this factor are real: no steady wave could stand in for them.
_BETTER_FIT = 1.5
#: The start from a hologram's detail is good to about this.
_AGREEMENT = np.radians(10)


@dataclass(frozen=True)
class Start:
    """The solution to go on from, and the best one without gains."""

    best: Solution
    steady: Solution
    #: Whether much of the light has nearly one phase, as in an on-axis hologram.
    is_nulled: bool = False
    #: Whether it is nulled, and only the scene's smoothness vouches for the shifts.
    rests_on_smoothness: bool = False


def choose_start(sample: Sample, steady: Model, flickering: list[Model]) -> Start:
    """Refine the starting models, and return the one that the frames support."""
    plain, share = refine(steady, sample.bands), _mean_share(sample.pixels)
    if share < _NOTABLE:
        return Start(plain, plain)
    by_detail, even = other_starts(steady, sample.bands)
    plain = _clearest([refine(by_detail, sample.bands), plain, refine(even, sample.bands)])
    for model in flickering:
        rival = refine(model, sample.bands, gains=True, steps=_RIVAL_STEPS)
        if _is_flicker(rival, plain, share, sample.bands):
            return Start(rival, plain)
    # Five frames fix the shifts by themselves, and four leave one number to the scene.
    count = len(steady.shifts)
    is_confirmed = count > 4 or (count == 4 and _agree(by_detail, plain.model))
    return Start(plain, plain, is_nulled=True, rests_on_smoothness=not is_confirmed)


def _is_flicker(rival: Solution, plain: Solution, share: float, bands: list[Band]) -> bool:
    is_smoother = rival.smoothness > _SMOOTHER * plain.smoothness
    if is_smoother and rival.smoothness > _SMOOTH:
        return True
    if len(plain.model.shifts) == 3:
        # They fit any model. The false wide fringe inflates the steady start's clarity.
        return share < _DOMINANT and rival.clarity > plain.clarity / 2
    binned = bands[min(2, len(bands) - 1)]
    fits_better = _misfit(plain.model, binned) > _BETTER_FIT * _misfit(rival.model, binned)
    return fits_better and (is_smoother or share < _DOMINANT)


def _misfit(model: Model, band: Band) -> float:
    values = band.values[:, 0]
    return float(np.mean((values - model.design @ model.solver @ values) ** 2))


def _agree(one: Model, other: Model) -> bool:
    return bool(np.abs(wrap(one.forwards().shifts - other.forwards().shifts)).max() < _AGREEMENT)


def _clearest(solutions: list[Solution]) -> Solution:
    """Return the first that is about as clear as any. Collapsed shifts only look clear."""
    scores = np.array([each.clarity / each.model.noise_gain for each in solutions])
    return solutions[np.argmax(scores > 0.8 * scores.max())]


def _mean_share(pixels: Image) -> float:
    return float(pixels.mean(axis=1).var() / (pixels.var(axis=0).mean() + TINY))
