"""Fit the background and the field of some pixels, for a given model (section 3.3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ...support.arrays import TINY, Array, polynomial_at
from .least_squares import apply, cosine_design, dot, solver_of
from .model import Model

#: Each round squares the phase error that a waveform leaves, which starts at up to 0.3 rad.
_ROUNDS = 3
#: After a round that moves the field by less than this share, 0.0002 rad are left.
_SETTLED = 0.02
#: From the sizes of `cos(m t)` to those of the powers of `cos t`.
_AS_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(row), (0, 5 - m)) for m, row in enumerate(np.eye(6))]
).T


@dataclass(frozen=True)
class Pixels:
    """Fitted pixels. The design and its solver are (3, frames, 1 or pixels)."""

    light: Array
    #: B, A cos phi and A sin phi
    fitted: Array
    design: Array
    solver: Array
    #: The design and solver of pure cosines.
    plain: tuple[Array, Array]
    weights: Array | None

    @property
    def residual(self) -> Array:
        """The (frames, pixels) light that the fit leaves."""
        residual: Array = apply(self.design.swapaxes(0, 1), self.fitted)
        np.subtract(self.light, residual, out=residual)
        return residual

    @property
    def squares(self) -> Array:
        """The weighted sum of the residual's squares at each pixel."""
        if self.weights is None and self.design.shape[-1] == 1 and len(self.light) < 8:
            # A few frames leave fewer patterns than that which the fit cannot take up.
            spare = np.linalg.svd(self.design[..., 0])[2][3:] @ self.light
            return np.square(spare[0]) if len(spare) == 1 else dot(spare, spare)
        residual = self.residual
        return dot(residual if self.weights is None else residual * self.weights, residual)

    @cached_property
    def covariance(self) -> Array:
        """The (3, 3, 1 or pixels) covariance of the fit for unit noise in a frame."""
        noisy = self.solver if self.weights is None else self.solver / self.weights
        return dot(noisy[:, None], self.solver)


def fit_pixels(
    model: Model,
    values: Array,
    where: Array | None,
    weights: Array | None = None,
    priors: Array | None = None,
) -> Pixels:
    """Fit (frames, pixels) camera values at the (2, pixels) rows and columns `where`.

    `priors` count as more frames, with the last rows of the weights. They are (4, rows, pixels):
    the design of each, and then its light.
    """
    light = model.to_light(values)
    exposure = model.exposure(None if model.is_uniform else where)
    cosines = model.design.astype(np.float32) if model.is_uniform else cosine_design(exposure)
    count = len(light)
    if priors is not None:
        light = np.vstack([light, priors[3]])
        cosines = np.hstack([np.broadcast_to(cosines, (3, *values.shape)), priors[:3]])
    is_shared = model.is_uniform and weights is None
    solver = model.solver.astype(np.float32) if is_shared else solver_of(cosines, weights)
    design = cosines
    plain = (cosines, solver)
    fitted = apply(solver, light)
    for _ in range(_ROUNDS if any(exposure.waveform[2:]) else 0):
        design = _waveform_design(cosines, fitted, exposure.waveform)
        design[:, count:] = cosines[:, count:]
        solver = solver_of(design, weights)
        before = fitted
        fitted = apply(solver, light)
        if np.sum((fitted[1:] - before[1:]) ** 2) < _SETTLED**2 * np.sum(fitted[1:] ** 2):
            break
    return Pixels(light, fitted, design, solver, plain, weights)


def _waveform_design(cosines: Array, fitted: Array, waveform: tuple[float, ...]) -> Array:
    """Return the design near the fitted phase. Solving with it is one Gauss-Newton step."""
    cos, sin = fitted[1:] / (np.sqrt(fitted[1] ** 2 + fitted[2] ** 2) + TINY)
    level, along, across = cosines
    strength = np.sqrt(along**2 + across**2) + TINY
    cosine = (along * cos + across * sin) / strength
    powers = _AS_POWERS @ waveform
    value = strength * polynomial_at(cosine, powers)
    slope = (across * cos - along * sin) * polynomial_at(
        cosine, powers[1:] * np.arange(1, len(powers))
    )
    return np.stack(
        np.broadcast_arrays(level, value * cos - slope * sin, value * sin + slope * cos)
    )
