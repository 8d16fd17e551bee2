"""A first estimate of the shifts, from the frames' inner products.

The paper takes the median of the half-shift maps (3.2.4). Weighting each pixel by its modulation
instead, and using that the spiral phase transform is unitary, leaves only inner products: the
frames then appear as points on a circle, at the angles of their shifts.
"""

import numpy as np

from ...support.arrays import TAU, TINY, Vector
from ..model.effect import Effect
from ..model.effects import Gains, Shifts
from ..model.least_squares import apply
from ..model.model import Model, in_cycle
from .sample import Band, Sample
from .witnesses import LIGHT, Witnesses


def starting_models(sample: Sample) -> list[Model]:
    """Return the start for a steady laser and, if there can be one, that for a flickering laser.

    The second takes each frame's mean for its gain, which is right only with many fringes.
    """
    pixels = sample.pixels.astype(np.float64)
    models = [sample.model(Shifts.of(_circle_angles(pixels)))]
    means = pixels.mean(axis=1)
    if means.min() > 0.05 * means.max() > 0:
        gains = means / means[0]
        shifts = Shifts.of(_circle_angles(pixels / gains[:, None]))
        models.append(sample.model(shifts, Gains.of(np.log(gains))))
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


def faint_start(sample: Sample) -> Model | None:
    """Return the model of fringes that are too faint to show any ripple, or None if there are none.

    Neighbouring pixels share their fringes but not their noise, so their products find the circle.
    """
    means = sample.pixels.mean(axis=1, dtype=float)
    gains = means / means[0] if means.min() > 0.05 * means.max() > 0 else np.ones(len(means))
    best, shared = 1.25, None
    for offset in ((0, 1), (1, 0), (0, 2), (2, 0), (1, 1)):
        others = np.minimum(sample.where + np.c_[list(offset)], np.c_[list(sample.lit.shape)] - 1)
        kept = sample.lit[*others] & np.any(others != sample.where, axis=0)
        pair = (
            np.array([sample.pixels[:, kept], sample.frames.at(*others[:, kept])]) / gains[:, None]
        )
        pair -= pair.mean(axis=1, keepdims=True)
        products = pair[0] @ pair[1].T + pair[1] @ pair[0].T
        products *= np.sign(np.trace(products))
        # About the largest eigenvalue that noise alone gives.
        chance = np.sum(pair**2) / (len(gains) - 1) * np.sqrt(2 * len(gains) / (kept.sum() + 1))
        if (score := np.linalg.eigvalsh(products)[-2] / (chance + TINY)) > best:
            best, shared = score, products
    if shared is None:
        return None
    return sample.model(Shifts.of(_angles_of(shared), 0.35 / best), Gains.of(np.log(gains)))


def distorted_starts(model: Model, band: Band, kind: type[Effect]) -> list[Model]:
    """Return models with about as much of a distortion's first term as the misfit shows.

    Under four even steps a second harmonic leaves no ripple until the fit allows for some of it, so
    steps that follow the ripple stay near zero, or overshoot.
    """
    seen = Witnesses(band, model)
    design, solver = (each[..., : seen.lines] for each in (seen.pixels.design, seen.pixels.solver))
    change = model[kind].changes(seen)[0][LIGHT]
    change = change - apply(design.swapaxes(0, 1), apply(solver, change))
    size = np.vdot(change, seen.pixels.misfit[:, : seen.lines]) / (np.vdot(change, change) + TINY)
    size = np.clip(size, -0.8 * kind.limit, 0.8 * kind.limit)
    sizes = size, 2 / 3 * size  # a strong gamma acts faster than in proportion
    return [model.having(kind.of(np.pad([each], (0, kind.terms - 1)))) for each in sizes]


def _circle_angles(pixels: Vector) -> Vector:
    changes = pixels - pixels.mean(axis=0, dtype=float)
    return _angles_of(changes @ changes.T)


def _angles_of(products: Vector) -> Vector:
    powers, patterns = np.linalg.eigh(products)
    points = patterns[:, -2:] * np.sqrt(np.maximum(powers[-2:], TINY) / max(powers[-1], TINY))
    # |p - c|^2 = r^2 is linear in c and r^2 - |c|^2.
    system = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(system, np.sum(points**2, axis=1))[0][:2]
    return in_cycle(np.arctan2(*(points - centre).T))
