"""Keep only the sideband of each frame."""

from dataclasses import replace

import numpy as np
from scipy import fft

from ...support.arrays import (
    CLEAR,
    ROUNDING,
    ComplexImage,
    Image,
    Mask,
    argument,
    phasor,
    spread_pixels,
    thinned,
    wrap,
)
from ...support.progress import report
from ...support.threads import for_row_blocks, thread_count
from ..budget import DOUBTFUL, error_budget
from ..demodulation import Demodulation
from ..frames import Frames
from ..messages import message
from ..model.fit import LEAST_SHARE, UNKNOWN_PHASE, Fit, valid_pixels
from ..model.model import Model, goes_forwards
from ..model.sideband import Sideband
from ..paper.directions import Directions
from ..sample_limits import SampleLimits
from ..settings import Settings
from .averaging import average_waves
from .filtering import KeptBand, filled_frame
from .precedent import BandPrecedent
from .spectrum import find_sideband

#: This share of the twin image prints a ripple of as many radians.
_MUCH_TWIN = 0.1
#: The radius that is found varies by less than this factor for one subject.
_FINER = 1.1


def demodulate_off_axis(
    frames: Frames,
    settings: Settings,
    limits: SampleLimits | None,
    known: Sideband | None,
    fitted: Demodulation | None,
    precedent: BandPrecedent | None,
) -> tuple[Demodulation, BandPrecedent | None] | None:
    """Return the wave in the sideband, or None if none stands clear. A video's band is `known`.

    A wave that was `fitted` to several frames is only replaced if it holds much of its twin.
    Beside the wave comes the precedent for a later frame.
    """
    report("Looking for a sideband", 0.8)
    if limits and not limits.is_clipped:
        frames = replace(frames, usable=frames.usable & ~limits.exceeded, whole=False)
    first = filled_frame(frames, 0)
    has_moved = False
    if precedent and (followed := precedent.follow(first)):
        kept, band = followed
        known = None  # the precedent's band has the convention's sign
    else:
        if (found_band := find_sideband(first)) is None:
            return None
        band, has_moved = _in_step(found_band, known)
        if fitted and not fitted.model.is_blind and _twin_share(fitted.fit, band) < _MUCH_TWIN:
            return None
        kept = KeptBand(first, band)
        precedent = None if known or fitted else BandPrecedent(band, kept.contents())
    field = kept.wave()
    directions = _directions(field, kept.wave(turned=True))
    noise = band.noise
    model = replace(Model.steady([0]), sideband=band)
    background: Image = first - field.real
    said = [message("sideband", period=1 / np.hypot(*band.carrier), finest=1 / band.radius)]
    if has_moved:
        said.append(message("band-moved"))
    drift = None
    if len(frames) > 1:
        model, field, background, noise, drift = average_waves(frames, band, field, background)
        said.append(message("sidebands-averaged"))

    fit = _fit_of(field, background, noise, frames.usable)
    _add_edge_uncertainty(fit, band)
    if len(frames) == 1 and thinned(fit.strong, 200).mean() < 0.99:  # some of it is dark
        _rule_out_spill(fit, first, band)
    found = Demodulation(model, fit, directions, said, valid_pixels(fit, frames))
    if drift is None:
        is_flipped = settings.flip_sign and not known
    else:
        if drift > DOUBTFUL:
            said.append(message("drift", size=drift))
        found = replace(found, messages=said, budget=error_budget(drift=drift))
        is_flipped = settings.flip_sign == goes_forwards(model.shifts)
    return found.mirrored() if is_flipped else found, precedent


def _in_step(band: Sideband, known: Sideband | None) -> tuple[Sideband, bool]:
    """Return a video's band while this frame's wave lies in it, and whether that has left it."""
    if known is None:
        return band, False
    band = min(band, band.mirrored(), key=known.distance_to)
    if known.distance_to(band) > known.radius / 2:
        return band, True
    if band.radius > _FINER * known.radius:  # as when a cell enters an empty field
        return band, False
    return replace(known, noise=band.noise * (known.radius / band.radius) ** 2), False


def _fit_of(field: ComplexImage, background: Image, noise: float, usable: Mask) -> Fit:
    phase, amplitude, spread = (np.empty(field.shape, np.float32) for _ in range(3))

    def fill(rows: slice) -> None:
        phase[rows] = argument(field[rows])
        amplitude[rows] = np.abs(field[rows])
        np.clip(noise**0.5 / (amplitude[rows] + ROUNDING**2), 0, UNKNOWN_PHASE, out=spread[rows])

    for_row_blocks(fill, field.shape)
    sample = amplitude[spread_pixels(usable, 5000)]
    faintest = LEAST_SHARE * float(np.median(sample[sample >= np.quantile(sample, 0.99) / 5]))
    return Fit(phase, amplitude, background, amplitude > max(CLEAR * noise**0.5, faintest), spread)


def _add_edge_uncertainty(fit: Fit, band: Sideband) -> None:
    """Add what leaks in from the nearest other order, where the frame's border cuts the fringes."""
    gap = min(float(np.hypot(*band.carrier)), band.distance_to(band.mirrored()))
    leak = (min(0.03 / gap, 0.3) * np.exp(-gap * np.arange(5 / gap)))[
        : min(fit.phase.shape) // 2, None
    ]
    for spread in () if fit.uncertainty is None else (fit.uncertainty, fit.uncertainty.T):
        for border in (spread[: len(leak)], spread[::-1][: len(leak)]):
            border[:] = np.sqrt(border**2 + (leak**2).astype(np.float32)).clip(0, UNKNOWN_PHASE)


def _rule_out_spill(fit: Fit, frame: Image, band: Sideband) -> None:
    """Drop what the filter has spread past the edge of the light, where the frame is flat."""
    typical = np.median(fit.amplitude[spread_pixels(fit.strong, 2000)]) if fit.strong.any() else 0
    at = np.array(
        np.divmod(np.flatnonzero(fit.strong & (fit.amplitude < 0.6 * typical)), frame.shape[1])
    )
    step = max(round(1 / np.hypot(*band.carrier) / 4), 1) * np.array([-2, -1, 1, 2])
    near = at[:, None] + np.kron(np.eye(2, dtype=int), step)[..., None]
    swing = np.ptp(frame[*np.clip(near, 0, np.reshape(frame.shape, (2, 1, 1)) - 1)], axis=0)
    fit.strong[*at] = swing > 0.55 * fit.amplitude[*at]  # fringes would swing by up to twice it


def _directions(field: ComplexImage, turned: ComplexImage) -> Directions:
    """One sideband has no twin to be mistaken for, so its direction needs no correction."""
    twofold, first, corrected = (np.empty(field.shape, np.float32) for _ in range(3))

    def fill(rows: slice) -> None:
        first[rows] = corrected[rows] = argument(turned[rows] * field[rows].conj())
        twofold[rows] = wrap(2 * first[rows])

    for_row_blocks(fill, field.shape)
    return Directions("dominant", twofold, first, corrected, np.zeros(field.shape, bool))


def _twin_share(fit: Fit, band: Sideband) -> float:
    power = np.abs(fft.fft2(fit.amplitude * phasor(fit.phase), workers=thread_count())) ** 2
    axes = [fft.fftfreq(side) for side in power.shape]
    twin, wanted = sorted(np.sum(power * each.passed(*axes)) for each in (band, band.mirrored()))
    return float(np.sqrt(twin / wanted))
