"""First estimates, for the steps to start from.

The paper takes the median of the half-shift maps (3.2.4). Weighting each pixel by its modulation
instead, and using that the spiral phase transform is unitary, leaves only inner products: the
frames then appear as points on a circle, at the angles of their shifts.
"""

import numpy as np

from ...support.arrays import TAU, TINY, Array, Vector
from ..model.effects import Gains, Shifts
from ..model.model import Model, in_cycle
from .sample import Lines, Sample

#: Rows and columns from a pixel to the neighbours that may share its fringes.
_NEIGHBOURS = np.array([(0, 1), (1, 0), (0, 2), (2, 0), (1, 1), (1, -1)])
#: Fringes make the neighbours' products this many times what noise alone can.
_OVER_CHANCE = 1.25


def steady_start(sample: Sample) -> Model:
    """Return the shifts on the circle, which are right if the pixels have all phases alike."""
    return sample.model(Shifts.of(_circle_angles(sample.pixels)))


def flickering_start(sample: Sample) -> Model:
    """Take each frame's mean for its gain, which is right where there are many fringes."""
    gains = _mean_gains(sample)
    shifts = _circle_angles(sample.pixels / gains[:, None])
    return sample.model(Shifts.of(shifts), Gains.of(np.log(gains)))


def nulled_starts(sample: Sample, lines: Lines) -> list[Model]:
    """Return starts for a scene of nearly one phase, whose pixels do not spread round the circle.

    The steps from pixel to pixel of a diffracted wave still do. Failing that, even shifts are
    what most people meant to record.
    """
    count = len(sample.pixels)
    by_detail = _circle_angles(np.diff(lines.values, axis=1).reshape(count, -1))
    even = np.arange(count) * TAU / count
    return [sample.model(Shifts.of(shifts)) for shifts in (by_detail, even)]


def faint_start(sample: Sample) -> Model | None:
    """Return the shifts of fringes that are too faint to show ripple, or None if there are none.

    Neighbouring pixels share their fringes but not their noise, so their products find the circle.
    """
    gains = _mean_gains(sample)
    found = [_neighbours_products(sample, gains, offset) for offset in _NEIGHBOURS]
    strength, products = max(found, key=lambda each: each[0])
    if strength < _OVER_CHANCE:
        return None
    shifts = Shifts.of(_angles_of(products), error=0.35 / strength)
    return sample.model(shifts, Gains.of(np.log(gains)))


def _neighbours_products(sample: Sample, gains: Vector, offset: Array) -> tuple[float, Vector]:
    """Return how far the products' second pattern stands over chance, and the products."""
    last = np.subtract(sample.illuminated.shape, 1)[:, None]
    others = np.clip(sample.where + offset[:, None], 0, last)
    kept = sample.illuminated[*others] & np.any(others != sample.where, axis=0)
    pair = np.array([sample.pixels[:, kept], sample.frames.at(*others[:, kept])]) / gains[:, None]
    pair -= pair.mean(axis=1, keepdims=True)
    products = pair[0] @ pair[1].T + pair[1] @ pair[0].T
    products *= np.sign(np.trace(products))
    # About the largest eigenvalue that noise alone gives.
    chance = np.sum(pair**2) / (len(gains) - 1) * np.sqrt(2 * len(gains) / (kept.sum() + 1))
    return float(np.linalg.eigvalsh(products)[-2] / (chance + TINY)), products


def _mean_gains(sample: Sample) -> Vector:
    means: Vector = sample.pixels.mean(axis=1, dtype=float)
    is_light = means.min() > 0.05 * means.max() > 0
    return means / means[0] if is_light else np.ones(len(means))


def _circle_angles(pixels: Array) -> Vector:
    changes = pixels - pixels.mean(axis=0, dtype=float)
    return _angles_of(changes @ changes.T)


def _angles_of(products: Vector) -> Vector:
    powers, patterns = np.linalg.eigh(products)
    points = patterns[:, -2:] * np.sqrt(np.maximum(powers[-2:], TINY) / max(powers[-1], TINY))
    # |p - c|^2 = r^2 is linear in c and r^2 - |c|^2.
    system = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(system, np.sum(points**2, axis=1))[0][:2]
    return in_cycle(np.arctan2(*(points - centre).T))
