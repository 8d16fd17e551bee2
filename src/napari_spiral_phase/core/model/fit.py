"""The least-squares background, amplitude and phase for a given model (section 3.3)."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import CLEAR, TINY, ComplexImage, Image, Mask, spread_pixels
from ...support.progress import report
from ...support.threads import for_row_blocks
from ..frames import Frames
from .model import Model
from .noise import estimate_noise

#: The standard deviation of a phase about which nothing is known.
UNKNOWN_PHASE = float(np.pi / np.sqrt(3))
#: Fringes under this share of the lit area's typical amplitude are stray light, however clean.
LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Fit:
    """The maps of the light, in working units."""

    phase: Image
    amplitude: Image
    background: Image | None
    #: Where the amplitude stands clear of the noise; 1% of pure noise passes.
    strong: Mask
    uncertainty: Image | None = None


def fit_frames(frames: Frames, model: Model, lit: Mask) -> tuple[Fit, ComplexImage]:
    """Return the maps, and the field `A exp(i phi)`."""
    report("Fitting phase and amplitude", 0.5)
    phase, amplitude, background, uncertainty = (
        np.empty(frames.shape, np.float32) for _ in range(4)
    )
    field, strong = np.empty(frames.shape, np.complex64), np.empty(frames.shape, bool)
    noise = estimate_noise(frames, model, lit)
    sample = model.solver[1:] @ model.to_light(frames.at(*spread_pixels(lit, 2000)))
    faintest = float(LEAST_SHARE * np.median(np.hypot(*sample))) ** 2
    shift_error = min(float(np.sqrt(np.mean(model.shift_errors**2))), 2 * UNKNOWN_PHASE)
    solver = model.solver.astype(np.float32)
    (cos_gain, cross_gain), (_, sin_gain) = model.covariance[1:, 1:].tolist()
    threshold = CLEAR**2 * float(np.linalg.eigvalsh(model.covariance[1:, 1:])[-1])

    def fit(rows: slice) -> None:
        # einsum, because BLAS would start threads of its own inside ours.
        background[rows], a, b = np.einsum("mk,kij->mij", solver, model.to_light(frames.read(rows)))
        field[rows].real, field[rows].imag = a, b
        np.arctan2(b, a, out=phase[rows])
        aa, bb = a * a, b * b
        power = aa + bb
        np.sqrt(power, out=amplitude[rows])
        variance = noise.variance(background[rows])
        strong[rows] = power > np.maximum(threshold * variance, faintest)
        # The noise across the field's direction, over the field's length.
        power += TINY
        across = (cos_gain * bb + sin_gain * aa - 2 * cross_gain * a * b + TINY) / power
        spread = np.sqrt(np.abs(variance * across) + shift_error**2 / 2 * power) / np.sqrt(power)
        np.minimum(spread, UNKNOWN_PHASE, out=uncertainty[rows])

    for_row_blocks(fit, frames.shape)
    return Fit(phase, amplitude, background, strong & (not model.is_blind), uncertainty), field
