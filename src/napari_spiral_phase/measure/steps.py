"""The whole measurement: subtract a reference or the carrier, unwrap, level and convert."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, ComplexImage, Image, Mask, argument, phasor, spread_pixels
from ..core.result import Result
from ..core.running import report
from . import levelling
from .carrier import carrier_frequency, without_tilt
from .inputs import as_field, as_image, as_mask, same_size
from .quantities import QUANTITIES, per_radian, unit_of
from .unwrapping import count_jumps, label_islands, unwrap

#: Islands smaller than this share of the largest are specks: their turns would only be a guess.
_SPECK = 0.01
#: Lone noisy pixels leave fewer jumps than this share of the pixels.
_MANY_JUMPS = 5e-4
#: A field that matches the mirror image of its reference this well has the opposite sign.
_MIRRORED = 0.5
#: Pixels under this share of the typical amplitude are faint. Speckle has 4% of them.
_FAINT, _MUCH_FAINT = 0.25, 0.06

ISLANDS = (
    "The valid area is in {count} separate islands, and the steps between them are known only to "
    "within whole fringes. Compare values within one island only."
)
JUMPS = (
    "The unwrapped phase still jumps by more than half a fringe at {count} places, so parts may be "
    "whole fringes off. Remove the carrier, mask the noisy areas, or check for steep steps."
)
STRAY_LIGHT = (
    "{share:.0%} of the measured pixels are much fainter than the rest. If they are stray light, "
    "they distort the levelling and the figures: measure only the subject's area."
)
OPPOSITE_REFERENCE = (
    "The reference seems to have the opposite sign of phase, which doubles the fringes that it "
    "should remove. Demodulate it again with the sign flipped."
)


@dataclass(frozen=True, eq=False)
class Measurement:
    """An unwrapped map.

    Attributes
    ----------
    values
        float32, and NaN where there is no valid data.
    name, unit
        Such as "height" and "nm".
    rms, peak_to_valley
        Over the valid pixels; the RMS is about their mean.
    warnings
        What is doubtful, and what to do about it.
    """

    values: Image
    name: str
    unit: str
    rms: float
    peak_to_valley: float
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        rms, span = (
            f"{np.format_float_positional(figure, 4, fractional=False, trim='-')} {self.unit}"
            for figure in (self.rms, self.peak_to_valley)
        )
        return f"{self.name.capitalize()}: RMS {rms}, peak to valley {span}"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The options of `measure_phase` that stay the same through a series."""

    remove_carrier: bool = False
    level: int | None = 0
    region: ArrayLike | None = None
    quantity: str = "phase"
    wavelength: float | None = None
    index_difference: float | None = None

    def __post_init__(self) -> None:
        per_radian(self.quantity, self.wavelength, self.index_difference)
        if self.level is not None:
            levelling.check_order(self.level)


def measure_phase(
    source: Result | ArrayLike,
    *,
    valid: ArrayLike | None = None,
    reference: Result | ArrayLike | None = None,
    remove_carrier: bool = False,
    level: int | None = 0,
    region: ArrayLike | None = None,
    quantity: str = "phase",
    wavelength: float | None = None,
    index_difference: float | None = None,
) -> Measurement:
    """Turn a wrapped phase into a continuous map, in radians or nanometres.

    Parameters
    ----------
    source : Result, complex field or wrapped phase
        Of a result, only the valid pixels are used.
    valid : (rows, columns) array, optional
        True where pixels are to be used.
    reference : Result, complex field or wrapped phase, optional
        A recording without the subject. Its phase is subtracted before unwrapping.
    remove_carrier : bool
        Remove the tilt fringes before unwrapping.
    level : int or None
        The order of the polynomial to subtract: 0 for the offset, 1 for tilt, None for nothing.
    region : (rows, columns) array, optional
        The background, on which that polynomial is fitted.
    quantity : {"phase", "path", "height", "thickness"}
        Radians; or nanometres of optical path, of height in reflection, or of thickness.
    wavelength : float, optional
        Micrometres, in vacuum. Nanometres need it.
    index_difference : float, optional
        The subject's refractive index less that of its surroundings. A thickness needs it.

    Examples
    --------
    >>> ramp = np.tile(np.linspace(0, 4 * np.pi, 50), (4, 1))
    >>> round(measure_phase(np.exp(1j * ramp), quantity="height", wavelength=0.5).peak_to_valley)
    500
    """
    recipe = Recipe(
        remove_carrier=remove_carrier,
        level=level,
        region=region,
        quantity=quantity,
        wavelength=wavelength,
        index_difference=index_difference,
    )
    field, warnings = net_field(source, valid, reference)
    carrier = carrier_frequency(field) if recipe.remove_carrier else None
    return finish(recipe, unwrap_field(field, carrier), warnings)


