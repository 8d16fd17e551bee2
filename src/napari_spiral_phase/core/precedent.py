"""What one stack of a setup has shown, which saves the next one most of its search.

A later stack is read on the same lines, and the known model is refined there. It is kept if its
maps are as smooth as before. If its residual is as before too, so are its ripple and drift.
"""

from dataclasses import dataclass
from functools import cached_property
from math import hypot

import numpy as np

from ..support.arrays import Array, Mask, wrap
from .budget import error_budget
from .errors.estimation import NEGLIGIBLE, ErrorEstimate
from .errors.given_shifts import REPEATABLE
from .estimate.estimation import Estimate
from .estimate.line_fit import LineFit
from .estimate.mean_gains import with_mean_gains
from .estimate.refine import refine_from
from .estimate.sample import Sample
from .estimate.selection import MIN_SNR
from .frames import Frames
from .model.least_squares import dot
from .model.model import Model
from .model.noise import Noise, trimmed_mean
from .model.pixels import fit_pixels

#: A figure within this factor of the earlier one differs by chance, or too little to matter.
_ALIKE = 1.1
#: Pixels that fix the residual's variance to a third of that.
_PIXELS = 4000


@dataclass(frozen=True)
class Precedent:
    """An earlier stack's estimate, and what was measured with the model that it used."""

    estimate: Estimate
    usable: Mask
    noise: Noise
    errors: ErrorEstimate
    #: Its residual's variance over that of the noise.
    residual_ratio: float

    def follow(self, frames: Frames, out_of_range: Mask | None) -> Estimate | None:
        """Return the known model, refined on other frames; None if they are of another setup."""
        known, sample, keys, known_lines = self.estimate
        is_same_area = np.array_equal(frames.usable, self.usable)
        if known_lines is None or len(frames) != len(known.shifts) or not is_same_area:
            return None
        lines = known_lines.read_from(frames, out_of_range)
        if len(lines) < len(known_lines) / 2:
            return None
        model, last_fit = refine_from(LineFit(known, lines), known.kinds)
        has_moved = np.abs(wrap(model.shifts - known.shifts)).max() > REPEATABLE
        # Some faults leave no residual, such as a tilt of every second frame at even steps.
        is_as_smooth = np.all(last_fit.roughness_sizes < _ALIKE * self._roughness_sizes)
        if has_moved or not is_as_smooth or last_fit.snr < MIN_SNR:
            return None
        sample = sample.read_from(frames)
        model = with_mean_gains(model, sample, lines).about_mean_curvature()
        return Estimate(model, sample, keys, lines)

    def vouches_for(self, followed: Estimate, used: Model) -> bool:
        """Return whether the frames fit the model in use just as the earlier ones did."""
        blind, sample, *_ = followed
        errors = self.errors
        was_corrected = errors.flat_share or (errors.ripple and errors.ripple.is_removed)
        if was_corrected or len(used.shifts) < 4 or not used.is_uniform:
            return False
        # Shifts that are off print ripple of about half their RMS error.
        misses = wrap(used.shifts - blind.like(used.shifts).shifts)
        if misses.std() / 2 > NEGLIGIBLE * (errors.budget["noise"] or 0):
            return False
        change = _residual_ratio(sample, used, self.noise) / self.residual_ratio
        return 1 / _ALIKE < change < _ALIKE

    def measured_with(self, noise: float) -> ErrorEstimate:
        """Return its ripple and drift, with the radians of noise that a later stack has."""
        budget = self.errors.budget
        return self.errors._replace(budget=error_budget(noise, budget["ripple"], budget["drift"]))

    def is_matched_by(self, errors: ErrorEstimate) -> bool:
        """Return whether the known model does as well as it did, so that no search could help."""
        return _over_noise(errors) < _ALIKE * _over_noise(self.errors)

    @cached_property
    def _roughness_sizes(self) -> Array:
        model, _, _, lines = self.estimate
        assert lines is not None
        return LineFit(model, lines).roughness_sizes


def precedent_of(
    estimate: Estimate, used: Model, usable: Mask, noise: Noise, errors: ErrorEstimate
) -> Precedent | None:
    """Return None for a model that was not fixed on lines which other frames can be read on."""
    if estimate.lines is None:
        return None
    return Precedent(estimate, usable, noise, errors, _residual_ratio(estimate.sample, used, noise))


def _residual_ratio(sample: Sample, model: Model, noise: Noise) -> float:
    """Return the variance of the residual at the sample's pixels, over that of the noise."""
    pixels = fit_pixels(model, sample.pixels[:, :_PIXELS], sample.where[:, :_PIXELS])
    residual = pixels.residual
    return trimmed_mean(dot(residual, residual) / noise.variance(pixels.fitted[0]))


def _over_noise(errors: ErrorEstimate) -> float:
    """Return the model's whole error, before any ripple was taken off, over the noise."""
    budget = errors.budget
    if not budget["noise"] or budget["total"] is None or budget["ripple"] is None:
        return np.nan  # which is neither better nor worse than anything
    ripple = errors.ripple
    removed = ripple.rms if ripple and ripple.is_removed else 0.0
    return hypot(budget["total"], removed) / budget["noise"]
