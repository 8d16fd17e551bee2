"""One picture of a whole result."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..core.maps import kind_of, title_of
from ..core.result import Result
from ..measure.measurement import Measurement
from ..support.text import degrees_text
from .style import display_limits

#: Larger maps are thinned to about this many pixels a side; averaging would blur the wraps.
_SIDE = 900


def save_overview(result: Result, path: Path, measurement: Measurement | None = None) -> None:
    """Draw the main maps, with the shifts above them and the warnings below."""
    panels, warnings = result.maps(), dict.fromkeys(result.warnings)
    panels.pop("phase_uncertainty", None)
    if measurement is not None:
        del panels["twofold_direction"]
        panels = {measurement.name: measurement.values} | panels
        warnings |= dict.fromkeys(measurement.warnings)
    height, width = result.phase.shape
    lines = [line for warning in warnings for line in textwrap.wrap(f"Warning: {warning}", 170)]
    size = 15, 6 * np.clip(height / width, 0.4, 1.4) + 1.4 + 0.2 * len(lines)
    figure = Figure(figsize=size, layout="constrained")
    step = max(height, width) // _SIDE + 1
    for number, (name, image) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(2, (len(panels) + 1) // 2, number, xticks=[], yticks=[])
        kind = kind_of(name)
        axes.set_title(f"{title_of(name)} ({kind.unit})" if kind.unit else title_of(name))
        low, high = (0, 1) if kind.is_mask else kind.limits or display_limits(image)
        colours = "gray" if kind.is_mask else kind.colours
        shown = axes.imshow(
            image[::step, ::step], cmap=colours, vmin=low, vmax=high, interpolation_stage="rgba"
        )
        if not kind.is_mask:
            figure.colorbar(shown, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    figure.suptitle(textwrap.shorten(f"Shifts (degrees): {degrees_text(result.shifts)}", 140))
    figure.supxlabel("\n".join(lines), size=10, color="firebrick", parse_math=False)
    figure.savefig(path, dpi=100, format="png")
