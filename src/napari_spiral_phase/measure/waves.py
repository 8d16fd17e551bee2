"""What is measured or refocused, whether it came as a result, a field or a phase."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..core.budget import ErrorBudget, added_budgets
from ..core.messages import message, of_reference
from ..core.result import Result
from ..options.optics import PixelSize
from ..support.arrays import (
    TINY,
    ComplexImage,
    Image,
    Mask,
    argument,
    phasor,
    spread_pixels,
)
from ..support.checks import as_field, as_mask, as_phase, same_size
from .signs import are_opposite, has_usual_sign, phase_only


@dataclass(frozen=True)
class Wave:
    """A finite field, where it can be trusted, and the warnings of what it was made from."""

    field: ComplexImage
    valid: Mask
    #: Where there is data that the user has not ruled out. Smoothing can make it valid.
    allowed: Mask
    warnings: tuple[str, ...] = ()
    pixel_size: PixelSize | None = None
    error_budget: ErrorBudget | None = None
    #: Whether its sign is the convention's; None if it was not made from a result.
    has_usual_sign: bool | None = None
    #: That of a reference that was subtracted, over its largest.
    reference_amplitude: Image | None = None

    @classmethod
    def of(cls, source: "WaveLike", valid: ArrayLike | None = None, name: str = "phase") -> "Wave":
        """Take a wave, a result, a complex field or a wrapped phase, within the valid mask."""
        if isinstance(source, Wave):
            field, missing = as_field(source.field)
            wave = replace(source, field=field, allowed=source.allowed & ~missing)
        elif isinstance(source, Result):
            field, missing = as_field(source.field)
            wave = cls(
                field,
                source.valid,
                allowed=~missing,
                warnings=source.warnings,
                pixel_size=source.pixel_size,
                error_budget=source.error_budget,
                has_usual_sign=has_usual_sign(source),
            )
        else:
            field, missing = as_field(
                source if np.iscomplexobj(source) else phasor(as_phase(source, name))
            )
            wave = cls(field, ~missing, ~missing)
        return replace(wave, valid=wave.valid & (field != 0)).within(
            as_mask(valid, field.shape, "valid mask")
        )

    @property
    def amplitude(self) -> Image:
        """NaN where there is no data."""
        return np.where(self.allowed, np.abs(self.field), np.float32(np.nan))

    @property
    def phase(self) -> Image:
        """NaN where there is no data."""
        return np.where(self.allowed, argument(self.field), np.float32(np.nan))

    def within(self, mask: Mask) -> "Wave":
        """Return the wave with all else ruled out."""
        return replace(self, valid=self.valid & mask, allowed=self.allowed & mask)

    def subtract_reference(self, reference: "WaveLike | None") -> "Wave":
        """Divide out the phase of a recording without the subject, if there is one."""
        if reference is None:
            return self
        other = Wave.of(reference, name="reference")
        turn = phase_only(same_size(other.field, self.field.shape, "reference"))
        were_turned = {self.has_usual_sign, other.has_usual_sign} == {True, False}
        is_opposite = are_opposite(self.field * self.valid, turn * other.valid, were_turned)
        warnings = of_reference(other.warnings)
        amplitude = np.abs(other.field)
        if is_opposite:
            warnings.insert(0, message("opposite-reference"))
        return replace(
            self,
            field=self.field * turn.conj(),
            valid=self.valid & other.valid,
            warnings=(*warnings, *self.warnings),
            error_budget=added_budgets(self.error_budget, other.error_budget),
            reference_amplitude=amplitude / (amplitude.max() + TINY),
        ).within(other.allowed)

    def weights(self) -> Image:
        """Return what each pixel's phase counts for, from 0 to 1: by both amplitudes, if two."""
        weights = np.abs(self.field)
        if self.reference_amplitude is not None:
            weights *= self.reference_amplitude
        if not self.allowed.any():
            return weights
        # So that no outlying pixel outweighs the rest.
        top = np.float32(np.quantile(weights[spread_pixels(self.allowed, 20_000)], 0.99) + TINY)
        capped: Image = np.minimum(weights / top, 1)
        return capped


#: A wave, a result, a complex field or a wrapped phase.
WaveLike: TypeAlias = Wave | Result | ArrayLike
