"""One picture of a whole result."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..core.result import MAPS, Result
from ..measure.steps import Measurement
from ..typed import degrees_text
from .style import CYCLIC, display_limits, is_angle

_PANELS = [name for name in MAPS if name != "phase_uncertainty"]
#: Larger maps are thinned to about this many pixels a side; averaging would blur the wraps.
_SIDE = 900


def save_overview(result: Result, path: Path, measurement: Measurement | None = None) -> None:
    """Draw the main maps, with the shifts above them and the warnings below."""
    maps = result.maps()

    panels = [(name.replace("_", " "), maps[name]) for name in _PANELS if name in maps]
    warnings = result.warnings
    if measurement is not None:
        panels = [(f"{measurement.name} ({measurement.unit})", measurement.values), *panels]
        panels = [panel for panel in panels if panel[0] != "twofold direction"]
        warnings += measurement.warnings
    height, width = result.phase.shape
    lines = [line for warning in warnings for line in textwrap.wrap(f"Warning: {warning}", 170)]
    size = 15, 6 * np.clip(height / width, 0.4, 1.4) + 1.4 + 0.2 * len(lines)
    figure = Figure(figsize=size, layout="constrained")
    step = max(height, width) // _SIDE + 1
    for number, (name, image) in enumerate(panels, 1):
        axes = figure.add_subplot(2, (len(panels) + 1) // 2, number, xticks=[], yticks=[])
        axes.set_title(f"{name} (rad)" if is_angle(name) else name)
        limits = (0, 1) if image.dtype == bool else display_limits(image)
        low, high = (-np.pi, np.pi) if is_angle(name) else limits
        colours = CYCLIC if is_angle(name) else "viridis" if name.endswith(")") else "gray"
        shown = axes.imshow(
            image[::step, ::step], cmap=colours, vmin=low, vmax=high, interpolation_stage="rgba"
        )
        if image.dtype != bool:
            figure.colorbar(shown, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    figure.suptitle(textwrap.shorten(f"Shifts (degrees): {degrees_text(result.shifts)}", 140))
    figure.supxlabel("\n".join(lines), size=10, color="firebrick", parse_math=False)
    figure.savefig(path, dpi=100, format="png")
