"""The background, amplitude and phase of every pixel, and how well they are known."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...support.arrays import (
    CLEAR,
    ROUNDING,
    Array,
    Image,
    Mask,
    arctan2,
    grid_of,
    ranked,
    spread_pixels,
)
from ...support.progress import report
from ...support.threads import for_row_blocks
from ..frames import Frames
from .model import Model
from .noise import Noise
from .pixels import Pixels, fit_pixels

#: The standard deviation of a phase about which nothing is known.
UNKNOWN_PHASE = float(np.pi / np.sqrt(3))
#: Fringes under this share of the typical amplitude are stray light, however clean.
LEAST_SHARE = 0.1
#: Of the nine pixels round a valid one, this many must pass too. Pure noise then leaves none.
LEAST_NEIGHBOURS = 4


@dataclass(frozen=True)
class Fit:
    """The maps of the light, in working units."""

    phase: Image
    amplitude: Image
    background: Image | None
    #: Where the amplitude stands clear of the noise; 1% of pure noise passes.
    strong: Mask
    uncertainty: Image | None = None


class Fitter:
    """Fills the maps of a `Fit`, and its field `A exp(i phi)`, from fitted pixels."""

    def __init__(self, frames: Frames, model: Model, illuminated: Mask, noise: Noise) -> None:
        self.frames = frames
        self.model = model
        self.noise = noise
        self.phase, self.amplitude, self.background, self.uncertainty = (
            np.empty(frames.shape, np.float32) for _ in range(4)
        )
        self.field = np.empty(frames.shape, np.complex64)
        self.strong = np.empty(frames.shape, bool)
        #: Where the frames are far from what was fitted, as after a cosmic ray.
        self.ill_fitting = np.zeros(frames.shape, bool)
        where = np.array(spread_pixels(illuminated, 2000))
        background, *field = fit_pixels(model, frames.at(*where), where).fitted
        #: The typical standard deviation of the noise in the illuminated area.
        self.sigma = float(np.sqrt(ranked(self.noise.variance(background), 0.5)))
        self._faintest = (LEAST_SHARE * ranked(np.hypot(*field), 0.5)) ** 2

    @property
    def fit(self) -> Fit:
        """The maps as they stand."""
        strong = np.zeros_like(self.strong) if self.model.is_blind else self.strong
        return Fit(self.phase, self.amplitude, self.background, strong, self.uncertainty)

    def fit_rows(self, rows: slice) -> None:
        """Fit whole rows."""
        values = self.frames.read(rows)
        width = self.frames.shape[1]
        where = None if self.model.is_uniform else grid_of(rows, width)
        pixels = fit_pixels(self.model, values.reshape(len(values), -1), where)
        self.store(slice(rows.start * width, rows.stop * width), pixels)

    def store(self, at: slice | Array, pixels: Pixels) -> None:
        """Put fitted pixels at the given places of the flattened maps."""
        background, a, b = pixels.fitted
        (cos_gain, cross_gain), (_, sin_gain) = pixels.covariance[1:, 1:]
        worst_gain = (cos_gain + sin_gain) / 2 + np.hypot((cos_gain - sin_gain) / 2, cross_gain)
        aa = a * a
        bb = b * b
        variance = self.noise.variance(background)
        power = aa + bb
        bar = CLEAR**2 * worst_gain * variance
        power += ROUNDING**3
        # The noise across the field's direction, over the field's length.
        across = cos_gain * bb
        across += sin_gain * aa
        across -= 2 * cross_gain * a * b
        across /= power
        if len(worst_gain) > 1:  # where shifts coincide, that direction is itself only noise
            across += (worst_gain - across) * (bar / np.maximum(power, bar))
        spread = np.abs(across, out=across)
        spread *= variance / power
        if self.model.is_blind:
            spread[:] = np.inf
        field = self.field.ravel()
        field.real[at] = a
        field.imag[at] = b
        self.background.ravel()[at] = background
        self.phase.ravel()[at] = arctan2(b, a)
        self.amplitude.ravel()[at] = np.sqrt(power)
        self.uncertainty.ravel()[at] = np.sqrt(spread.clip(0, UNKNOWN_PHASE**2, spread))
        self.strong.ravel()[at] = (power > bar) & (power > self._faintest)
        if len(pixels.light) > 3:
            self.ill_fitting.ravel()[at] = self.fits_ill(pixels, variance, power)

    def fits_ill(self, pixels: Pixels, variance: Array, power: Array) -> Mask:
        """Return where the residual is far past the noise, and enough to turn the phase."""
        squares = pixels.squares
        count = len(pixels.light)
        bar = 2 * float(special.chdtri(count - 3, 1e-9)) * self.noise.residual_ratio * variance
        ill: Mask = squares > np.maximum(bar, power * (count / 100) ** 2)
        return ill


def fit_frames(frames: Frames, model: Model, illuminated: Mask, noise: Noise) -> Fitter:
    """Fit every pixel."""
    report("Fitting phase and amplitude", 0.5)
    fitter = Fitter(frames, model, illuminated, noise)
    for_row_blocks(fitter.fit_rows, frames.data.shape)
    return fitter


def valid_pixels(fit: Fit, frames: Frames) -> Mask:
    """Return where the fringes stand out, less specks and what is masked."""
    padded = np.pad(fit.strong.view(np.uint8), 1, mode="edge")
    valid = np.empty_like(fit.strong)

    def count(rows: slice) -> None:
        near = padded[rows.start : rows.stop + 2]
        near = near[:-2] + near[1:-1] + near[2:]
        is_amid = near[:, :-2] + near[:, 1:-1] + near[:, 2:] >= LEAST_NEIGHBOURS
        valid[rows] = is_amid & fit.strong[rows] & frames.usable[rows]

    for_row_blocks(count, valid.shape)
    return valid
