"""How other viewers are to show the channels of a saved series."""

from collections.abc import Sequence

import numpy as np

from ...core.maps import kind_of
from ...support.arrays import Array
from ...support.records import Record


def channel_of(name: str, values: Array | None = None) -> Record:
    """Return a map's entry among OME's channels, with a window that shows a sample of it."""
    kind = kind_of(name)
    least, most = kind.limits or (0.0, 1.0)
    start, end = least, most
    if values is not None and values.size and not (kind.limits or kind.is_mask):
        # A few outlying pixels do not stretch the window.
        least, start, end, most = np.quantile(values, [0, 0.001, 0.999, 1]).tolist()
        if end == start:
            end = start + max(abs(start), 1)
            most = max(most, end)
    window = {"min": least, "max": most, "start": start, "end": end}
    return {"label": name, "color": "FFFFFF", "active": name == "phase", "window": window}


def fitted_channels(names: Sequence[str], samples: Array) -> list[Record]:
    """Return the entries that suit some pixels, which are given as (channels, pixels)."""
    is_valid = samples[names.index("valid")] > 0 if "valid" in names else True
    channels = []
    for name, values in zip(names, samples, strict=True):
        is_shown = np.isfinite(values)
        if name == "phase_uncertainty":  # it has no bound where there are no fringes
            is_shown &= is_valid
        channels.append(channel_of(name, values[is_shown]))
    return channels
