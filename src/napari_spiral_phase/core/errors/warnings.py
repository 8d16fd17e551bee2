"""The warnings and notes for a demodulation."""

from collections.abc import Iterator
from dataclasses import replace
from math import hypot

import numpy as np

from ...support.arrays import Mask
from ...support.text import listed
from ..budget import DOUBTFUL, ErrorBudget
from ..demodulation import Demodulation
from ..inputs import Inputs
from ..messages import Message, message
from ..mosaic import is_mosaic
from ..sample_limits import SampleLimits
from .estimation import ErrorEstimate
from .not_steps import about_small_steps
from .white_light import is_white_light_scan

#: With a smaller share of valid pixels than this, of up to a million, there is nothing to measure.
_FEW_VALID = 0.002
#: These warnings already say why next to no pixel is valid.
_WITHOUT_FRINGES = ("no-pattern", "fringes-lost")
#: Radians. One or two frames state their error to a factor of 2.5, and one of half a radian must
#: never pass without a warning.
_DOUBTFUL_OF_FEW = 0.5 / 2.5
#: Fewer saturated pixels than this share of the illuminated ones are only left out of `valid`.
_SATURATED_SHARE = 0.005


def about_errors(errors: ErrorEstimate, *, corrects: bool) -> Iterator[Message]:
    """Warn of ripple and drift that are large or cannot be measured. Noise is only stated."""
    if errors.ripple and errors.ripple.is_removed:
        yield message("ripple-removed", size=errors.ripple.rms)
    if errors.flat_share:
        yield message("flat-mended", share=errors.flat_share)
    if (noise := errors.budget["noise"]) is None:
        return
    ripple = errors.budget["ripple"]
    drift = errors.budget["drift"]
    if ripple is None or drift is None:
        yield message("unmeasured")
        return
    size = hypot(ripple, drift)
    if corrects and size > DOUBTFUL:
        yield message("ripple" if ripple > drift else "drift", size=size)
    # Switching corrections on is easy, so that is advised as soon as a fault rules the error.
    elif not corrects and size > np.clip(2 * noise, DOUBTFUL / 4, DOUBTFUL):
        fault = "a distortion" if ripple > drift else "tilts or drift"
        yield message("uncorrected", fault=fault, ripple=size)


def is_poor(budget: ErrorBudget) -> bool:
    """Return whether an error is large or not wholly known, so that another method may beat it."""
    return budget["ripple"] is None or (budget["total"] or 0) > DOUBTFUL


def with_messages(found: Demodulation, inputs: Inputs) -> Demodulation:
    """Return the demodulation of all the frames given, copies too, with every note and warning."""
    frames = inputs.frames
    limits = inputs.limits
    valid = found.valid
    if limits and not found.refit and not found.tolerates_clipping:
        valid = valid & ~limits.exceeded
    said = [message("mosaic")] if is_mosaic(frames) else []
    said += _about_sample_limits(limits, found, valid)
    said += found.messages
    is_explained = found.model.is_blind or any(each.code in _WITHOUT_FRINGES for each in said)
    usable = min(int(np.count_nonzero(frames.usable)), 10**6)
    if np.count_nonzero(found.valid) < _FEW_VALID * usable and not is_explained:
        said.append(message("few-valid"))
    if len(frames) < 3 and (size := _error_beyond_noise(found)) > _DOUBTFUL_OF_FEW:
        said.append(message("too-few-frames", size=max(size, found.budget["total"] or 0)))
    for effect in found.model.effects[1:]:
        if effect.values.any():
            said.append(message(effect.note, size=effect.size()))
    if found.model.sideband:  # each frame was filtered alone, so any shifts will do
        if len(frames) >= 3 and (size := _error_beyond_noise(found)) > _DOUBTFUL_OF_FEW:
            said.append(message("ripple", size=size))
    elif inputs.settings.shifts is None and inputs.reused is None:
        said += about_small_steps(found, frames)
    if is_white_light_scan(frames):
        said.append(message("white-light"))
    said += _about_frames_left_out(inputs)
    model = found.model.take(np.maximum(inputs.places, 0))
    return replace(found, model=model, messages=said, valid=valid, blank_frames=inputs.blank)


def _about_frames_left_out(inputs: Inputs) -> Iterator[Message]:
    places = inputs.places
    copies = [frame for frame, place in enumerate(places) if place >= 0 and place in places[:frame]]
    if copies:
        yield message("copies", frames=listed(map(str, copies)))
    if inputs.blank:
        yield message("blank-frames", frames=listed(map(str, inputs.blank)))
        if len(inputs.frames) < 3:
            yield message("few-frames-left", count=len(inputs.frames))


def _error_beyond_noise(found: Demodulation) -> float:
    """Return a sideband's ripple, or all of the transform's error, whose noise is less sure."""
    return (found.budget["ripple"] if found.model.sideband else found.budget["total"]) or 0


def _about_sample_limits(
    limits: SampleLimits | None, found: Demodulation, valid: Mask
) -> Iterator[Message]:
    """Say what was left out, and warn of pixels that clipping has cost."""
    refit = found.refit
    if refit and refit.outlying:
        yield message("wild-samples", count=refit.outlying)
    if limits is None or not limits.is_clipped:
        return
    clipped = np.count_nonzero(limits.exceeded)
    lost = refit.lost if refit else clipped
    negligible = _SATURATED_SHARE * np.count_nonzero(valid | limits.exceeded)
    if found.tolerates_clipping:
        if clipped > negligible:
            yield message("clipping-tolerated", share=clipped / valid.size)
        return
    if refit and clipped > negligible and (refit.were_cut_off or lost > negligible):
        yield message("clipping", share=clipped / valid.size)
    if lost > negligible:
        yield message("saturated", share=lost / valid.size)
