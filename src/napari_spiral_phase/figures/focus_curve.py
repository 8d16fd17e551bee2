"""The sharpness curve of an autofocus."""

from matplotlib.figure import Figure

from ..measure.holography.focus import Focus
from .style import ACCENT


def draw_focus_curve(figure: Figure, focus: Focus) -> None:
    """Draw sharpness against distance, with the chosen plane marked."""
    axes = figure.add_subplot()
    axes.plot(focus.distances, focus.sharpness, color=ACCENT)
    axes.axvline(focus.distance, color="gray", linestyle=":")
    axes.set_xlabel("Distance (µm)", size=8)
    axes.set_ylabel("Sharpness", size=8)
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=5)
