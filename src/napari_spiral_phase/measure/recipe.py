"""The whole measurement: subtract a reference or the carrier, unwrap, level and convert."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..core.budget import scaled_budget
from ..core.messages import Message, message
from ..core.result import Result
from ..options.measuring import MeasureOptions
from ..options.optics import aspect_of
from ..support.arrays import Array, Mask, argument, spread_pixels
from ..support.progress import report
from .alignment import Alignment
from .background.empty_field import EmptyField, find_empty_field, side_of
from .background.levelling import level
from .carrier import carrier_frequency, without_tilt
from .measurement import Internals, Measurement
from .smoothing import smoothed
from .unwrap.islands import join_islands
from .unwrap.unwrapping import count_jumps, label_islands, unwrap_inside
from .waves import Wave, WaveLike
from .zernike.pupil import Pupil, find_pupil
from .zernike.terms import without_terms

#: Islands smaller than this share of the largest are specks: their turns would only be a guess.
_SPECK = 0.01
#: Lone noisy pixels leave fewer jumps than this share of the pixels.
_MANY_JUMPS = 5e-4
#: Pixels under this share of the typical amplitude are faint. Speckle has 4% of them.
_FAINT = 0.25
#: With a larger share of faint pixels than this, they may be stray light.
_MUCH_FAINT = 0.06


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
    smooth: float = 0,
    pupil: str | ArrayLike | None = None,
    remove_terms: Sequence[int] = (),
    pixel_size: ArrayLike | None = None,
    background: str | None = None,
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
    smooth : float
        The sigma, in pixels, of a Gaussian blur of the field before unwrapping, as speckle needs.
    pupil : "auto" or (row, column, radius), optional
        Measure only inside this circle, on which Zernike terms are then fitted.
    remove_terms : list of int
        Noll's numbers of the Zernike terms to take off: 2 and 3 are tilt, and 4 is defocus.
    pixel_size : float or (row, column) pair, optional
        Micrometres. By default, that of a result that was loaded with one. Pixels that are not
        square need it, so that the pupil is round on the subject.
    background : "auto", optional
        Find the empty field, level on that alone, and turn the phase so that the specimen is
        positive. With a `region`, that is the empty field.

    Returns
    -------
    measurement
        It has the `values` and their `unit`, figures such as `rms`, and `warnings`.

    Examples
    --------
    >>> ramp = np.tile(np.linspace(0, 4 * np.pi, 50), (4, 1))
    >>> round(measure_phase(np.exp(1j * ramp), quantity="height", wavelength=0.5).peak_to_valley)
    500
    """
    options = MeasureOptions.of(
        remove_carrier=remove_carrier,
        level=level,
        region=region,
        quantity=quantity,
        wavelength=wavelength,
        index_difference=index_difference,
        smooth=smooth,
        pupil=pupil,
        remove_terms=remove_terms,
        pixel_size=pixel_size,
        background=background,
    )
    return measure_wave(Wave.of(source, valid), options, reference)


def measure_wave(
    wave: Wave,
    options: MeasureOptions,
    reference: WaveLike | None = None,
    alignment: Alignment | None = None,
) -> Measurement:
    """Measure a wave. In a series, it keeps the `alignment` of an earlier time point."""
    wave = wave.subtract_reference(reference)
    wave = replace(wave, pixel_size=options.pixel_size or wave.pixel_size)
    alignment = alignment or _first_alignment(wave, options)
    if alignment.pupil:
        wave = wave.within(alignment.pupil.mask(wave.field.shape))
        if options.pupil == "auto":
            wave = _without_faint_rim(wave, alignment.pupil)
    if alignment.carrier:
        wave = replace(wave, field=without_tilt(wave.field, alignment.carrier))
    wave = smoothed(wave, options.smooth)

    report("Unwrapping", 0.3)
    inside = _without_specks(_valid(wave))
    unwrapped = unwrap_inside(argument(wave.field), inside, wave.weights)
    unwrapped, islands, apart = join_islands(unwrapped)
    unwrapped = alignment.aligned(unwrapped)
    warnings = list(_doubts(wave, unwrapped, apart, alignment.pupil))
    if alignment.may_have_slipped(unwrapped):
        warnings.append(message("gap-in-time", count=alignment.gap))
    notes = []
    if apart < islands:
        notes.append(message("islands-joined", count=islands - apart + 1))

    report("Levelling", 0.8)
    values, empty = _levelled(unwrapped, options)
    if empty is not None and options.background:
        warnings += empty.warnings
        alignment = replace(alignment, sign=alignment.sign or empty.sign)
    if alignment.sign == -1:
        values = -values
        notes.append(message("turned-over"))
    measured = Measurement(
        values=(values * options.per_radian).astype(np.float32),
        warnings=(*warnings, *wave.warnings),
        notes=tuple(notes),
        pupil=alignment.pupil,
        error_budget=scaled_budget(wave.error_budget, options.per_radian),
        background=None if empty is None else empty.mask,
        internals=Internals(options, alignment.after(unwrapped), wave.pixel_size),
    )
    return without_terms(measured, options.remove_terms)


