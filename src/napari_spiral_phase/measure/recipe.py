"""The whole measurement: subtract a reference or the carrier, unwrap, level and convert."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from dataclasses import field as dataclass_field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.maps import kind_of
from ..core.messages import Message, coded, message
from ..core.result import Result
from ..support.arrays import Array, ComplexImage, Image, Mask, Vector, argument, spread_pixels
from ..support.progress import report
from .carrier import carrier_frequency, without_tilt
from .levelling import check_order, level
from .optics import QUANTITIES, per_radian
from .trail import Trail
from .unwrapping import count_jumps, label_islands, unwrap
from .waves import Wave

#: Islands smaller than this share of the largest are specks: their turns would only be a guess.
_SPECK = 0.01
#: Lone noisy pixels leave fewer jumps than this share of the pixels.
_MANY_JUMPS = 5e-4
#: Pixels under this share of the typical amplitude are faint. Speckle has 4% of them.
_FAINT, _MUCH_FAINT = 0.25, 0.06


@dataclass(frozen=True, eq=False)
class Measurement:
    """An unwrapped map.

    Attributes
    ----------
    values
        float32, and NaN where there is no valid data.
    name, unit
        Such as "height" and "nm".
    warnings
        What is doubtful, and what to do about it.
    """

    values: Image
    name: str
    unit: str
    warnings: tuple[str, ...]
    _recipe: "Recipe" = dataclass_field(repr=False)
    _trail: Trail | None = dataclass_field(repr=False)

    @property
    def rms(self) -> float:
        """The standard deviation of the values as they are now."""
        known = self._known()
        return float(known.std(dtype=np.float64)) if known.size else np.nan

    @property
    def peak_to_valley(self) -> float:
        """Their range."""
        known = self._known()
        return float(np.ptp(known)) if known.size else np.nan

    def _known(self) -> Vector:
        return self.values[~np.isnan(self.values)]

    def _recorded(self) -> dict[str, Any]:
        """Return its entry in a report."""
        figures = {name: getattr(self, name) for name in ("unit", "rms", "peak_to_valley")}
        return self._recipe.recorded() | figures | {"summary": str(self), "warnings": self.warnings}

    @staticmethod
    def _from_record(values: Array, record: dict[str, Any]) -> "Measurement":
        """Return the measurement that `_recorded` describes."""
        recipe = Recipe(**{f.name: record[f.name] for f in fields(Recipe) if f.name in record})
        return recipe.measurement(values, tuple(map(coded, record["warnings"])))

    def __str__(self) -> str:
        rms, span = (
            f"{np.format_float_positional(figure, 4, fractional=False, trim='-')} {self.unit}"
            for figure in (self.rms, self.peak_to_valley)
        )
        return f"{self.name.capitalize()}: RMS {rms}, peak to valley {span}"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The options of `measure_phase`, and its steps. Scripts, series and widgets all run this."""

    remove_carrier: bool = False
    level: int | None = 0
    region: ArrayLike | None = None
    quantity: str = "phase"
    wavelength: float | None = None
    index_difference: float | None = None

    def __post_init__(self) -> None:
        per_radian(self.quantity, self.wavelength, self.index_difference)
        if self.level is not None:
            check_order(self.level)
        if self.region is not None:  # a copy, which is the same whatever it was given as
            object.__setattr__(self, "region", np.nan_to_num(np.asarray(self.region)) != 0)

    def measure(self, wave: Wave, reference: Any = None, trail: Trail | None = None) -> Measurement:
        """Measure a wave. In a series, it keeps in step with the `trail` of an earlier one."""
        wave = wave.less(reference)
        field = wave.field * wave.valid
        if not field.any():
            raise ValueError(
                "No pixel is valid, so there is nothing to measure; check the valid mask."
            )
        trail = trail or Trail(carrier_frequency(field) if self.remove_carrier else None)
        report("Unwrapping", 0.3)
        flat = field if trail.carrier is None else without_tilt(field, trail.carrier)
        unwrapped = trail.aligned(unwrap(argument(flat), valid=_without_specks(wave.valid)))
        report("Levelling", 0.8)
        values = unwrapped
        if self.level is not None:
            values = level(unwrapped, order=self.level, region=self.region)
        values = values * per_radian(self.quantity, self.wavelength, self.index_difference)
        warnings = *_doubts(field, unwrapped), *wave.warnings
        return self.measurement(values, warnings, trail.after(unwrapped))

    def measurement(
        self, values: Array, warnings: tuple[str, ...], trail: Trail | None = None
    ) -> Measurement:
        """Return a finished map as a measurement."""
        name = QUANTITIES[self.quantity]
        return Measurement(
            values.astype(np.float32), name, kind_of(name).unit, warnings, self, trail
        )

    def recorded(self) -> dict[str, Any]:
        """Return the options that a report keeps: all but the images."""
        return {name: value for name, value in vars(self).items() if name != "region"}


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
    return recipe.measure(Wave.of(source, valid), reference)


def _without_specks(valid: Mask) -> Mask:
    islands = label_islands(valid)
    sizes = np.bincount(islands.ravel())
    sizes[0] = 0
    kept: Mask = (sizes > _SPECK * sizes.max())[islands]
    return kept


def _doubts(field: ComplexImage, unwrapped: Array) -> Iterator[Message]:
    amplitudes, inside = np.abs(field[spread_pixels(field != 0, 5000)]), ~np.isnan(unwrapped)
    if (share := np.mean(amplitudes < _FAINT * np.median(amplitudes))) > _MUCH_FAINT:
        yield message("stray-light", share=share)
    if (islands := label_islands(inside).max()) > 1:
        yield message("islands", count=islands)
    if (jumps := count_jumps(unwrapped, inside)) > _MANY_JUMPS * np.count_nonzero(inside):
        yield message("jumps", count=jumps)