def net_field(
    source: Result | ArrayLike, valid: ArrayLike | None, reference: Result | ArrayLike | None
) -> tuple[ComplexImage, tuple[str, ...]]:
    """Return the field less the reference's phase, zero where not valid, and any warnings."""
    field = _valid_field(source, "phase")
    field *= as_mask(valid, field.shape, "valid mask")
    warnings: tuple[str, ...] = () if reference is None else subtract_reference(field, reference)
    if not field.any():
        raise ValueError("no pixel is valid, so there is nothing to measure; check the valid mask")
    amplitudes = np.abs(field[spread_pixels(field != 0, 5000)])
    if (share := np.mean(amplitudes < _FAINT * np.median(amplitudes))) > _MUCH_FAINT:
        warnings += (STRAY_LIGHT.format(share=share),)
    return field, warnings


def subtract_reference(field: ComplexImage, reference: Result | ArrayLike) -> tuple[str, ...]:
    """Divide a field, in place, by a reference's phase; zero where that is not valid."""
    turn = _phase_only(same_size(_valid_field(reference, "reference"), field.shape, "reference"))
    warnings = [OPPOSITE_REFERENCE] if is_mirror_image(field, turn) else []
    field *= turn.conj()
    inherited = reference.warnings if isinstance(reference, Result) else ()
    return (*warnings, *(f"Reference: {warning}" for warning in inherited))


def is_mirror_image(field: ComplexImage, other: ComplexImage) -> bool:
    """Return whether two finite fields have clearly the same fringes with opposite signs."""
    one, two = _phase_only(field), _phase_only(other)
    opposite, alike = abs(np.sum(one * two)), abs(np.sum(one * two.conj()))
    return bool(opposite > _MIRRORED * np.count_nonzero(one * two) and opposite > 4 * alike)


def unwrap_field(field: ComplexImage, carrier: tuple[float, float] | None) -> Array:
    """Return the unwrapped phase of a field, NaN where that is zero and on specks."""
    report("Unwrapping", 0.3)
    islands = label_islands(field != 0)
    sizes = np.bincount(islands.ravel())
    sizes[0] = 0
    flat = field if carrier is None else without_tilt(field, carrier)
    return unwrap(argument(flat), valid=(sizes > _SPECK * sizes.max())[islands])


def finish(recipe: Recipe, unwrapped: Array, warnings: tuple[str, ...]) -> Measurement:
    """Level and convert an unwrapped phase, and judge it."""
    report("Levelling", 0.8)
    inside = ~np.isnan(unwrapped)
    warnings += _doubts(unwrapped, inside)
    if recipe.level is not None:
        unwrapped = levelling.level(unwrapped, order=recipe.level, region=recipe.region)
    values = unwrapped * per_radian(recipe.quantity, recipe.wavelength, recipe.index_difference)
    return Measurement(
        values.astype(np.float32),
        QUANTITIES[recipe.quantity],
        unit_of(recipe.quantity),
        float(values[inside].std(dtype=np.float64)),
        float(np.ptp(values[inside])),
        warnings,
    )


def _phase_only(field: ComplexImage) -> ComplexImage:
    unit: ComplexImage = phasor(argument(field)) * (field != 0)
    return unit


def _valid_field(source: Result | ArrayLike, name: str) -> ComplexImage:
    if isinstance(source, Result):
        return as_field(source.field * source.valid)[0]
    return as_field(source if np.iscomplexobj(source) else phasor(as_image(source, name)))[0]


def _doubts(unwrapped: Array, inside: Mask) -> tuple[str, ...]:
    islands, jumps = label_islands(inside).max(), count_jumps(unwrapped, inside)
    warnings = [ISLANDS.format(count=islands)] if islands > 1 else []
    if jumps > _MANY_JUMPS * np.count_nonzero(inside):
        warnings.append(JUMPS.format(count=jumps))
    return tuple(warnings)
