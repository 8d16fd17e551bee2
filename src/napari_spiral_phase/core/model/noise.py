"""Estimate the camera's noise from the frames themselves."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import ROUNDING, TINY, Array, Mask, Vector, spread_pixels
from ..frames import Frames
from .least_squares import apply, dot
from .model import Model
from .pixels import fit_pixels

#: A second difference along both axes: blind to anything straight along either. Unit noise gain.
_ROUGHNESS = np.outer([1, -2, 1], [1, -2, 1]).ravel() / 6
_NEIGHBOURS = np.indices((3, 3)).reshape(2, 9, 1) - 1
_SAMPLES = 8000
_BRIGHTNESS_BINS = 8
#: Squares above this many times their mean are edges or dust. It cuts 0.3% off Gaussian noise.
_OUTLIER = 14


@dataclass(frozen=True)
class Noise:
    """Variance in one frame: read noise, plus shot noise that grows with the background."""

    offset: float
    slope: float
    least: float

    def variance(self, background: Array) -> Array:
        """Return the variance at the given background."""
        variance: Array = self.slope * background
        variance += self.offset
        return variance.clip(self.least, np.inf, variance)


def estimate_noise(frames: Frames, model: Model, lit: Mask) -> Noise:
    """Use the misfit or, where three frames leave none, the roughness of the fitted maps."""
    where = np.array(spread_pixels(lit, _SAMPLES))
    if len(frames) > 3:
        pixels = fit_pixels(model, frames.at(*where), where)
        misfit = pixels.misfit
        return _fit_noise(pixels.fitted[0], dot(misfit, misfit) / (len(frames) - 3), frames)

    where = np.reshape(_patches(where[0], where[1], lit), (2, -1))
    pixels = fit_pixels(model, frames.at(*where), where)
    background, *field = pixels.fitted
    amplitude = np.hypot(*field) + TINY
    along = np.array(field) / amplitude
    gains = (
        pixels.covariance[0, 0] + 0 * amplitude,
        dot(apply(pixels.covariance[1:, 1:], along), along),
    )
    by_background, by_amplitude = (
        (_ROUGHNESS @ image.reshape(9, -1)) ** 2 / (_ROUGHNESS**2 @ gain.reshape(9, -1) + TINY)
        for image, gain in zip((background, amplitude), gains, strict=True)
    )
    # Texture inflates both. The amplitude of pure noise shows 0.43 of it, so it must win clearly.
    smoother = trimmed_mean(by_amplitude) < trimmed_mean(by_background) / 3
    squares = by_amplitude if smoother else by_background
    return _fit_noise(background.reshape(9, -1)[4], squares, frames)


def roughness(image: Array, usable: Mask) -> float:
    """Return the standard deviation of the white noise on a smooth image."""
    patches = image[_patches(*spread_pixels(usable, _SAMPLES), usable)]
    return float(np.sqrt(trimmed_mean((_ROUGHNESS @ patches) ** 2)))


def _patches(rows: Array, columns: Array, usable: Mask) -> tuple[Array, Array]:
    """Return the (9, patches) indices of the wholly usable 3 x 3 patches about the pixels."""
    height, width = usable.shape
    inside = (rows > 0) & (rows < height - 1) & (columns > 0) & (columns < width - 1)
    rows, columns = rows[inside] + _NEIGHBOURS[0], columns[inside] + _NEIGHBOURS[1]
    whole = usable[rows, columns].all(axis=0)
    return rows[:, whole], columns[:, whole]


def _fit_noise(background: Vector, squares: Vector, frames: Frames) -> Noise:
    squares = squares.astype(float)
    rounding = 1 / (12 * frames.unit**2) if frames.data.dtype.kind != "f" else ROUNDING**2
    if len(squares) < 50 * _BRIGHTNESS_BINS or np.ptp(background) < ROUNDING:
        return Noise(trimmed_mean(squares), 0.0, rounding)
    bins = np.array_split(np.argsort(background), _BRIGHTNESS_BINS)
    levels = np.array([background[each].mean() for each in bins])
    variances = np.array([trimmed_mean(squares[each]) for each in bins])
    variances = np.maximum(variances, rounding)
    weights = variances.min() / variances
    system = np.column_stack([weights, weights * levels])
    offset, slope = np.linalg.lstsq(system, weights * variances)[0]
    return Noise(float(offset), float(slope), float(variances.min()))


def trimmed_mean(squares: Vector) -> float:
    """Return the mean of squares of noise, less those that are far too large to be noise."""
    if not len(squares):
        return 0.0
    mean = squares.mean()
    for _ in range(4):
        if (is_noise := squares <= _OUTLIER * mean).all():
            break
        squares = squares[is_noise]
        mean = squares.mean()
    return float(mean)
