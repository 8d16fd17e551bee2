"""What keeps the measurements of a series in step, with no jumps of a whole fringe."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..support.arrays import TAU, Array, thinned
from .unwrap.unwrapping import island_means, label_islands
from .zernike.pupil import Pupil

#: Time points are compared at about this many pixels a side, so that each keeps only 16 kB.
ALIGNMENT_SIDE = 64


@dataclass(frozen=True)
class Alignment:
    """The first time point's carrier and pupil, and a few pixels of the last unwrapped phase."""

    carrier: tuple[float, float] | None
    pupil: Pupil | None
    phase: Array | None = None
    #: What turns the specimen positive, once a time point has shown that.
    sign: int | None = None

    def after(self, unwrapped: Array) -> Self:
        """Return the alignment for the next time point; gaps keep the last phase that was known."""
        sample = thinned(unwrapped, ALIGNMENT_SIDE)
        earlier = sample if self.phase is None else self.phase
        return replace(self, phase=np.where(np.isnan(sample), earlier, sample))

    def aligned(self, unwrapped: Array) -> Array:
        """Give the islands the whole turns that change them least since the last time point."""
        if self.phase is None:
            return unwrapped
        islands = label_islands(~np.isnan(unwrapped))
        changes = np.full(islands.max() + 1, np.nan)
        moved = thinned(unwrapped, ALIGNMENT_SIDE) - self.phase
        seen = island_means(moved, thinned(islands, ALIGNMENT_SIDE))
        changes[: len(seen)] = seen
        if np.isnan(changes).all():
            return unwrapped
        common = changes[np.argmax(np.bincount(islands.ravel()) * ~np.isnan(changes))]
        turns = np.rint(common / TAU) + np.nan_to_num(np.rint((changes - common) / TAU))
        aligned: Array = unwrapped - (TAU * turns).astype(unwrapped.dtype)[islands]
        return aligned