def _levelled(unwrapped: Array, options: MeasureOptions) -> tuple[Array, EmptyField | None]:
    """Return the phase less its polynomial, and the empty field if that was fitted on one."""
    if options.level is None:
        return unwrapped, None
    empty = None
    region = options.region
    if region is None and options.background:
        empty = find_empty_field(unwrapped, options.level)
        region = empty.mask
    values = level(unwrapped, order=options.level, region=region)
    if empty is None and region is not None:
        known = ~np.isnan(values)
        empty = EmptyField(region & known, side_of(values, region & known, known))
    # Where the specimen's index is the lower, its phase is negative and its thickness positive.
    if empty is not None and empty.sign is not None and options.per_radian < 0:
        empty = EmptyField(empty.mask, -empty.sign, empty.warnings)
    return values, empty


def _first_alignment(wave: Wave, options: MeasureOptions) -> Alignment:
    """Find the pupil and the carrier."""

    def usable_field(wave: Wave) -> Array:
        field: Array = wave.field * (wave.allowed if options.smooth else _valid(wave))
        return field

    aspect = aspect_of(wave.pixel_size)
    pupil = None
    if options.pupil == "auto":
        pupil = find_pupil(np.abs(usable_field(wave)), aspect)
    elif options.pupil is not None:
        pupil = Pupil(*options.pupil).on_pixels(aspect)
    if pupil:
        wave = wave.within(pupil.mask(wave.field.shape))
    carrier = carrier_frequency(usable_field(wave)) if options.remove_carrier else None
    return Alignment(carrier, pupil)


def _without_faint_rim(wave: Wave, pupil: Pupil) -> Wave:
    """Leave out the stray light that a circle found to half a pixel may have taken in."""
    inner = Pupil(pupil.row, pupil.column, pupil.radius - 1).on_pixels(pupil.aspect)
    rim = wave.valid & ~inner.mask(wave.field.shape)
    if not rim.any():
        return wave
    amplitudes = np.abs(wave.field[rim])
    is_stray = np.zeros_like(rim)
    is_stray[rim] = amplitudes < _FAINT * np.quantile(amplitudes, 0.75)
    return wave.within(~is_stray)


def _without_specks(valid: Mask) -> Mask:
    islands = label_islands(valid)
    sizes = np.bincount(islands.ravel())
    sizes[0] = 0
    kept: Mask = (sizes > _SPECK * sizes.max())[islands]
    return kept


def _valid(wave: Wave) -> Mask:
    if not wave.valid.any():
        raise ValueError(
            "No pixel is valid, so there is nothing to measure; check the valid mask and any "
            "pupil, and remove a carrier before smoothing."
        )
    return wave.valid


def _doubts(wave: Wave, unwrapped: Array, islands: int, pupil: Pupil | None) -> Iterator[Message]:
    amplitudes = np.abs(wave.field[spread_pixels(wave.valid, 5000)])
    faint_share = np.mean(amplitudes < _FAINT * np.median(amplitudes))
    if pupil is None and faint_share > _MUCH_FAINT:
        yield message("stray-light", share=faint_share)
    if islands > 1:
        yield message("islands", count=islands)
    inside = ~np.isnan(unwrapped)
    if (jumps := count_jumps(unwrapped, inside)) > _MANY_JUMPS * np.count_nonzero(inside):
        yield message("jumps", count=jumps)
