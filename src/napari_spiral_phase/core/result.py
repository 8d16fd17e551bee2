"""What `demodulate` returns."""

from dataclasses import dataclass
from dataclasses import field as dataclass_field
from functools import cached_property
from typing import Any

from .arrays import Array, ComplexImage, Image, Mask, Vector, phasor
from .intermediates import Intermediates, Retracer

#: The per-pixel attributes of a result, apart from the derived `field`.
FLOAT_MAPS = (
    "phase",
    "amplitude",
    "background",
    "twofold_direction",
    "direction",
    "corrected_direction",
    "phase_uncertainty",
)
MASKS = ("error_mask", "valid")
MAPS = (*FLOAT_MAPS, *MASKS)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A demodulated stack: frame k is `gains[k] * (background + amplitude cos(phase + shifts[k]))`.

    Maps are float32, of a frame's shape, and NaN only where the input was masked or not finite.
    Angles are in radians. What one or two frames cannot tell is None, or NaN among the shifts.

    Attributes
    ----------
    phase
        Wrapped to [-pi, pi].
    amplitude, background
        In the camera's units.
    shifts, gains
        One per frame, relative to the first. Shifts are in [0, 2 pi).
    twofold_direction, direction, corrected_direction
        Twice the direction of the phase gradient, its unfolding, and the unfolding mended.
    error_mask
        True where `direction` was off by pi, among the valid pixels.
    valid, phase_uncertainty
        Where the phase can be trusted, and its standard deviation.
    warnings
        What is doubtful, and what to do about it.
    settings
        The options, with the `unfolding` that was used and the camera's fitted `bend`.
    pixel_size
        (row, column) micrometres, on a result that was saved with them.
    """

    phase: Image
    amplitude: Image
    background: Image | None
    shifts: Vector
    gains: Vector
    twofold_direction: Image
    direction: Image
    corrected_direction: Image | None
    error_mask: Mask | None
    valid: Mask
    phase_uncertainty: Image | None
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    pixel_size: tuple[float, float] | None = None
    _retrace: Retracer | None = dataclass_field(default=None)

    @cached_property
    def field(self) -> ComplexImage:
        """The complex64 `amplitude * exp(i phase)`."""
        values = phasor(self.phase)
        values *= self.amplitude
        return values

    def intermediates(self, *, limit: int | None = None) -> Intermediates:
        """Work out the maps that the paper shows on its way, from the frames that were given.

        With a `limit`, at most that many frames, evenly spread, are compared with the first.
        """
        if self._retrace is None:
            raise ValueError(
                "the intermediate maps need two or more frames, and a saved result holds none; "
                "demodulate the frames again"
            )
        return self._retrace(self, limit)

    def maps(self) -> dict[str, Array]:
        """Return the per-pixel attributes that are not None, by name."""
        return {name: image for name in MAPS if (image := getattr(self, name)) is not None}

    def __repr__(self) -> str:
        shifts = ", ".join(f"{shift:.3f}" for shift in self.shifts)
        return f"Result(shape={self.phase.shape}, shifts=[{shifts}], warnings={self.warnings})"
