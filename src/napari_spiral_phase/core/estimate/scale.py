"""Find the scale at which a model's errors show best.

Lines must be long enough to cross the fringes, and short beside the scene's own shading. Faint
fringes must be pooled over neighbouring pixels, which keeps the shifts and lowers the noise.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import ROUNDING, ranked
from ...support.lines import THIRD_DIFFERENCE_GAIN
from ..model.model import Model
from ..model.noise import trimmed_mean
from .line_fit import LineFit, third_difference
from .sample import Sample

#: Noise biases a shift by about 1 / ratio^2, so past this ratio pooling has nothing to gain.
_CLEAR_ENOUGH = 10
#: Twice the pooling or the spacing is worth having if it gains this factor.
_WORTH = 1.2


class Pooling(NamedTuple):
    """The side of the blocks that are averaged, and the variances in those blocks."""

    side: int
    #: Of the fringes' weaker quadrature.
    signal: float
    noise: float

    @property
    def ratio(self) -> float:
        """The signal-to-noise ratio."""
        return float(np.sqrt(self.signal / self.noise))


def best_pooling(sample: Sample) -> Pooling | None:
    """Return the pooling that faint fringes need, or None if the area has no room for lines."""
    best = _pooled(sample, 1)
    side = 2
    # Neighbours may share their noise, so one doubling that gains nothing is not yet the end.
    while best and best.ratio < _CLEAR_ENOUGH and side <= 4 * best.side:
        coarser = _pooled(sample, side)
        if coarser and coarser.ratio > _WORTH * best.ratio:
            best = coarser
        side *= 2
    return best


def best_spacing(sample: Sample, model: Model, pooling: int) -> int:
    """Return the shortest spacing that is about as clear as any."""
    best = 1
    best_snr = 0.0
    spacing = 2
    while lines := sample.lines(300, spacing, pooling):
        fit = LineFit(model, lines)
        if fit.snr > _WORTH * best_snr:
            best = spacing
            best_snr = fit.snr
        if fit.crosses_fringes:  # longer lines would show no more
            break
        spacing *= 2
    return best


def _pooled(sample: Sample, side: int) -> Pooling | None:
    lines = sample.lines(800, spacing=3, pooling=side) or sample.lines(800, 1, side)
    if lines is None:
        return None
    values = lines.values.reshape(len(lines.values), -1).astype(float)
    roughness = third_difference(values)
    smoothest_mix = np.linalg.eigh(roughness @ roughness.T)[1][:, 0]
    # Only along the fringes is there no ripple to pass for noise.
    steps = np.diff(lines.values, axis=1)
    steps = steps - np.multiply.outer(smoothest_mix, np.tensordot(smoothest_mix, steps, 1))
    travel = np.sum(steps**2, axis=(0, 1))
    along = roughness[:, travel <= ranked(travel, 0.1)]
    noise = max(trimmed_mean((smoothest_mix @ along) ** 2) / THIRD_DIFFERENCE_GAIN, ROUNDING**2)
    changes = values - values.mean(axis=0)
    power = np.linalg.eigvalsh(changes @ changes.T / changes.shape[1])[-2]
    return Pooling(side, max(power - noise, 0.0), noise)
