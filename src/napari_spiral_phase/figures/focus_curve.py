"""The sharpness curve of an autofocus."""

import numpy as np
from matplotlib.figure import Figure

from ..measure.holography.focus import Focus
from .style import ACCENT


def draw_focus_curve(figure: Figure, focus: Focus) -> None:
    """Draw sharpness against distance, with the chosen plane marked."""
    axes = figure.add_subplot()
    unit, length = ("mm", 1000) if np.abs(focus.distances).max() > 10_000 else ("µm", 1)
    axes.plot(focus.distances / length, focus.sharpness, color=ACCENT)
    axes.axvline(focus.distance / length, color="gray", linestyle=":")
    axes.set_xlabel(f"Distance ({unit})", size=8)
    axes.set_ylabel("Sharpness", size=8)
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=5)
