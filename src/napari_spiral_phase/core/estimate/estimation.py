"""From frames to a blind estimate of their model.

`sample.py` draws short lines from the illuminated area, at the scale that `scale.py` finds.
`selection.py` compares candidate models: each begins at one of `starts.py`, is fitted by
`refine.py`, and gets its score from `line_fit.py`. `mean_gains.py` refines the selected model's
flicker, and `long_stacks.py` extends the model to any further frames.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import CLEAR, Array, Mask
from ..frames import Frames
from ..model.effect import Effect
from ..model.effects import Shifts
from ..model.model import Model
from .long_stacks import extend_model, key_frames
from .mean_gains import with_mean_gains
from .refine import refine
from .sample import Lines, Sample, draw_sample
from .scale import best_pooling, best_spacing
from .selection import ModelSelection
from .starts import faint_start, steady_start

#: They fix a shift to about a thirtieth of one pixel's noise.
_LINES = 1600
#: At this signal-to-noise ratio half of those lines are enough for shifts alone.
_AMPLE_SNR = 50
#: Pure noise shows a signal-to-noise ratio of up to this.
_NO_SIGNAL = 1.5


class Estimate(NamedTuple):
    """The model of all the frames, and what it was found from."""

    model: Model
    sample: Sample
    #: The frames that the sample holds.
    keys: Array
    #: The lines of single pixels that fixed the model of all the frames, if there are such.
    lines: Lines | None = None


def estimate_model(
    frames: Frames, out_of_range: Mask | None, kinds: Sequence[type[Effect]]
) -> Estimate:
    """Return the shifts, with those kinds of effect that earn their place."""
    keys = key_frames(frames)
    sample = draw_sample(frames.take(keys), out_of_range)
    model, lines = _model_of(sample, kinds)
    if len(keys) < len(frames):
        model = extend_model(frames, sample, model, kinds)
        lines = None
    return Estimate(model.forwards().about_mean_curvature(), sample, keys, lines)


def _model_of(sample: Sample, kinds: Sequence[type[Effect]]) -> tuple[Model, Lines | None]:
    start = steady_start(sample)
    pooling = best_pooling(sample)
    if pooling is None:  # too few pixels to see any ripple
        return start.having(Shifts.of(start.shifts, error=np.pi)), None
    faint = faint_start(sample) if pooling.ratio < CLEAR else None
    if faint is None and pooling.ratio < _NO_SIGNAL:
        return Model.steady(start.shifts, error=np.inf), None

    lines = sample.lines(_LINES, best_spacing(sample, start, pooling.side), pooling.side)
    if lines is None:
        return start.having(Shifts.of(start.shifts, error=np.pi)), None
    selected = ModelSelection(sample, lines).select_model(start, kinds)
    if faint and selected.snr < CLEAR:
        return faint, None  # the ripple is lost in the noise, which only leads the steps astray
    if selected.snr > _AMPLE_SNR and not selected.model.kinds:
        model = selected.model
        lines = lines.select(np.arange(len(lines)) % 2 == 0)
    else:
        # Finish on all the lines. With the start's ripple gone, another spacing may be clearer.
        spacing = best_spacing(sample, selected.model, pooling.side)
        lines = sample.lines(_LINES, spacing, pooling.side) or lines
        model = with_mean_gains(refine(selected.model, lines, selected.model.kinds), sample, lines)
    return model, lines if pooling.side == 1 else None
