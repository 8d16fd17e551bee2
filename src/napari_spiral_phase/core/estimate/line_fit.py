"""A model fitted to lines of pixels: where its errors show, and the score that sums them up.

A wrong model prints the fringes into the fitted background, amplitude and phase, which makes them
rough along a line. Past three frames it also leaves a residual.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.arrays import ROUNDING, Array, arctan2, ranked, wrap
from ...support.lines import THIRD_DIFFERENCE, THIRD_DIFFERENCE_GAIN
from ..model.least_squares import dot
from ..model.model import Model
from ..model.pixels import fit_pixels
from ..model.tiles import TILES
from .sample import TAPS, Lines

#: Degrees of freedom of Student's t, whose long tails mute edges, dust and hot pixels.
_TAIL = 4
#: What is usual on setups counts as if the lines were only this many independent ones.
PRIOR_WEIGHT = 1 / TILES**2


class Scatter(NamedTuple):
    """Student's t distribution, fitted to some values on each line."""

    #: (values, values): turns them into independent ones of unit size.
    whitener: Array
    #: What each line counts for in a regression; little if it lies far out.
    weights: Array
    #: The negative log-likelihood of each line.
    scores: Array


class LineFit:
    """The maps of a model on some lines. Pixels are (TAPS, lines), flattened."""

    def __init__(self, model: Model, lines: Lines) -> None:
        self.model = model
        self.lines = lines
        self.where = lines.where.reshape(2, -1)
        self.pixels = fit_pixels(model, lines.values.reshape(len(lines.values), -1), self.where)
        self.background, real, imaginary = self.pixels.fitted
        self.amplitude = np.sqrt(real**2 + imaginary**2) + np.float32(ROUNDING**2)
        self.cos = real / self.amplitude
        self.sin = imaginary / self.amplitude
        #: Picks the first tap of each line, also from what all the pixels share.
        self.first_taps = np.s_[..., : len(lines)]
        self.spare_frames = len(lines.values) - 3

    @cached_property
    def line_scale(self) -> Array:
        """Brings lines where tilted shifts nearly coincide down to the noise of the others."""
        if self.model.is_uniform:
            return np.ones(1, np.float32)
        solver = self.pixels.plain[1]
        noise_gain = line_mean(dot(solver, solver).sum(axis=0))
        scale: Array = 1 / np.sqrt(np.maximum(noise_gain / ranked(noise_gain, 0.25), 1))
        return scale

    @cached_property
    def roughness(self) -> Array:
        """The (2, lines) third differences of the background and the amplitude."""
        return third_difference(np.array([self.background, self.amplitude])) * self.line_scale

    @cached_property
    def roughness_scatter(self) -> Scatter:
        """Whitening them together cancels the scene's texture, which they share."""
        return _scatter(self.roughness)

    @cached_property
    def phase_scatter(self) -> Scatter:
        """That of the phase's roughness, as a distance across the line's weakest field."""
        phase = arctan2(self.sin, self.cos).reshape(TAPS, -1)
        return _scatter((wrap(THIRD_DIFFERENCE @ phase) * self._weakest * self.line_scale)[None])

    @property
    def roughness_sizes(self) -> Array:
        """How rough the background, the amplitude and the phase each are."""
        whiteners = (self.roughness_scatter.whitener, self.phase_scatter.whitener)
        sizes: Array = 1 / np.concatenate([each.diagonal() for each in whiteners])
        return sizes

    @cached_property
    def _weakest(self) -> Array:
        weakest: Array = self.amplitude.reshape(TAPS, -1).min(axis=0)
        return weakest

    @cached_property
    def residual(self) -> Array:
        """The (frames, lines) light that the fit leaves at each line's first tap."""
        return self.pixels.residual[self.first_taps]

    @cached_property
    def residual_scatter(self) -> Scatter:
        """That of the residual's RMS over the spare frames."""
        return _scatter(np.sqrt(dot(self.residual, self.residual) / self.spare_frames)[None])

    @property
    def crosses_fringes(self) -> bool:
        """Whether the taps' phases are as unlike as random ones, to within a third."""
        differences = third_difference(np.array([self.cos, self.sin]))
        return bool(np.mean(differences**2) > THIRD_DIFFERENCE_GAIN / 3)

    @property
    def fringe_period(self) -> float:
        """Roughly, in pixels; never less than a few times the spacing of the taps."""
        phase = arctan2(self.sin, self.cos).reshape(TAPS, -1)
        spacing = np.hypot(*(self.lines.where[:, 1] - self.lines.where[:, 0]))
        slope = np.mean(np.abs(wrap(np.diff(phase, axis=0))) / spacing)
        return float(4 / (slope + ROUNDING))  # over all directions, the mean is 2 / pi of the slope

    @cached_property
    def snr(self) -> float:
        """The ripple that a radian of error in a shift would print, over the roughness there is."""
        cos_twice = self.cos**2 - self.sin**2
        sin_twice = 2 * self.cos * self.sin
        patterns = third_difference(np.array([[self.cos, self.sin], [cos_twice, sin_twice]]))
        whitener, weights, _ = self.roughness_scatter
        patterns *= line_mean(self.amplitude) * self.line_scale * np.sqrt(weights)
        # The weaker quadrature counts: frames with only two distinct shifts show just one.
        powers = np.linalg.eigvalsh(patterns @ patterns.swapaxes(1, 2))[:, 0] / len(self.lines)
        return float(np.sqrt(max(np.mean(whitener**2 @ powers), 0)))

    @cached_property
    def score(self) -> float:
        """The negative log-likelihood of a line, for each frame. Lower is better.

        A difference of 0.1 between two models means a tenth less scatter.
        """
        total = self.roughness_scatter.scores + self.phase_scatter.scores
        total += self._log_volume() - 3 * np.log(self.line_scale)
        # The phase was scaled by the weakest tap, which must not favour fields that touch zero.
        total += line_mean(np.log(self.amplitude)) - np.log(self._weakest)
        if self.spare_frames:
            total += self.spare_frames * self.residual_scatter.scores
        surprise = PRIOR_WEIGHT * sum(effect.surprise() for effect in self.model.effects)
        return (float(total.mean()) + surprise) / len(self.lines.values)

    def _log_volume(self) -> Array:
        """Return that of the camera's values in a unit of the maps, so that none wins by scale."""
        design = self.pixels.design[self.first_taps].astype(float)
        (a, b, c), (_, d, e), (_, _, f) = dot(design[:, None], design)
        determinant = a * (d * f - e * e) - b * (b * f - c * e) + c * (b * e - c * d)
        volume: Array = np.log(np.maximum(determinant, ROUNDING**2)) / 2
        if any(effect.distorts for effect in self.model.effects):
            volume = volume - np.log(self.model.light_slope(self.lines.values[:, 0])).sum(axis=0)
        return volume


