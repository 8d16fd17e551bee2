"""The error budget of three or more frames, measured with no regard to how the maps were made."""

from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from ...support.arrays import TINY, Array, Mask, spread_pixels
from ...support.progress import report
from ..budget import DOUBTFUL, ErrorBudget, error_budget
from ..model.fit import Fit, Fitter
from ..model.flat_fringes import smooth_flat_fringes
from ..model.ripple import Ripple
from .residual import errors_from_residual
from .ripple import MapErrors, errors_from_maps

_PIXELS = 2500
#: Ripple under this share of the noise adds 2% to the error, and is left.
NEGLIGIBLE = 0.2
#: Drifting shifts put this many times more variance into the phase than into the contrast.
_DRIFT_OVER_SCATTER = 3


class ErrorEstimate(NamedTuple):
    """The budget of the maps as they are now, and what was found and done on the way."""

    budget: ErrorBudget
    ripple: Ripple | None = None
    #: The share of the pixels that lean on their neighbours, where the fringes are flat.
    flat_share: float = 0.0

    def with_noise(self, noise: float) -> "ErrorEstimate":
        """Return the same ripple and drift, with other radians of noise."""
        budget = error_budget(noise, self.budget["ripple"], self.budget["drift"])
        return self._replace(budget=budget)


def estimate_errors(
    fitter: Fitter, valid: Mask, illuminated: Mask, *, corrects: bool
) -> ErrorEstimate:
    """Measure the fitter's maps and, if it `corrects`, take off the ripple that is found."""
    report("Measuring the error", 0.65)
    fit = fitter.fit
    if not valid.any():
        return ErrorEstimate(error_budget())
    where = np.array(spread_pixels(valid, _PIXELS))
    raw_noise = _noise_at(fit, where)
    seen = errors_from_maps(fitter.phase, fitter.amplitude, fitter.background, valid | illuminated)
    if seen and seen.unsure > DOUBTFUL / 2:
        seen = None

    ripple = seen.ripple if seen else None
    if ripple and corrects and ripple.rms > NEGLIGIBLE * raw_noise:
        ripple = ripple.remove_from(fit)
    flat_share = smooth_flat_fringes(fitter, valid) if corrects else 0.0
    noise = _noise_at(fit, where)
    if seen is None and len(fitter.frames) == 3:
        return ErrorEstimate(error_budget(noise), None, flat_share)

    is_illuminated = illuminated[*where]
    unsure, drift = _unsure_and_drift(
        fitter, seen, where[:, is_illuminated | ~is_illuminated.any()], raw_noise
    )
    left = ripple.rms if ripple and not ripple.is_removed else 0.0
    drift = hypot(drift, _curvature_error(fitter, where))
    return ErrorEstimate(error_budget(noise, hypot(left, unsure), drift), ripple, flat_share)


def noise_of(fit: Fit, valid: Mask) -> float:
    """Return the budget's noise, of maps that have an uncertainty and some valid pixels."""
    return _noise_at(fit, np.array(spread_pixels(valid, _PIXELS)))


def _noise_at(fit: Fit, where: Array) -> float:
    """Return the RMS uncertainty at (2, pixels) rows and columns, by the amplitude squared."""
    assert fit.uncertainty is not None
    weights = fit.amplitude[*where].astype(float) ** 2 + TINY
    return float(np.sqrt(np.average(fit.uncertainty[*where] ** 2, weights=weights)))


def _unsure_and_drift(
    fitter: Fitter, seen: MapErrors | None, where: Array, noise: float
) -> tuple[float, float]:
    """Return the ripple that may have been missed, and the drift, from the maps and residual."""
    unsure = drift = np.inf
    if seen:
        unsure = seen.unsure
        drift = sqrt(_DRIFT_OVER_SCATTER * max(seen.scatter**2 - noise**2, 0))
    spare_frames = len(fitter.frames) - 3
    if not spare_frames:
        return unsure, drift

    residual = errors_from_residual(fitter, where)
    from_shifts = float(np.sqrt(np.mean(fitter.model.shift_errors**2))) / 2
    unsure = min(unsure, hypot(residual.ripple, from_shifts))
    # Texture can only add to what the maps show. Where they show less than the residual, the error
    # is between the two, and the more frames there are, the nearer it is to the residual's.
    variance = noise**2 + residual.drift**2
    variance *= min((noise**2 + drift**2) / (variance + TINY), 1) ** (1 / sqrt(spare_frames + 1))
    return unsure, sqrt(max(variance - noise**2, 0))


def _curvature_error(fitter: Fitter, where: Array) -> float:
    """Return the standard error of the frames' mean curvature, from how far they differ in it."""
    model = fitter.model
    if model.is_uniform:
        return 0.0
    weights = fitter.amplitude[*where].astype(float)
    shifts = model.exposure(where).shift
    differences = (shifts - shifts.mean(axis=0)) * weights
    planes = np.vstack([weights, model.place(where) * weights])
    curved = differences - np.linalg.lstsq(planes.T, differences.T)[0].T @ planes
    count = len(shifts)
    return float(np.sqrt(np.sum(curved**2) / (np.sum(weights**2) + TINY) / (count * (count - 1))))
