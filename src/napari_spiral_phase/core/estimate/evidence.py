"""What a band says about the errors of a model: a robust regression of its witnesses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import ROUNDING, TINY, Array, Vector
from ..model.effect import Effect
from ..model.effects import Curve
from ..model.least_squares import apply, dot
from ..model.model import Model
from .sample import Band
from .witnesses import LIGHT, Witnesses

#: Degrees of freedom of the Student t weights that mute edges, dust and hot pixels.
_TAIL = 4


@dataclass(frozen=True)
class Evidence:
    """Normal equations for a correction to the model."""

    #: (unknowns, unknowns)
    matrix: Vector
    #: (unknowns, tiles): the right-hand side, by part of the image, for honest standard errors
    scores: Vector
    #: (unknowns, unknowns): the scatter that the scores would have if the tiles were all alike
    scatter: Vector
    #: (unknowns, unknowns): the square of the phase's change, as the noise that would match it
    harm: Vector
    #: The fringes' amplitude over that of whatever else is in the ripples, or in the misfit.
    clarity: float
    #: The clarity in the ripples alone.
    smoothness: float
    #: The negative log-likelihood of a line, by which any two models can be compared.
    loss: float


class _Part(NamedTuple):
    matrix: Vector
    #: (unknowns, lines)
    scores: Vector
    clarity: float
    loss: float


def weigh_band(
    band: Band, model: Model, free: Sequence[Effect], is_nulled: bool = False
) -> Evidence:
    """Return the band's evidence on the free effects, weighted for adding to that of others."""
    seen = Witnesses(band, model)
    changes = np.array([each for effect in free for each in effect.changes(seen)])
    moves = _by_unknown(changes[:, 1:].swapaxes(1, 2), free)
    floor = ROUNDING**2 * float(np.mean(seen.weakest**2)) + TINY
    # In a nulled scene the phase is rough just where the amplitude is, which would pass for ripple.
    parts = [_in_ripples(seen, moves[:, : 2 if is_nulled else 3], floor, is_nulled)]
    if len(band.values) > 3:
        parts.append(_in_misfit(seen, changes[:, LIGHT], free, model, floor))
    # Texture biases a witness by about 1 / clarity^2, so clear ones get that much more weight.
    share = band.independent / seen.lines
    matrix = np.sum([share * each.clarity**2 * each.matrix for each in parts], axis=0)
    scores = np.sum([share * each.clarity**2 * each.scores for each in parts], axis=0)
    # An offset of the whole phase is no harm.
    scale = 1 / np.sqrt(seen.phase_gain * seen.lines + TINY)
    offset, phases = seen.weakest * scale, moves[:, 3] * scale
    phases -= np.outer(phases @ offset / (offset @ offset + TINY), offset)
    return Evidence(
        matrix,
        scores @ band.in_tile,
        scores @ scores.T / share,
        phases @ phases.T,
        max(each.clarity for each in parts),
        parts[0].clarity,
        sum(each.loss for each in parts) + _stretch(band, seen, model),
    )


def _in_ripples(seen: Witnesses, moves: Array, floor: float, is_nulled: bool) -> _Part:
    # Lines where the shifts nearly coincide are noisy, and are brought down to the rest.
    gains = seen.noise_gains.sum(axis=0)
    scale = np.ones(1, np.float32)
    if seen.pixels.plain[1].shape[-1] > 1:
        scale = 1 / np.sqrt(np.maximum(gains / np.quantile(gains, 0.25), 1))
    count = moves.shape[1]
    ripples, weights = seen.ripples[:count] * scale, np.ones(seen.lines, np.float32)
    for _ in range(4):
        powers, axes = np.linalg.eigh((ripples * weights) @ ripples.T / seen.lines)
        powers = np.maximum(powers, ROUNDING * powers[-1]) + floor
        whitener = axes.T / np.sqrt(powers)[:, None]
        squares = np.sum((whitener @ ripples) ** 2, axis=0)
        weights = (_TAIL + count) / (_TAIL + squares)
    # Their noise is in the regressors too, so they count for less again.
    scale, ripples, unscaled = (
        scale**2 * np.sqrt(weights),
        seen.ripples[:count],
        -count * np.mean(np.log(scale)),
    )
    # The weaker quadrature counts: frames with only two distinct shifts show just one.
    patterns = seen.patterns[:count] * scale
    strengths = np.linalg.eigvalsh(patterns @ patterns.swapaxes(1, 2))[:, 0]
    clarities = np.sqrt(np.maximum(whitener**2 @ strengths / seen.lines, TINY))
    clarity = np.sqrt(np.mean(clarities**2))
    if is_nulled:  # its texture looks much like ripple, so the smoothest mix counts for more again
        whitener = whitener * (clarities / clarity)[:, None]
    moves = whitener @ moves * scale
    flat = moves.reshape(len(moves), -1).astype(float)
    loss = np.log(powers).sum() / 2 + (_TAIL + count) / 2 * np.mean(np.log1p(squares / _TAIL))
    scores = dot(moves, whitener @ ripples * scale)
    return _Part(flat @ flat.T, scores, float(clarity), float(loss + unscaled))


