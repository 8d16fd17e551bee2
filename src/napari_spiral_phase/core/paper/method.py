"""`method="paper"`: sections 2 to 3.2 as published, less the misprints."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Image, Vector, phasor
from ...support.progress import report
from ..frames import Frames
from ..model.model import in_cycle, mirrors
from .correction import error_indicator, is_majority
from .differences import Difference, temporal_median
from .directions import Directions, opposite, unfold, unfolding_guide
from .half_shifts import base_phase, first_shifts, half_shift_maps, median_shifts


@dataclass(frozen=True)
class PaperEstimate:
    """The shifts, and the directional maps that have the same sign."""

    shifts: Vector
    directions: Directions

    def directions_for(self, shifts: Vector) -> Directions:
        """Return the maps with the sign of the shifts in use."""
        return self.directions.mirrored() if mirrors(self.shifts, shifts) else self.directions


def paper_estimate(frames: Frames, unfolding: str) -> PaperEstimate:
    """Return the shifts and directional maps of three or more frames, with `delta_2 > delta_1`."""
    where = frames.usable
    differences = []
    for j, k in [*((0, k) for k in range(1, len(frames))), (1, 2)]:
        report("Transforming the differences", 0.3)
        differences.append(Difference.between(frames.frame(j), frames.frame(k)))

    def half_shifts(direction: Image) -> Image:
        report("Mapping the half shifts", 0.4)
        *phases, between = (difference.phase(direction) for difference in differences)
        return half_shift_maps(phases, base_phase(phases[0], phases[1], between))

    odd_count = len(differences) - 1 + len(differences) % 2
    twofold = temporal_median(differences[:odd_count])
    guide, unfolding = unfolding_guide(phasor(twofold), where, unfolding)
    direction = unfold(twofold, guide)

    maps = half_shifts(direction)
    flipped = error_indicator(maps, first_shifts(maps, where))
    if is_majority(flipped, where):  # the overall sign is free: let the mask mark the minority
        direction = opposite(direction)
        maps = half_shifts(direction)
        flipped = error_indicator(maps, first_shifts(maps, where))
    corrected = opposite(direction, where=flipped)
    shifts = in_cycle(np.r_[0, median_shifts(half_shifts(corrected), where)])
    return PaperEstimate(shifts, Directions(unfolding, twofold, direction, corrected, flipped))
