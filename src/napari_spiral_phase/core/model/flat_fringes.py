"""Let neighbours stand in where a distorted fringe is too flat to tell the phase.

Three or four frames of a Fizeau cavity or a projector's gamma can all lie on a crest or in a
trough at once. No fit of that pixel alone can then do well, however right its model is.
"""

import numpy as np

from ...support.arrays import CLEAR, ROUNDING, TINY, Array, Mask, spread_pixels, wrap
from ...support.threads import BLOCK_PIXELS
from .effects import Waveform
from .fit import Fitter
from .noise import trimmed_mean
from .pixels import fit_pixels

#: It is worth doing where the distortions let through this many times the noise of a cosine.
_FLAT_GAIN = 1.1
#: Of the usual noise. A gamma has no slope at black, which must not make a sample's weight endless.
_LEAST_NOISE = 0.03
#: Rows and columns to one of each pair of opposite neighbours.
_PAIRS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)])


def smooth_flat_fringes(fitter: Fitter, valid: Mask) -> float:
    """Improve the noisier half of the pixels in place; return the share that were changed.

    Each is averaged with what its neighbours predict, by their variances. How well neighbours can
    predict is measured on the better half, so that a rough scene is left nearly as it is.
    """
    if Waveform not in fitter.model.kinds:
        return 0.0
    inner = np.zeros_like(valid)
    inner[2:-2, 2:-2] = valid[2:-2, 2:-2]
    where = np.array(spread_pixels(inner, 4000))
    if not where.size or _noise_gain(fitter, where) < _FLAT_GAIN:
        return 0.0
    noise = fitter.uncertainty * fitter.amplitude
    usual = np.median(noise[*where])
    good = np.ravel_multi_index(tuple(where[:, noise[*where] <= usual]), valid.shape)
    misses, variances = _predictions(fitter, valid, good)
    variances += fitter.uncertainty.ravel()[good] ** 2
    known = np.isfinite(variances)
    roughness = max(trimmed_mean(misses[known] ** 2) - trimmed_mean(variances[known]), 0)

    flat = np.flatnonzero(inner & (noise > usual))
    parts = np.array_split(flat, len(flat) // BLOCK_PIXELS + 1)
    refit = [_mended(fitter, valid, part, roughness) for part in parts]
    for part, (phase, uncertainty) in zip(parts, refit, strict=True):
        fitter.phase.ravel()[part] = phase
        # Neighbours may share their noise, so no pixel is said to beat the usual one.
        least = usual / fitter.amplitude.ravel()[part]
        fitter.uncertainty.ravel()[part] = np.maximum(uncertainty, least)
    return len(flat) / valid.size


def _mended(fitter: Fitter, valid: Mask, at: Array, roughness: float) -> tuple[Array, Array]:
    """Return the phase and its uncertainty at some places of the flattened maps."""
    own = fitter.uncertainty.ravel()[at] ** 2 + TINY
    misses, variances = _predictions(fitter, valid, at)
    # The scene's roughness is the same for every pair, so it does not average out.
    variances += len(_PAIRS) * roughness
    is_alike = misses**2 < CLEAR**2 * (own + variances)  # not across an edge
    weights = is_alike / (variances + TINY)
    total = weights.sum(axis=0) + 1 / own
    phase = fitter.phase.ravel()[at] + np.sum(weights * misses, axis=0) / total
    return wrap(phase), 1 / np.sqrt(total)


def _predictions(fitter: Fitter, valid: Mask, at: Array) -> tuple[Array, Array]:
    """Return how far each pair's mean lies from the pixel between them, and its variance."""
    steps = (_PAIRS @ [valid.shape[1], 1])[:, None]
    pairs = np.array([at + steps, at - steps])
    phase = fitter.phase.ravel()
    misses = wrap(phase[pairs].sum(axis=0) - 2 * phase[at]) / 2
    variances = np.sum(fitter.uncertainty.ravel()[pairs] ** 2, axis=0) / 4
    return misses, np.where(valid.ravel()[pairs].all(axis=0), variances, np.inf)


def _noise_gain(fitter: Fitter, where: Array) -> float:
    """Return the least noise in the phase, over that which a cosine of the same size would leave.

    The camera's curve counts too: its shoulder flattens a crest as a cavity does.
    """
    model = fitter.model
    values = fitter.frames.at(*where)
    unweighted = fit_pixels(model, values, where)
    swing = np.ptp(unweighted.light, axis=0) + ROUNDING
    mean_slope = swing / (np.ptp(values, axis=0) + ROUNDING)
    noise = np.maximum(model.light_slope(values) / mean_slope, _LEAST_NOISE)
    weighted = fit_pixels(model, values, where, weights=1 / noise**2)

    _, real, imaginary = unweighted.fitted
    own, of_cosine = (
        np.sum((to_imaginary * real - to_real * imaginary) ** 2, axis=0)
        for _, to_real, to_imaginary in (weighted.solver * noise, unweighted.plain[1])
    )
    return float(np.sqrt(np.mean(own / (of_cosine + TINY))))
