"""Let the frames' means settle the flicker, where the fringes average out.

Flicker that follows the shifts adds a constant to the field, and prints little ripple. Speckle and
many fringes have no such constant of their own, which fixes that part far better.
"""

import numpy as np

from ...support.arrays import CLEAR, TINY, spread_pixels
from ..model.effects import Gains
from ..model.model import Model
from ..model.pixels import fit_pixels
from ..model.tiles import standard_error, sum_by_tile
from .line_fit import LineFit
from .refine import refine
from .sample import Lines, Sample

#: They fix a frame's mean to a few thousandths.
_PIXELS = 40_000
#: A larger share of the light is no leftover of the fit, but a wave of one phase.
_LARGEST = 0.5
#: A score that is higher by this is clearly worse: the wave does have a uniform part.
_CLEARLY_WORSE = 0.03


def with_mean_gains(model: Model, sample: Sample, lines: Lines) -> Model:
    """Return the model whose field has no mean, if that is better known and not clearly worse."""
    if Gains not in model.kinds:
        return model
    where = np.array(spread_pixels(sample.illuminated, _PIXELS))
    pixels = fit_pixels(model, sample.frames.at(*where), where)
    steady, *swinging = pixels.design * pixels.fitted[:, None]
    shares = sum(swinging) / (steady.sum(axis=1, keepdims=True) + TINY)
    by_tile = sum_by_tile(shares, sample.tiles.index(where))
    means = by_tile.sum(axis=1)
    error = np.max(standard_error(by_tile))

    gains = model[Gains]
    size = np.abs(means).max()
    if error > max(gains.errors.max(), size / CLEAR) or size > _LARGEST:
        return model
    logs = gains.values + np.log1p(means)
    others = [kind for kind in model.kinds if kind is not Gains]
    rival = refine(model.having(Gains.of(logs - logs[:, :1], error)), lines, others)
    is_worse = LineFit(rival, lines).score > LineFit(model, lines).score + _CLEARLY_WORSE
    return model if is_worse else rival