def third_difference(pixels: Array) -> Array:
    """Turn (..., pixels) into their (..., lines) third differences along each line."""
    differences: Array = THIRD_DIFFERENCE @ pixels.reshape(*pixels.shape[:-1], TAPS, -1)
    return differences


def line_mean(pixels: Array) -> Array:
    """Return the mean of each line's pixels."""
    means: Array = pixels.reshape(TAPS, -1).sum(axis=0) / TAPS
    return means


def _scatter(values: Array) -> Scatter:
    """Fit the distribution of (values, lines) about zero, by reweighting a few times."""
    size, count = values.shape
    weights = np.ones(count, np.float32)
    for _ in range(3):
        covariance = ((values * weights) @ values.T).astype(float) / count
        covariance.flat[:: size + 1] += ROUNDING * covariance.trace() + ROUNDING**2
        whitener = covariance**-0.5 if size == 1 else np.linalg.inv(np.linalg.cholesky(covariance))
        whitened = whitener.astype(np.float32) @ values
        squares = dot(whitened, whitened)
        weights = (_TAIL + size) / (_TAIL + squares)
    scores = (_TAIL + size) / 2 * np.log1p(squares / _TAIL) - np.log(whitener.diagonal()).sum()
    return Scatter(whitener.astype(np.float32), weights, scores)
