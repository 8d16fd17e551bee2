"""Tell when a map shows mostly its background, and how to level that away."""

import numpy as np

from ...support.arrays import Array, thinned
from ...support.records import Record
from .empty_field import find_empty_field
from .levelling import level

#: Where tilt and curvature leave less than this share of the RMS, they hide the subject.
_LITTLE_LEFT = 0.5
_CURVATURE = 2
_FEWEST_PIXELS = 100


def is_mostly_background(values: Array) -> bool:
    """Return whether tilt and curvature are most of an unwrapped map. NaN is no data."""
    sample = thinned(values, 64)
    if np.count_nonzero(~np.isnan(sample)) < _FEWEST_PIXELS:
        return False
    return bool(np.nanstd(level(sample, order=_CURVATURE)) < _LITTLE_LEFT * np.nanstd(sample))


def levelling_for(phase: Array) -> Record:
    """Return the options that level a phase: on its empty field, if a specimen stands on one."""
    try:
        empty = find_empty_field(thinned(phase, 600), _CURVATURE)
    except ValueError:  # too few pixels
        return {"level": _CURVATURE}
    has_specimen = empty.sign is not None and not empty.warnings
    return {"level": _CURVATURE, "background": "auto" if has_specimen else None}
