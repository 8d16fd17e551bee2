"""Where a wrong model shows, and how that moves with each unknown.

It shows in the light that the fit leaves, and in the fringes that it prints into the fitted
background, amplitude and phase. Those three enter as third differences along short lines. The
scene's own texture does not follow the fringes, so there it is only noise.
"""

from functools import cached_property

import numpy as np
from scipy import special

from ...support.arrays import ROUNDING, TINY, Array, arctan2, wrap
from ..model.effect import Effect
from ..model.effects import Waveform
from ..model.least_squares import dot
from ..model.model import Model
from ..model.pixels import fit_pixels
from .sample import TAPS, Band, Sample

_THIRD_DIFFERENCE = np.array([-1, 3, -3, 1], np.float32) / 20**0.5
#: The parts of a response: the frames' light, the three ripples, and the phase itself.
LIGHT, RIPPLES, PHASE = 0, slice(1, 4), 4
#: With a phase this even within each tile, the fringes are as wide as a beam's profile.
_WIDE = 0.75


class Witnesses:
    """A band as a model fits it, and its `Response` as (parts, frames, lines) arrays."""

    def __init__(self, band: Band, model: Model) -> None:
        self._model, self.lines = model, len(band.tiles)
        values, where = (each.reshape(len(each), -1) for each in (band.values, band.where))
        self.pixels = fit_pixels(model, values, where)
        self.place = model.place(band.where.mean(axis=1))
        self._background, a, b = self.pixels.fitted
        self._amplitude = np.sqrt(a * a + b * b) + np.float32(ROUNDING**2)
        cos, sin = a / self._amplitude, b / self._amplitude
        #: A line's phase counts as much as its weakest pixel, and is then in units of light too.
        self.weakest = self._amplitude.reshape(TAPS, -1).min(axis=0)
        _, along, across = self.pixels.design
        self._fringes, self._slope = along * a + across * b, across * a - along * b
        self._turn = cos, sin
        to_background, to_a, to_b = self.pixels.solver
        self._solver = np.empty((3, *values.shape), np.float32)
        self._solver[0], self._solver[1] = to_background, to_a * cos + to_b * sin
        self._solver[2] = (to_b * cos - to_a * sin) / self._amplitude

        bends = wrap(roughness_along(arctan2(b, a)) * 20**0.5) / 20**0.5
        #: (3, lines): how rough the background, the amplitude and the phase are.
        self.ripples = np.array(
            [*roughness_along(np.array([self._background, self._amplitude])), bends * self.weakest]
        )
        #: (3, 2, lines): the two quadratures of the ripple that wrong shifts print into each.
        twice = np.array([cos * cos - sin * sin, 2 * cos * sin])
        self.patterns = roughness_along(np.array([[a, b], twice * self._amplitude, twice]))
        self.patterns[2] *= self.weakest
        #: (3, lines): the variance that unit noise in the frames gives each ripple.
        self.noise_gains = dot(self._solver, self._solver).reshape(3, TAPS, -1)
        self.noise_gains[2] *= self.weakest**2
        self.phase_gain = self.noise_gains[2, 0]
        self.noise_gains = _THIRD_DIFFERENCE**2 @ self.noise_gains

    # What only rescales B or A is no ripple, and would pass their texture off as one.

    @cached_property
    def by_shift(self) -> Array:
        """The response to a radian of shift."""
        (_, along, across), (_, to_a, to_b) = self.pixels.plain
        response = self._response(self._slope)
        response[2] -= _times((to_a * across - to_b * along) / 2, self._amplitude)
        return response

    @cached_property
    def by_contrast(self) -> Array:
        """The response to a relative change of the fringes alone."""
        (_, along, across), (_, to_a, to_b) = self.pixels.plain
        response = self._response(self._fringes)
        response[2] -= _times((to_a * along + to_b * across) / 2, self._amplitude)
        return response

    @cached_property
    def by_gain(self) -> Array:
        """The response to a relative change of all the light."""
        (gain, *_), (to_background, *_) = self.pixels.plain
        response = self._response(gain * self._background)
        response[1] -= _times(to_background * gain, self._background)
        return response + self.by_contrast

    def by_harmonic(self, order: int) -> Array:
        """Return the response to `cos(order t)` in the waveform."""
        return self._harmonics[order - 2]

    def by_curve(self, nudged: Effect) -> Array:
        """Return the response to the second and third harmonics that a nudged camera adds."""
        model, levels = self._model, np.linspace(0, 1.25 * self._model.top, 80)
        light = model.to_light(levels)
        lost = light - model.having(nudged).to_light(levels)
        background, amplitude = self._background[: self.lines], self._amplitude[: self.lines]
        swing = np.interp(background + amplitude * np.c_[[1, 0.5, -0.5, -1]], light, lost)
        sizes = np.array([[2, -2, -2, 2], [1, -2, 2, -1]]) @ swing / (6 * amplitude)
        second, third = sizes.astype(np.float32)
        response: Array = self.by_harmonic(2) * second + self.by_harmonic(3) * third
        return response

    @cached_property
    def _harmonics(self) -> list[Array]:
        _, along, across = self.pixels.plain[0]
        below = np.sqrt(along**2 + across**2) + TINY
        fringes = along * self._turn[0] + across * self._turn[1]
        doubled, responses = 2 * fringes / below, []
        for _ in range(Waveform.terms):  # Chebyshev's recurrence
            below, fringes = fringes, doubled * fringes - below
            responses.append(self._response(fringes * self._amplitude))
        return responses

    def _response(self, change: Array) -> Array:
        response = np.empty((5, len(change), self.lines), np.float32)
        moved = self._solver * change
        response[LIGHT], response[PHASE] = change[:, : self.lines], moved[2, :, : self.lines]
        response[RIPPLES] = roughness_along(moved)
        response[3:] *= self.weakest
        return response


def roughness_along(pixels: Array) -> Array:
    """Return the third difference along each line, with unit gain for white noise."""
    rough: Array = _THIRD_DIFFERENCE @ pixels.reshape(*pixels.shape[:-1], TAPS, -1)
    return rough


def _times(factors: Array, pixels: Array) -> Array:
    """Return the roughness of a product, whose factors are often the same for all pixels."""
    return (
        factors * roughness_along(pixels)
        if factors.shape[-1] == 1
        else roughness_along(factors * pixels)
    )


def has_wide_fringes(sample: Sample, model: Model) -> bool:
    """Return whether they are so wide that the scene's own shading looks like their ripple."""
    band = sample.bands[0]
    _, a, b = fit_pixels(model, band.values[:, 0], band.where[:, 0]).fitted
    return bool(np.abs((a + 1j * b) @ band.in_tile).sum() >= _WIDE * np.hypot(a, b).sum())


def white_noise(sample: Sample, model: Model) -> float:
    """Return the camera's noise, from the smoothest of the maps that the finest band gives."""
    seen = Witnesses(sample.bands[0], model)
    squares = [*seen.ripples**2 / (seen.noise_gains + TINY)]
    if (spare := len(model.shifts) - 3) > 0:
        misfit = roughness_along(seen.pixels.misfit)
        squares.append(dot(misfit, misfit) * special.chdtri(1, 0.5) / special.chdtri(spare, 0.5))
    return float(np.sqrt(np.median(squares, axis=1).min() / special.chdtri(1, 0.5)))