def _in_misfit(
    seen: Witnesses, changes: Array, free: Sequence[Effect], model: Model, floor: float
) -> _Part:
    # In double precision: what the misfit cannot tell must cancel, to leave the ripples their say.
    basis = _orthonormal(seen.pixels.design[..., : seen.lines].astype(float))
    light = seen.pixels.light[:, : seen.lines].astype(float)
    misfit, spare = light - apply(basis.swapaxes(0, 1), apply(basis, light)), len(light) - 3
    power = dot(misfit, misfit) / spare
    variance = np.mean(power) + floor
    for _ in range(3):
        weights = (_TAIL + 1) / (_TAIL + power / variance)
        variance = np.mean(weights * power) + floor
    scale = np.sqrt(weights / variance)

    changes, frames = changes * scale, np.eye(len(light))
    by_frame = changes.swapaxes(0, 1)
    matrix = np.einsum("kts,kj->tksj", by_frame @ by_frame.swapaxes(1, 2), frames)
    for _ in range(2):
        matrix = _by_unknown(matrix.reshape(len(changes), len(light), -1), free).T
    for direction in basis:  # less what the fit takes up
        taken = _by_unknown(changes * direction, free)
        matrix = matrix - taken @ taken.T
    # Less the noise's own share, the weaker quadrature's power: one fringe pattern is not two.
    field = seen.pixels.fitted[1:, : seen.lines] * scale
    if not model.is_uniform:
        field = field / np.sqrt(np.maximum(seen.noise_gains.mean(axis=0) * len(light) / 2, 1))
    noise = dot(model.solver[1:, None], model.solver[1:])[..., 0] * model.is_uniform
    clarity = np.sqrt(max(np.linalg.eigvalsh(field @ field.T / seen.lines - noise)[0], TINY))
    loss = np.log(variance) + (_TAIL + 1) * np.mean(np.log1p(power / variance / _TAIL))
    scores = _by_unknown(changes * (misfit * scale), free)
    gain = model.noise_gain if model.is_uniform else 1
    return _Part(matrix, scores, float(clarity / gain), float(spare * loss / 2))


def _stretch(band: Band, seen: Witnesses, model: Model) -> float:
    """Return the logarithm of the volume of camera values in a unit of what is fitted."""
    design = seen.pixels.design[..., : seen.lines].astype(float)
    volumes = dot(_orthonormal(design), design)
    stretch = float(np.log(np.maximum(volumes, ROUNDING)).sum(axis=0).mean())
    if any(isinstance(each, Curve) for each in model.effects):
        values, step = band.values[:, 0], model.top / 256
        slopes = (model.to_light(values + step) - model.to_light(values - step)) / (2 * step)
        stretch -= float(np.log(np.maximum(slopes, ROUNDING)).sum(axis=0).mean())
    return stretch


def _orthonormal(design: Array) -> Array:
    basis = design.copy()
    for index, column in enumerate(basis):
        for earlier in basis[:index]:
            column -= earlier * dot(earlier, column)
        column /= np.sqrt(dot(column, column)) + TINY
    return basis


def _by_unknown(by_frame: Array, free: Sequence[Effect]) -> Array:
    """Turn (terms, frames, ...) into (unknowns, ...). The first frame is the fixed one."""
    per_frame = [effect.per_frame for effect in free for _ in range(effect.terms)]
    terms = zip(by_frame, per_frame, strict=True)
    return np.concatenate([term[1:] if own else [term.sum(axis=0)] for term, own in terms])
