"""From frames to a blind estimate of their model."""

from collections.abc import Sequence
from dataclasses import replace

from ...support.arrays import Mask
from ..frames import Frames
from ..model.effect import Effect
from ..model.model import Model
from .choice import choose_model
from .long_stacks import extend_model, key_frames
from .refine import Estimate
from .sample import Sample, draw_sample


def estimate_model(
    frames: Frames, spoilt: Mask | None, kinds: Sequence[type[Effect]], reused: Model | None = None
) -> tuple[Sample, Estimate]:
    """Return the sample, and the model of all frames. Another stack's model saves the starts."""
    keys = key_frames(frames)
    sample = draw_sample(frames.take(keys), spoilt)
    is_long = len(keys) < len(frames)
    estimate = choose_model(sample, kinds, None if is_long else reused)
    if is_long:
        estimate = replace(estimate, model=extend_model(frames, sample, estimate.model, kinds))
    return sample, replace(estimate, model=estimate.model.forwards(), keys=keys)
