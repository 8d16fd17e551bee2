"""Estimate the camera's noise from the frames themselves.

Noise is what differs between pixels that lie a few apart along a fringe. Ripple and drift are alike
there, and so are left out. What close neighbours share, after JPEG or demosaicing, is counted.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ...support.arrays import ROUNDING, TINY, Array, Mask, Vector, arctan2, spread_pixels, wrap
from ...support.lines import (
    THIRD_DIFFERENCE,
    THIRD_DIFFERENCE_GAIN,
    lie_inside,
    lines_through,
    steps_of,
)
from ..frames import Frames
from .least_squares import dot
from .model import Model
from .pixels import Pixels, fit_pixels

#: A second difference along both axes: blind to anything straight along either. Unit noise gain.
_ROUGHNESS = np.outer([1, -2, 1], [1, -2, 1]).ravel() / 6
_NEIGHBOURS = np.indices((3, 3)).reshape(2, 9, 1) - 1
#: Pixels from one tap to the next: just past the reach of demosaicing and of JPEG's ringing.
_SPACING = 3.6
_DIRECTIONS = np.arange(8) / 16
_TAPS = len(THIRD_DIFFERENCE)
_BRIGHTNESS_BINS = 4
#: The shares of the variance that may grow with the light.
_SHOT_SHARES = (0, 0.5, 0.85)
#: Squares above this many times their mean are edges or dust. It cuts 0.3% off Gaussian noise.
OUTLIER = 14


@dataclass(frozen=True)
class Noise:
    """Variance in one frame: read noise, plus shot noise that grows with the background."""

    offset: float
    slope: float
    least: float
    #: The variance of the whole residual over that of the noise.
    residual_ratio: float = 1.0

    def variance(self, background: Array) -> Array:
        """Return the variance at the given background."""
        variance: Array = self.slope * background
        variance += self.offset
        return variance.clip(self.least, np.inf, variance)


def estimate_noise(frames: Frames, model: Model, illuminated: Mask) -> Noise:
    """Use the residual or, where three frames leave none, the smoothest mix of the fitted maps."""
    where = _lines_along_fringes(frames, model, illuminated).reshape(2, -1)
    pixels = fit_pixels(model, frames.at(*where), where)
    background = pixels.fitted[0].reshape(_TAPS, -1).mean(axis=0)
    if not (spare_frames := len(frames) - 3):
        return _fit_noise(background, _smoothest_squares(pixels), frames)

    residual = pixels.residual
    roughness = THIRD_DIFFERENCE @ residual.reshape(len(frames), _TAPS, -1)
    squares = dot(roughness, roughness) / (THIRD_DIFFERENCE_GAIN * spare_frames)
    noise = _fit_noise(background, squares, frames)
    ratio = trimmed_mean(dot(residual, residual) / noise.variance(pixels.fitted[0])) / spare_frames
    return replace(noise, residual_ratio=max(ratio, 1))


def _lines_along_fringes(frames: Frames, model: Model, illuminated: Mask) -> Array:
    """Return (2, taps, lines) rows and columns: through each place, the line of steadiest phase."""
    count = int(np.clip(4000 / len(frames), 100, 1000))
    middles = np.array(spread_pixels(illuminated, count))[:, None]
    for spacing in (_SPACING, 1):  # a narrow area has room only for close taps
        lines = lines_through(middles, steps_of(spacing, _DIRECTIONS)[..., None], _TAPS)
        inside = lie_inside(lines, illuminated)
        if inside.any(axis=0).mean() > 0.2:
            break
    lines = np.where(inside, lines, middles[:, None])
    where = lines.reshape(2, -1)
    _, real, imaginary = fit_pixels(model.without_distortions(), frames.at(*where), where).fitted
    phase = arctan2(imaginary, real).reshape(lines.shape[1:])
    travel = np.abs(wrap(np.diff(phase, axis=0)).sum(axis=0))
    steadiest = np.where(inside, travel, np.inf).argmin(axis=0)
    places = np.flatnonzero(inside.any(axis=0))
    return lines[:, :, steadiest[places], places]


def _smoothest_squares(pixels: Pixels) -> Vector:
    """Return each line's squared roughness, over its gain for noise, in the smoothest mix of maps.

    A scene's texture is in the phase, or in the background and amplitude together; noise is in
    every mix of them. Under a smooth reference beam the background follows the amplitude squared.
    """
    background, real, imaginary = pixels.fitted.astype(float)
    if not background.size:
        return np.zeros(0)
    amplitude = np.hypot(real, imaginary) + ROUNDING
    to_background, to_real, to_imaginary = pixels.solver
    to_amplitude = (to_real * real + to_imaginary * imaginary) / amplitude
    to_phase = (to_imaginary * real - to_real * imaginary) / amplitude**2
    phase = np.unwrap(np.arctan2(imaginary, real).reshape(_TAPS, -1), axis=0).ravel()
    weakest = np.tile(amplitude.reshape(_TAPS, -1).min(axis=0), _TAPS)

    maps = np.array([background, amplitude, amplitude**2, weakest * phase])
    roughness = THIRD_DIFFERENCE @ maps.reshape(len(maps), _TAPS, -1)
    solvers = [to_background, to_amplitude, 2 * amplitude * to_amplitude, weakest * to_phase]
    solver = np.array(np.broadcast_arrays(*solvers))
    relative_light = np.clip(pixels.light / (np.abs(background) + TINY), 0, 2)

    # A wrong share of shot noise favours the mix that it overrates, and so finds too little noise.
    by_share = []
    for share in _SHOT_SHARES:
        weighted = solver * (1 - share + share * relative_light)
        products = dot(solver[:, None], weighted).reshape(len(maps), len(maps), _TAPS, -1)
        by_share.append(_squares_of_best_mix(roughness, THIRD_DIFFERENCE**2 @ products))
    return max(by_share, key=trimmed_mean)


def _squares_of_best_mix(roughness: Array, gains: Array) -> Vector:
    """Take the (4, lines) roughness of the maps, and its (4, 4, lines) covariance for noise."""
    # Edges, and lines where the shifts coincide, must not decide the mix.
    sizes = np.sum(roughness**2, axis=0)
    weights = 1 / (1 + sizes / (4 * np.median(sizes) + TINY))
    seen = (roughness * weights) @ roughness.T
    noise = gains @ weights
    noise += ROUNDING * np.diag(noise.diagonal()) + TINY * np.eye(len(noise))
    # Never the amplitude with its square: their difference is too nearly free of noise.
    mixes = []
    for used in ([0, 1, 3], [0, 2, 3]):
        among = np.ix_(used, used)
        ratios, vectors = linalg.eigh(seen[among], noise[among])
        mixes.append((ratios[0], np.eye(len(noise))[:, used] @ vectors[:, 0]))
    _, mix = min(mixes, key=lambda each: each[0])
    squares: Vector = (mix @ roughness) ** 2 / (np.einsum("i,j,ijl->l", mix, mix, gains) + TINY)
    return squares


def roughness(image: Array, usable: Mask) -> float:
    """Return the standard deviation of the white noise on a smooth image."""
    rows, columns = spread_pixels(usable, 8000)
    height, width = usable.shape
    inside = (rows > 0) & (rows < height - 1) & (columns > 0) & (columns < width - 1)
    patches = rows[inside] + _NEIGHBOURS[0], columns[inside] + _NEIGHBOURS[1]
    values = image[patches][:, usable[patches].all(axis=0)]
    return float(np.sqrt(trimmed_mean((_ROUGHNESS @ values) ** 2)))


def _fit_noise(background: Vector, squares: Vector, frames: Frames) -> Noise:
    squares = squares.astype(float)
    rounding = 1 / (12 * frames.unit**2) if frames.data.dtype.kind != "f" else ROUNDING**2
    if len(squares) < 20 * _BRIGHTNESS_BINS or np.ptp(background) < ROUNDING:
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
        if (is_noise := squares <= OUTLIER * mean).all():
            break
        squares = squares[is_noise]
        mean = squares.mean()
    return float(mean)
