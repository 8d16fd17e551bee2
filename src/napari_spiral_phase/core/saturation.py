"""Find clipped pixels without being told the camera's range."""

import numpy as np

from ..support.arrays import Array, Mask, spread_pixels
from .frames import Frames

#: The top codes of cameras, also when a file stores them shifted up to 16 bits.
_FULL_SCALES = {(2**bits - 1) << shift for bits in (8, 10, 12, 14, 16) for shift in (0, 16 - bits)}
#: A noiseless cosine puts up to three times more pixels in its top level than in the next ones.
_PILE_UP = 4


def saturated_pixels(frames: Frames) -> Mask | None:
    """Return where any frame is clipped at the top, or None if none is."""
    data = frames.data
    sample = data[:, *spread_pixels(frames.usable, max(80_000 // len(frames), 1000))]
    top = data.max() if frames.whole else data.max(where=frames.usable, initial=sample.max())
    if not _is_clipped(sample.ravel(), top):
        return None
    saturated = np.zeros(frames.shape, bool)
    for frame in data:
        saturated |= frame == top
    return saturated & frames.usable


def _is_clipped(sample: Array, top: np.generic) -> bool:
    at_top = np.count_nonzero(sample == top)
    if at_top < 5 * _PILE_UP:  # too few to show a pile-up
        return top.item() in _FULL_SCALES
    counts_below = np.unique(sample, return_counts=True)[1][-4:-1]
    return len(counts_below) == 3 and bool(at_top > _PILE_UP * counts_below.mean())
