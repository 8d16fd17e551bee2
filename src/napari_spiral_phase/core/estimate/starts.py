"""A first estimate of the shifts, from the frames' inner products.

The paper takes the median of the half-shift maps (3.2.4). Weighting each pixel by its modulation
instead, and using that the spiral phase transform is unitary, leaves only inner products: the
frames then appear as points on a circle, at the angles of their shifts.
"""

import numpy as np

from ...support.arrays import TAU, TINY, Array, Vector
from ..model.effects import Gains, Shifts
from ..model.model import Model, in_cycle
from .sample import Band


def starting_models(pixels: Array) -> list[Model]:
    """Return the start for a steady laser and, if there can be one, that for a flickering laser.

    The second takes each frame's mean for its gain, which is right only with many fringes.
    """
    pixels = pixels.astype(np.float64)
    top = float(np.quantile(np.abs(pixels[:, :2000]), 0.999)) or 1.0
    models = [Model((Shifts.of(_circle_angles(pixels)),), top)]
    means = pixels.mean(axis=1)
    if means.min() > 0.05 * means.max() > 0:
        gains = means / means[0]
        shifts = Shifts.of(_circle_angles(pixels / gains[:, None]))
        models.append(Model((shifts, Gains.of(np.log(gains))), top))
    return models


def other_starts(steady: Model, bands: list[Band]) -> list[Model]:
    """Return starts for a scene of nearly one phase, whose pixels do not spread round the circle.

    The steps from pixel to pixel of a diffracted wave still do. Failing that, even shifts are
    what most people meant to record.
    """
    count = len(steady.shifts)
    # Neither the finest bands, which are mostly noise, nor the coarsest, which are the beam.
    middle = bands[2:4] or bands
    detail = np.concatenate([np.diff(band.values, axis=1).reshape(count, -1) for band in middle], 1)
    starts = _circle_angles(detail), np.arange(count) * TAU / count
    return [steady.having(Shifts.of(shifts)) for shifts in starts]


def _circle_angles(pixels: Vector) -> Vector:
    changes = pixels - pixels.mean(axis=0, dtype=float)
    powers, patterns = np.linalg.eigh(changes @ changes.T)
    points = patterns[:, -2:] * np.sqrt(np.maximum(powers[-2:], TINY) / max(powers[-1], TINY))
    # |p - c|^2 = r^2 is linear in c and r^2 - |c|^2.
    system = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(system, np.sum(points**2, axis=1))[0][:2]
    return in_cycle(np.arctan2(*(points - centre).T))
