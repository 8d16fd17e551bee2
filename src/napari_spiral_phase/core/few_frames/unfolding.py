"""Choose between the direction eta and eta + pi, which the transform cannot tell apart.

Each way of choosing gives a candidate phase. An area that a candidate has flipped has a kink all
round it, and disagrees with the fringes in a pair's mean, so the candidate loses.
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import TINY, Array, Image, argument, block_sum, spread_pixels
from ...support.lines import lie_inside, lines_through
from ...support.smoothing import blur
from ..paper.differences import Difference
from ..paper.directions import points_away, unfold, unfolding_guide
from .pattern import Pattern

_LINES = 20_000
#: In periods: the evidence of the mean is pooled over each of these widths in turn.
_POOLING = 0.25, 0.5, 1
#: A score that is worse by 7% halves the odds that a candidate is the right one.
_ODDS = 10


@dataclass(frozen=True)
class Unfolding:
    """The selected candidate. Guides are directions on the pattern's blocks."""

    guide: Image
    #: The better of the paper's two unfoldings, and its name.
    first_guide: Image
    name: str
    #: The share of the fringes that candidates which scored nearly as well have flipped.
    uncertain_share: float


def select_unfolding(pattern: Pattern, asked: str, mean_fringes: Image | None = None) -> Unfolding:
    """Return the best of the candidates. `asked` is the `direction` option."""
    area = pattern.blocks
    names = ("dominant", "continuous") if asked == "auto" else (asked,)
    guides = [unfolding_guide(pattern.energy, area, name, guided=True)[0] for name in names]
    if mean_fringes is not None:
        guides += _guides_from_mean(pattern, mean_fringes)
    elif "continuous" in names:
        smoother = blur(pattern.energy, pattern.period / 2 / pattern.binning)
        guides.append(unfolding_guide(smoother, area, "continuous", guided=True)[0])
    scorer = _Scorer(pattern, mean_fringes)
    scores = np.array([scorer.score(guide) for guide in guides])
    best = guides[scores.argmin()]
    first = int(scores[: len(names)].argmin())
    shares = np.array([_flipped_share(pattern, best, guide) for guide in guides])
    odds = (scores.min() / scores) ** _ODDS
    return Unfolding(
        guide=best,
        first_guide=guides[first],
        name=names[first],
        uncertain_share=float(np.average(shares, weights=odds)),
    )


def _guides_from_mean(pattern: Pattern, mean_fringes: Image) -> list[Image]:
    # The mean holds the cosine, so its product with the transform points up the phase.
    period = pattern.period / pattern.binning
    uphill = 1j * block_sum(mean_fringes * pattern.transformed, pattern.binning)
    # Normalised, so that an edge in the background cannot outvote the fringes round it.
    uphill /= np.maximum(blur(np.abs(uphill), period / 2), TINY)
    uphill *= np.sqrt(np.abs(pattern.energy))
    return [argument(blur(uphill, width * period)) for width in _POOLING]


def _flipped_share(pattern: Pattern, guide: Image, other: Image) -> float:
    twofold = argument(pattern.energy)
    differs = points_away(unfold(twofold, guide), unfold(twofold, other))
    share = float(np.average(differs, weights=np.abs(pattern.energy) + TINY))
    return min(share, 1 - share)  # the overall sign is free


class _Scorer:
    """Scores candidates on the same short lines, of three points a sixth of a period apart."""

    def __init__(self, pattern: Pattern, mean_fringes: Image | None) -> None:
        # Speckle and noise would hide the kinks, so wide fringes are binned.
        binning = int(np.clip(pattern.period / 8, 1, min(pattern.area.shape)))
        area = block_sum(pattern.area, binning) > binning**2 / 2
        middles = np.array(spread_pixels(area, _LINES))
        spacing = max(round(pattern.period / 6 / binning), 1)
        steps = spacing * np.eye(2, dtype=int)[:, np.arange(middles.shape[1]) % 2]
        lines = lines_through(middles, steps, 3)
        lines = lines[..., lie_inside(lines, area)]
        pixels = lines * binning + binning // 2

        def sampled(image: Array) -> Array:
            values: Array = block_sum(image, binning)[*lines]
            return values

        self._difference = Difference(sampled(pattern.image), sampled(pattern.transformed))
        self._mean = None if mean_fringes is None else sampled(mean_fringes)
        self._twofold = pattern.twofold_direction[*pixels]
        last_block = np.reshape(pattern.energy.shape, (2, 1, 1)) - 1
        self._blocks = np.minimum(pixels // pattern.binning, last_block)
        self._weights = np.abs(pattern.energy)[*self._blocks].min(axis=0)

    def score(self, guide: Image) -> float:
        """Return the phase's mean kink, times the unexplained share of the mean's detail."""
        cosine = self._difference.quadrature(unfold(self._twofold, guide[*self._blocks]))
        before, middle, after = np.arctan2(self._difference.image, cosine)
        kinks = 1 - np.cos(before - 2 * middle + after)
        score = np.sum(kinks * self._weights) / (self._weights.sum() + TINY)
        if self._mean is not None:
            shared = float(np.sum(self._mean * cosine))
            powers = float(np.sum(self._mean**2)) * float(np.sum(cosine**2))
            score *= 1 - shared**2 / (powers + TINY)
        return max(float(score), TINY)
