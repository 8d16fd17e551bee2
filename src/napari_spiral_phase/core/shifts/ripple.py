"""What one band of pixel lines says about the errors of a model.

A wrong model prints the fringes into the fitted background B and amplitude A, in seven known
patterns. Regressing the third differences of B and A on those of the patterns measures the errors.
The scene's own texture does not follow the fringes, so it is only noise in that regression. With
more than three frames, the part of the frames that the model cannot fit is a second witness.

The unknowns are ordered: each frame's shift, each frame's gain, then the camera's bend.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, Vector
from ..model import Model
from .sampling import TAPS, TILES, Band

_THIRD_DIFFERENCE = np.array([-1, 3, -3, 1]) / np.sqrt(20)
#: Degrees of freedom of the Student t weights that mute edges, dust and hot pixels.
_TAIL = 4
#: No misfit counts as smaller than this share of the amplitude: float32 frames hold no more.
_PRECISION = 1e-6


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
    #: The share that this band should have in a sum of bands, up to a common factor.
    weight: float


def weigh_band(band: Band, model: Model) -> Evidence:
    """Return the band's evidence, weighted for adding to that of other bands."""
    light = model.straighten(band.values.reshape(len(band.values), -1))
    fitted = model.solver @ light
    background, a, b = fitted
    # The second harmonic that a bent response adds to the fringes.
    harmonic = -model.curvature(background) / 4 * np.stack([a * a - b * b, 2 * a * b])
    terms = np.concatenate([fitted, harmonic])
    in_tile = np.eye(TILES**2)[band.tiles]
    floor = _PRECISION**2 * np.mean(a * a + b * b) + TINY

    witnesses = [_ripple(terms, model, in_tile, floor)]
    if len(light) > 3:
        lines = len(band.tiles)
        misfit = light[:, :lines] - model.design @ fitted[:, :lines]
        witnesses.append(_misfit(misfit, terms[:, :lines], model, in_tile, floor))
    # Texture biases a witness by about 1 / clarity^2, so clear ones get that much more weight.
    weights = [band.independent / len(band.tiles) * clarity**2 for *_, clarity in witnesses]
    matrices, scores, clarities = zip(*witnesses, strict=True)
    return Evidence(
        np.tensordot(weights, matrices, 1),
        np.tensordot(weights, scores, 1),
        max(clarities),
        clarities[0],
        band.independent * max(clarities) ** 4,
    )


def _ripple(
    terms: Vector, model: Model, in_tile: Vector, floor: float
) -> tuple[Vector, Vector, float]:
    background, a, b = terms[:3]
    amplitude = np.sqrt(a * a + b * b) + TINY
    cos, sin = a / amplitude, b / amplitude
    aliased = model.solver @ _derivatives(model)[2, :, 3:] @ terms[3:]
    rough = _THIRD_DIFFERENCE @ np.reshape(
        [
            *(background, a, b, aliased[0]),
            *(amplitude, a * cos - b * sin, 2 * a * sin, background * cos, background * sin),
            aliased[1] * cos + aliased[2] * sin,
        ],
        (10, TAPS, -1),
    )
    # (B or A, the seven patterns and then the map itself, lines)
    table = np.zeros((2, 8, rough.shape[-1]))
    table[0, [7, 0, 1, 6]] = rough[:4]
    table[1, [7, 2, 3, 4, 5, 6]] = rough[4:]
    whitener, weights = _robust_whitener(table[:, 7], floor)
    table = np.tensordot(whitener, table, 1) * np.sqrt(weights)
    patterns, maps = table[:, :7], table[:, 7]
    normal = np.sum(patterns @ patterns.transpose(0, 2, 1), axis=0)
    scores = np.einsum("mpl,ml->pl", patterns, maps) @ in_tile
    printed = _printed_patterns(model)
    # The weaker quadrature counts: frames with only two distinct shifts show just one.
    strength = np.linalg.eigvalsh(normal[:2, :2])[0] + np.linalg.eigvalsh(normal[2:4, 2:4])[0]
    clarity = np.sqrt(max(strength, TINY) / (2 * len(weights)))
    return printed.T @ normal @ printed, printed.T @ scores, float(clarity)


def _misfit(
    misfit: Vector, terms: Vector, model: Model, in_tile: Vector, floor: float
) -> tuple[Vector, Vector, float]:
    count, lines = misfit.shape
    power = np.sum(misfit**2, axis=0) / (count - 3)
    variance = np.mean(power) + floor
    for _ in range(3):
        weights = (_TAIL + 1) / (_TAIL + power / variance)
        variance = np.mean(weights * power) + floor
    weighted = terms * (weights / variance)
    moments = weighted @ terms.T

    derivatives = _derivatives(model)
    by_tile = misfit @ (weighted.T[:, :, None] * in_tile[:, None]).reshape(lines, -1)
    scores = np.einsum("ukt,ktg->ukg", derivatives, by_tile.reshape(count, 5, -1))
    flat = derivatives.reshape(-1, 5)
    unfitted = np.eye(count) - model.design @ model.solver
    matrix = flat @ moments @ flat.T * np.tile(unfitted, (3, 3))
    # All frames share one bend: sum their rows and columns.
    groups = np.arange(2 * count + 1)
    matrix = np.add.reduceat(np.add.reduceat(matrix, groups), groups, axis=1)
    # Less the noise's own share, the weaker quadrature's power: one fringe pattern is not two.
    noise_free = moments[1:3, 1:3] / lines - model.covariance[1:, 1:]
    clarity = np.sqrt(max(np.linalg.eigvalsh(noise_free)[0], TINY) / model.noise_gain**2)
    return matrix, np.add.reduceat(scores.reshape(3 * count, -1), groups), float(clarity)


def _derivatives(model: Model) -> Vector:
    """Return how each frame moves with its shift, gain and bend, as (3, frames, terms)."""
    cos, sin, gains = np.cos(model.shifts), np.sin(model.shifts), model.gains
    table = np.zeros((3, len(gains), 5))
    table[0, :, 1], table[0, :, 2] = -gains * sin, -gains * cos
    table[1, :, :3] = model.design  # by the logarithm of the gain
    table[2, :, 3], table[2, :, 4] = gains**2 * (cos**2 - sin**2), -2 * gains**2 * sin * cos
    return table


def _printed_patterns(model: Model) -> Vector:
    """Return how much of each of the seven patterns each unknown prints, as (7, unknowns)."""
    # leak[i, j]: how much of the true term j turns up in the fitted term i
    leak = np.einsum("ik,ukj->ijuk", model.solver, _derivatives(model)[:2, :, :3]).reshape(3, 3, -1)
    printed = np.zeros((7, leak.shape[-1] + 1))
    printed[0:2, :-1] = leak[0, 1:]
    printed[2, :-1] = (leak[1, 1] - leak[2, 2]) / 2
    printed[3, :-1] = (leak[1, 2] + leak[2, 1]) / 2
    printed[4:6, :-1] = leak[1:, 0]
    printed[6, -1] = 1
    return printed


def _robust_whitener(values: Array, floor: float) -> tuple[Vector, Vector]:
    """Return the matrix that whitens two rows of heavy-tailed values, and each column's weight."""
    weights = np.ones(values.shape[1])
    for _ in range(4):
        powers, axes = np.linalg.eigh((values * weights) @ values.T / len(weights))
        whitener = axes.T / np.sqrt(np.maximum(powers, 0) + floor)[:, None]
        weights = (_TAIL + 2) / (_TAIL + np.sum((whitener @ values) ** 2, axis=0))
    return whitener, weights
