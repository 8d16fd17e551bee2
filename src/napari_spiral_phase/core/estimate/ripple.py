"""What one band of pixel lines says about the errors of a model.

A wrong model shows in three witnesses: the part of the frames that it cannot fit, and the fringes
that it prints into the fitted background B and amplitude A. Each unknown moves them in a known way,
so a regression measures its error. B and A enter as third differences along the lines; the scene's
own texture does not follow the fringes, and is only noise in that regression.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ...support.arrays import ROUNDING, TINY, Array, Vector
from ..model.effects import Effect
from ..model.model import Model
from .sample import TILES, Band

_THIRD_DIFFERENCE = np.array([-1, 3, -3, 1], np.float32) / 20**0.5
#: Degrees of freedom of the Student t weights that mute edges, dust and hot pixels.
_TAIL = 4


@dataclass(frozen=True)
class Evidence:
    """Normal equations for a correction to the model."""

    #: (unknowns, unknowns)
    matrix: Vector
    #: (unknowns, tiles): the right-hand side, by part of the image, for honest standard errors
    scores: Vector
    #: The fringes' amplitude over that of whatever else is in B and A, or in the misfit.
    clarity: float
    #: The clarity in B and A alone.
    smoothness: float


class _Witnesses:
    """A band's pixels as fitted, and their `Response`: the frames' own, then B's and A's."""

    def __init__(self, band: Band, model: Model) -> None:
        light = model.to_light(band.values) / model.top
        design, solver = model.design.astype(np.float32), model.solver.astype(np.float32)
        self.fitted = np.tensordot(solver, light, 1)
        self.background, a, b = self.fitted
        self.amplitude = np.sqrt(a * a + b * b) + TINY
        self.misfit = light[:, 0] - model.design @ (model.solver @ light[:, 0])
        self.floor = ROUNDING**2 * np.mean(self.amplitude**2) + TINY
        self.cos, self.sin = a / self.amplitude, b / self.amplitude
        self.gain, along, across = design.T[..., None, None]
        self._to_background, to_a, to_b = solver[..., None, None]
        self._to_amplitude = to_a * self.cos + to_b * self.sin
        self._fringes = along * a + across * b
        # What only rescales B or A is no ripple, and would pass their texture off as one.
        self.by_shift = self._response(across * a - along * b)
        self.by_shift[2] -= (to_a * across - to_b * along)[:, 0] / 2 * _roughness(self.amplitude)
        self.by_gain = self._response(self.gain * self.background + self._fringes)
        self.by_gain[1] -= (self._to_background * self.gain)[:, 0] * _roughness(self.background)
        self.by_gain[2] -= (to_a * along + to_b * across)[:, 0] / 2 * _roughness(self.amplitude)

    def by_harmonic(self, order: int, size: Array) -> Array:
        cosine = self._fringes / (self.gain * self.amplitude)
        return self._response(size * chebval(cosine, np.eye(order + 1, dtype=np.float32)[order]))

    def _response(self, change: Array) -> Array:
        ripples = (
            self._to_background[:, 0] * _roughness(change),
            _roughness(self._to_amplitude * change),
        )
        return np.stack([change[:, 0], *ripples])


def weigh_band(band: Band, model: Model, free: Sequence[Effect]) -> Evidence:
    """Return the band's evidence on the free effects, weighted for adding to that of others."""
    seen = _Witnesses(band, model)
    changes = np.array([each for effect in free for each in effect.changes(seen)])
    found = [_in_ripple(seen, changes[:, 1:], free)]
    if len(band.values) > 3:
        found.append(_in_misfit(seen, changes[:, 0], free, model))
    # Texture biases a witness by about 1 / clarity^2, so clear ones get that much more weight.
    matrices, scores, clarities = zip(*found, strict=True)
    weights = band.independent / len(band.tiles) * np.square(clarities)
    by_tile = np.tensordot(weights, scores, 1) @ np.eye(TILES**2)[band.tiles]
    return Evidence(np.tensordot(weights, matrices, 1), by_tile, max(clarities), clarities[0])


def _in_ripple(
    seen: _Witnesses, changes: Array, free: Sequence[Effect]
) -> tuple[Vector, Vector, float]:
    maps = _roughness(np.array([seen.background, seen.amplitude]))
    whitener, weights = _robust_whitener(maps, seen.floor)
    patterns = whitener @ _by_unknown(changes.swapaxes(1, 2), free) * np.sqrt(weights)
    flat = patterns.reshape(len(patterns), -1).astype(float)
    # The weaker quadrature counts: frames with only two distinct shifts show just one.
    _, a, b = seen.fitted
    once, twice = np.array([a, b]), np.array([a * seen.cos - b * seen.sin, 2 * a * seen.sin])
    strength = sum(
        np.linalg.eigvalsh(rough * weights @ rough.T)[0] * scale @ scale
        for rough, scale in zip(map(_roughness, (once, twice)), whitener.T, strict=True)
    )
    scores = np.einsum("uml,ml->ul", patterns, whitener @ maps * np.sqrt(weights))
    return flat @ flat.T, scores, float(np.sqrt(max(strength, TINY) / (2 * len(weights))))


def _in_misfit(
    seen: _Witnesses, changes: Array, free: Sequence[Effect], model: Model
) -> tuple[Vector, Vector, float]:
    count, lines = seen.misfit.shape
    power = np.sum(seen.misfit**2, axis=0) / (count - 3)
    variance = np.mean(power) + seen.floor
    for _ in range(3):
        weights = (_TAIL + 1) / (_TAIL + power / variance)
        variance = np.mean(weights * power) + seen.floor
    weights /= variance

    # In double precision: what the misfit cannot tell must cancel, to leave the ripple its say.
    flat = (changes * np.sqrt(weights, dtype=float)).reshape(-1, lines)
    unfitted = np.eye(count) - model.design @ model.solver
    products = flat @ flat.T * np.tile(unfitted, (len(changes),) * 2)
    for _ in range(2):
        products = _by_unknown(products.reshape(len(changes), count, -1), free).T
    # Less the noise's own share, the weaker quadrature's power: one fringe pattern is not two.
    field = seen.fitted[1:, 0]
    noise_free = field * weights @ field.T / lines - model.covariance[1:, 1:]
    clarity = np.sqrt(max(np.linalg.eigvalsh(noise_free)[0], TINY)) / model.noise_gain
    return products, _by_unknown(changes * (seen.misfit * weights), free), float(clarity)


def _by_unknown(by_frame: Array, free: Sequence[Effect]) -> Array:
    """Turn (terms, frames, ...) into (unknowns, ...). The first frame is the fixed one."""
    per_frame = [effect.per_frame for effect in free for _ in range(effect.terms)]
    terms = zip(by_frame, per_frame, strict=True)
    return np.concatenate([term[1:] if own else [term.sum(axis=0)] for term, own in terms])


def _roughness(lines: Array) -> Array:
    rough: Array = _THIRD_DIFFERENCE @ lines
    return rough


def _robust_whitener(values: Array, floor: float) -> tuple[Vector, Vector]:
    """Return the matrix that whitens two rows of heavy-tailed values, and each column's weight."""
    weights = np.ones(values.shape[1], np.float32)
    for _ in range(4):
        powers, axes = np.linalg.eigh((values * weights) @ values.T / len(weights))
        whitener = axes.T / np.sqrt(np.maximum(powers, 0) + floor)[:, None]
        weights = (_TAIL + 2) / (_TAIL + np.sum((whitener @ values) ** 2, axis=0))
    return whitener, weights
