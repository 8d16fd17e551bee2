"""The physical effects that all pixels share. Each says what it does, and the rest is generic."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array, Vector


@dataclass
class Exposure:
    """What effects make of each frame: `gain (B + A cos(phi + shift))`, as (frames, 1) arrays."""

    shift: Array
    gain: Array


class Response(Protocol):
    """How the estimator's witnesses move with each frame, as (3, frames, lines) arrays."""

    #: For a radian of its shift, and for a relative change of its light.
    by_shift: Array
    by_gain: Array
    #: Of the fitted pixels. Light is in units of the model's `top`.
    background: Array
    amplitude: Array
    gain: Array

    def by_harmonic(self, order: int, size: Array) -> Array:
        """Return the response to adding `size cos(order (phi + shift))` to each frame."""


@dataclass(frozen=True)
class Effect:
    """Some unknowns, and their standard errors. All zero, they do nothing."""

    #: (terms, frames), with zeros for the first frame; or (terms, 1) if all frames share them.
    values: Vector
    errors: Vector

    terms: ClassVar[int] = 1
    per_frame: ClassVar[bool] = True
    #: How many radians of shift would change the fringes as much as a unit of it.
    strength: ClassVar[float] = 1
    #: Values past this are no bench's.
    limit: ClassVar[float] = np.inf

    @classmethod
    def of(cls, values: ArrayLike, error: float = 0) -> Self:
        """Return the effect with the given values."""
        array = np.reshape(np.asarray(values, float), (cls.terms, -1))
        return cls(array, np.full(array.shape, float(error)))

    @classmethod
    def absent(cls, frames: int) -> Self:
        """Return the effect that does nothing to so many frames."""
        return cls.of(np.zeros((cls.terms, frames if cls.per_frame else 1)))

    def to_light(self, values: Array) -> Array:
        """Undo what it does to the camera's values, which are in units of the model's `top`."""
        return values

    def expose(self, exposure: Exposure) -> None:
        """Apply what it does to the frames before they reach the camera."""

    def changes(self, response: Response) -> list[Array]:
        """Return the response to a unit more of each term."""
        raise NotImplementedError

    def mirrored(self) -> Self:
        """Return what it is for the opposite sign of phase."""
        return self


class Shifts(Effect):
    """The phase of each frame's reference beam, in radians."""

    def expose(self, exposure: Exposure) -> None:
        """Advance the fringes."""
        exposure.shift = exposure.shift + self.values.T

    def changes(self, response: Response) -> list[Array]:
        """Return the response to a radian."""
        return [response.by_shift]

    def mirrored(self) -> Self:
        """Return the shifts of a piezo that runs the other way."""
        return replace(self, values=-self.values)


class Gains(Effect):
    """The logarithm of each frame's brightness."""

    def expose(self, exposure: Exposure) -> None:
        """Scale the light."""
        exposure.gain = exposure.gain * np.exp(self.values.T)

    def changes(self, response: Response) -> list[Array]:
        """Return the response to more light."""
        return [response.by_gain]


class Curve(Effect):
    """A camera whose values v stand for the light `expm1(bend v) / expm1(bend)`."""

    per_frame, strength = False, 0.25
    #: A gamma of 2.2 needs a bend of about 2.5.
    limit = 4.0

    def to_light(self, values: Array) -> Array:
        """Straighten the values."""
        if not (bend := self.values.item()):
            return values
        # The clip keeps a hot pixel far above the top from overflowing.
        light: Array = np.expm1(np.minimum(values * bend, 20)) / float(np.expm1(bend))
        return light

    def changes(self, response: Response) -> list[Array]:
        """Return the response to the second harmonic that a bend adds."""
        bend = self.values.item()
        rise = float(np.expm1(bend) / bend) if bend else 1.0
        curvature = rise / np.maximum(1 + bend * rise * response.background, 0.01)
        return [response.by_harmonic(2, -curvature / 4 * (response.gain * response.amplitude) ** 2)]


#: Beside shifts and gains, the estimator looks for each of these, and keeps what the frames show.
DISTORTIONS: tuple[type[Effect], ...] = (Curve,)
