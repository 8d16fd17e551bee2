"""What a bench does to its frames: one class for each effect."""

from dataclasses import replace

import numpy as np

from ...support.arrays import Array
from .effect import Effect, Exposure, Response


class Shifts(Effect):
    """The phase of each frame's reference beam at the middle of the lit area, in radians."""

    is_phase = True

    def shapes(self, place: Array) -> list[Array]:
        """Return each term's shape over the image."""
        return [np.ones(1, np.float32)]

    def expose(self, exposure: Exposure) -> None:
        """Advance the fringes."""
        shapes = np.array(self.shapes(exposure.place))
        exposure.shift = exposure.shift + self.values.T.astype(exposure.shift.dtype) @ shapes

    def changes(self, response: Response) -> list[Array]:
        """Return the response to a radian of each term."""
        return [response.by_shift * shape for shape in self.shapes(response.place)]


class Tilts(Shifts):
    """Radians from the middle of the lit area to its edge, along the rows and the columns."""

    terms, varies, note = 2, True, "tilts"

    def shapes(self, place: Array) -> list[Array]:
        """Return two planes."""
        return list(place)


class Defocus(Shifts):
    """Defocus and astigmatism, in radians at the edge of the lit area."""

    terms, varies, needs, note = 3, True, (Tilts,), "defocus"

    def shapes(self, place: Array) -> list[Array]:
        """Return the three products of the coordinates."""
        y, x = place
        return [y * y, x * x, y * x]


class Gains(Effect):
    """The logarithm of each frame's brightness."""

    note = "flicker"

    def expose(self, exposure: Exposure) -> None:
        """Scale the light."""
        exposure.gain = exposure.gain * np.exp(self.values.T, dtype=exposure.gain.dtype)

    def changes(self, response: Response) -> list[Array]:
        """Return the response to more light."""
        return [response.by_gain]

    def size(self) -> float:
        """Return the share by which the dimmest frame falls short of the brightest."""
        return float(-np.expm1(-np.ptp(self.values)))


class Fading(Gains):
    """The logarithm of each frame's contrast, which shaking or a short coherence lowers."""

    note, limit = "fading", 5.0

    def expose(self, exposure: Exposure) -> None:
        """Scale the fringes."""
        exposure.contrast = exposure.contrast * np.exp(self.values.T, dtype=exposure.gain.dtype)

    def changes(self, response: Response) -> list[Array]:
        """Return the response to stronger fringes."""
        return [response.by_contrast]


class Waveform(Effect):
    """Harmonics 2 to 5 of the fringes, as a projector's gamma or a Fizeau cavity adds them."""

    terms, per_frame, distorts, note = 4, False, True, "waveform"
    #: Past this the waveform could have a second crest, and the phase two answers.
    limit, strength = 0.5, 2.0
    damping = (0, 1e-5, 1e-4, 1e-3)

    def expose(self, exposure: Exposure) -> None:
        """Add the harmonics."""
        exposure.waveform = (0, 1, *self.values[:, 0].tolist())

    def changes(self, response: Response) -> list[Array]:
        """Return the response to each harmonic."""
        return [response.by_harmonic(order) for order in range(2, 2 + self.terms)]


class Curve(Effect):
    """A camera whose values v stand for the light `expm1(bend v) / expm1(bend)`."""

    per_frame, distorts, strength, note = False, True, 0.25, "curve"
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
        """Return the response to the harmonics that more of it adds."""
        return [response.by_curve(replace(self, values=self.values + 1e-3)) * 1e3]


class Gamma(Curve):
    """The logarithm of the power that turns a camera's values into light."""

    strength, limit, note = 0.5, 1.4, "gamma"

    def to_light(self, values: Array) -> Array:
        """Raise the values to the power."""
        light: Array = np.copysign(np.abs(values) ** self.size(), values)
        return light

    def size(self) -> float:
        """Return the power."""
        return float(np.exp(self.values.item()))


#: The estimator looks for each of these, and keeps what the frames show.
EFFECTS: tuple[type[Effect], ...] = (Gains, Fading, Tilts, Defocus, Waveform, Gamma, Curve)
#: Those that it looks for with `correct=False`.
BASIC_EFFECTS: tuple[type[Effect], ...] = (Gains, Curve)
