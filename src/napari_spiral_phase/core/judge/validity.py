"""Which pixels can be believed."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import Mask
from ..frames import Frames
from ..messages import Message, message
from ..model.fit import Fit
from ..model.model import Model

#: Of the nine pixels round a valid one, this many must pass too. Pure noise then leaves none.
LEAST_NEIGHBOURS = 4
#: With a smaller share of valid pixels than this there is nothing to measure.
FEW_VALID = 0.002
#: Fewer saturated pixels than this share of the lit ones are only left out of `valid`.
SATURATED_SHARE = 0.005


def valid_pixels(fit: Fit, frames: Frames) -> Mask:
    """Return where the fringes stand out, less specks and what is masked."""
    padded = np.pad(fit.strong.view(np.uint8), 1, mode="edge")
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    valid: Mask = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:] >= LEAST_NEIGHBOURS
    return valid & fit.strong & frames.usable


def about_saturation(saturated: Mask | None, lit: Mask) -> Iterator[Message]:
    """Warn of clipping."""
    count = 0 if saturated is None else np.count_nonzero(saturated)
    if count > SATURATED_SHARE * np.count_nonzero(lit):
        yield message("saturated", share=count / lit.size)


def about_validity(valid: Mask, frames: Frames, model: Model) -> Iterator[Message]:
    """Warn of a result in which next to nothing can be believed, though fringes were seen."""
    is_few = np.count_nonzero(valid) < FEW_VALID * np.count_nonzero(frames.usable)
    if is_few and not model.is_blind:
        yield message("few-valid")
