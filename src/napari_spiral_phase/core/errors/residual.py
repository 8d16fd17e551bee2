"""Measure what the light that four or more frames leave unexplained does to the phase."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import TINY, Array
from ..model.fit import Fitter
from ..model.least_squares import dot
from ..model.noise import OUTLIER, trimmed_mean
from ..model.pixels import fit_pixels
from ..model.ripple import harmonics_of

#: Air changes slowly, so a stack's frames count as about this many independent runs.
_RUNS = 4


class ResidualErrors(NamedTuple):
    """RMS radians of phase."""

    #: From the residual that repeats with the fringes.
    ripple: float
    #: From the rest of it, less the noise.
    drift: float


def errors_from_residual(fitter: Fitter, where: Array) -> ResidualErrors:
    """Propagate each frame's residual into the phase through the fit (a sandwich estimate).

    `where` holds the (2, pixels) rows and columns to look at.
    """
    pixels = fit_pixels(fitter.model, fitter.frames.at(*where), where)
    background, real, imaginary = pixels.fitted
    amplitude = np.hypot(real, imaginary) + np.float32(TINY)
    residual = pixels.residual
    squares = dot(residual, residual)
    is_inlier = squares <= OUTLIER * trimmed_mean(squares)  # outliers were left out of the maps

    harmonics = harmonics_of(np.arctan2(imaginary, real))
    patterns = np.vstack([np.ones_like(real), harmonics]) * amplitude * is_inlier
    inverse = np.linalg.pinv(patterns @ patterns.T, rcond=1e-5, hermitian=True)
    repeating = residual @ patterns.T @ inverse @ patterns

    # How far a unit of each frame's light moves the field across its own direction.
    _, to_real, to_imaginary = pixels.solver
    across = (to_imaginary * real - to_real * imaginary) / amplitude * is_inlier
    starts = np.arange(0, len(residual), max(len(residual) // _RUNS, 1))

    def by_run(values: Array) -> Array:
        sums: Array = np.add.reduceat(across * values, starts, axis=-2)
        return sums

    # The fit takes up part of any error, which the residual then lacks.
    gains = dot(across, across)
    shown = 1 - np.sum(by_run(pixels.design) * by_run(pixels.solver)) / (gains.sum() + TINY)
    light = np.sum(amplitude**2 * is_inlier) + TINY
    ripple, rest = (
        np.sum(by_run(part) ** 2) / max(shown, 0.01) for part in (repeating, residual - repeating)
    )
    noise = np.sum(gains * fitter.noise.variance(background))
    return ResidualErrors(
        float(np.sqrt(ripple / light)), float(np.sqrt(max(rest - noise, 0) / light))
    )
