"""`method="paper"`: sections 2 to 3.2 as published, less the misprints."""

import numpy as np

from .arrays import Image, Mask, Vector, phasor
from .differences import Difference, temporal_median
from .direction import Directions, opposite, unfold, unfolding_guide
from .frames import Frames
from .half_shifts import base_phase, error_indicator, first_shifts, half_shift_maps, median_shifts
from .model import in_cycle
from .running import report


def paper_estimate(frames: Frames, unfolding: str) -> tuple[Vector, Directions]:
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
    if _is_majority(flipped, where):  # the overall sign is free: let the mask mark the minority
        direction = opposite(direction)
        maps = half_shifts(direction)
        flipped = error_indicator(maps, first_shifts(maps, where))
    corrected = opposite(direction, where=flipped)
    shifts = in_cycle(np.r_[0, median_shifts(half_shifts(corrected), where)])
    return shifts, Directions(unfolding, twofold, direction, corrected, flipped)


def _is_majority(part: Mask, whole: Mask) -> bool:
    return bool(2 * np.count_nonzero(part & whole) > np.count_nonzero(whole))
