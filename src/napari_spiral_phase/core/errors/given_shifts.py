"""Compare shifts that were given, reused or the paper's with those that the frames show."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import CLEAR, Vector, wrap
from ..budget import DOUBTFUL
from ..messages import Message, message
from ..model.model import Model, in_cycle, mirrors
from ..settings import Settings

#: A shift that is off by this much prints ripple of up to half as much.
_FAR_OFF = 2 * DOUBTFUL
#: Less than this is within what a good piezo does, and not worth a note.
REPEATABLE = np.radians(5)


def about_given_shifts(
    used: Model, blind: Model, settings: Settings, *, is_reused: bool
) -> Iterator[Message]:
    """Warn of shifts in use that the frames contradict, or note that they differ a little."""
    if blind.is_blind:
        if settings.shifts is None:  # known ones cannot be checked, but may well be right
            yield message("fringes-lost" if is_reused else "no-fringes")
        return
    miss = _largest_miss(used.shifts, blind)
    degrees = np.degrees(miss)
    if miss <= _FAR_OFF:
        if miss > REPEATABLE:
            yield message("shifts-differ", degrees=degrees)
    elif is_reused:
        yield message("reused-off")
    elif settings.shifts is None:
        yield message("paper-off", degrees=degrees)
    elif _largest_miss(in_cycle(np.radians(settings.shifts)), blind) <= _FAR_OFF:
        yield message("known-in-degrees")
    else:
        yield message("known-off", degrees=degrees)


def _largest_miss(shifts: Vector, blind: Model) -> float:
    """Return the largest clear difference from the blind shifts, of either sign."""
    sign = -1 if mirrors(shifts, blind.shifts) else 1
    misses = np.abs(wrap(shifts - sign * blind.shifts))
    return float(misses.max(initial=0, where=misses > CLEAR * blind.shift_errors))
