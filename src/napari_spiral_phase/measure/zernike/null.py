"""What a perfect conic mirror shows at its centre of curvature, and the conic that fits best."""

import numpy as np

from ...options.measuring import MeasureOptions
from ...support.arrays import Array
from .fitting import fit_terms
from .pupil import Pupil

#: Noll's number of spherical aberration.
SPHERICAL = 11
#: Rings of equal area, over which a figure of revolution is averaged.
_RINGS = (np.arange(1000) + 0.5) / 1000
#: A mirror with less than this share of the conic's aberration is still a sphere, of either sign.
_LEAST_SHARE = 0.1


def null_phase(shape: tuple[int, ...], pupil: Pupil, options: MeasureOptions) -> Array:
    """Return the perfect mirror's phase in radians, at the focus that leaves the least."""
    assert options.conic is not None
    down, across = pupil.axes(shape)
    squared = np.minimum(down[:, None] ** 2 + across**2, 1)
    defocus = np.polyfit(_RINGS, _departure(_RINGS, options.conic, options), 1)
    return (_departure(squared, options.conic, options) - np.polyval(defocus, squared)).astype(
        np.float32
    )


def spherical_term(values: Array, pupil: Pupil) -> float:
    """Return the RMS spherical aberration of a surface."""
    return float(fit_terms(values, pupil, SPHERICAL).coefficients[-1])


def spherical_of_conic(conic: float, options: MeasureOptions) -> float:
    """Return the RMS spherical aberration, in radians, that a perfect mirror shows."""
    term = np.sqrt(5) * (6 * _RINGS**2 - 6 * _RINGS + 1)
    return float(np.mean(_departure(_RINGS, conic, options) * term))


def sign_of_conic(phase: Array, pupil: Pupil, options: MeasureOptions) -> int | None:
    """Return the sign that gives a phase the conic's spherical aberration, if it has enough."""
    if not options.conic:
        return None
    share = spherical_term(phase, pupil) / spherical_of_conic(options.conic, options)
    return int(np.sign(share)) if abs(share) > _LEAST_SHARE else None


def conic_that_fits(spherical_left: float, options: MeasureOptions) -> float:
    """Return the conic whose null would leave no spherical aberration, given that in radians."""
    assert options.conic is not None
    own = spherical_of_conic(options.conic, options)
    slope = own - spherical_of_conic(options.conic - 1, options)
    guess = options.conic + spherical_left / slope
    return guess + (own + spherical_left - spherical_of_conic(guess, options)) / slope


def _departure(squared: Array, conic: float, options: MeasureOptions) -> Array:
    """Return the conic's sag less the sphere's, in radians, at squared radii in the pupil."""
    assert options.diameter is not None
    assert options.radius_of_curvature is not None
    curvature = 1 / options.radius_of_curvature
    squared = squared * (options.diameter / 2) ** 2

    def sag(constant: float) -> Array:
        root = np.sqrt(np.maximum(1 - (1 + constant) * curvature**2 * squared, 0))
        return np.asarray(curvature * squared / (1 + root))

    return np.asarray(1000 * (sag(conic) - sag(0)) / options.unit_per_radian("height"))
