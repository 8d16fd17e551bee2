"""A profile along a line, and regions' figures against time."""

import colorsys
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from ..measure.regions.table import Table
from ..support.arrays import Vector
from .style import ACCENT, FONT

#: More regions than this are drawn without their names and uncertainties.
_MOST_NAMED = 12


def draw_profile(figure: Figure, distance: Vector, values: Vector, label: str) -> None:
    """Draw values against micrometres. Gaps stay gaps."""
    axes = _axes(figure, "Distance (µm)", label)
    axes.plot(distance, values, color=ACCENT, linewidth=1.2)
    axes.set_xlim(distance[0], distance[-1])


def draw_over_time(
    figure: Figure, table: Table, unit: str, colours: Mapping[int, ColorType]
) -> None:
    """Draw each region's dry mass against time; failing that its volume, or else its mean."""
    labels = {"dry_mass": "Dry mass (pg)", "volume": "Volume (µm³)", "mean": f"Mean ({unit})"}
    column = next((name for name in labels if np.isfinite(table[name]).any()), "mean")
    times, title = _time_axis(table)
    axes = _axes(figure, title, labels[column])
    axes.xaxis.set_major_locator(MaxNLocator(integer="time" not in table, nbins=6))
    cells = table.get("track", table["label"])
    regions = np.column_stack([cells, table.get("axis_1", 0 * cells)])
    distinct, region_of_row = np.unique(regions, axis=0, return_inverse=True)
    ends: dict[int, tuple[float, float]] = {}
    for number, (label, _) in enumerate(distinct.tolist()):
        rows = np.flatnonzero(region_of_row.ravel() == number)
        if label < 0:  # on no track
            continue
        time = times[rows]
        values = table[column][rows]
        error = table[f"{column}_uncertainty"][rows]
        (line,) = axes.plot(time, values, color=_legible(colours.get(label)), linewidth=1.2)
        if len(distinct) <= _MOST_NAMED:
            colour = line.get_color()
            axes.fill_between(time, values - error, values + error, color=colour, alpha=0.3, lw=0)
            if np.isfinite(values[-1]):
                ends[label] = time[-1], values[-1]
    axes.margins(x=0.08)
    _name_ends(axes, ends)


def _time_axis(table: Table) -> tuple[Vector, str]:
    """Return each row's time in a unit that suits the run, and the axis's title."""
    if "time" not in table:
        return table["time_point"], "Time point"
    units = (("h", 3600), ("min", 60))
    unit, seconds = next((each for each in units if table["time"].max() >= 2 * each[1]), ("s", 1))
    return table["time"] / seconds, f"Time ({unit})"


def _legible(colour: ColorType | None) -> ColorType | None:
    """Return a colour's hue at a lightness that shows on a dark ground and on a light one."""
    if colour is None:
        return None
    hue, _, saturation = colorsys.rgb_to_hls(*to_rgb(colour))
    return colorsys.hls_to_rgb(hue, 0.55, min(saturation, 0.7))


def _name_ends(axes: Axes, ends: Mapping[int, tuple[float, float]]) -> None:
    """Write each label at the end of its curve, moved up where it would print over another."""
    gap = 0.06 * np.ptp(axes.get_ylim())
    height = -np.inf
    for label, (time, value) in sorted(ends.items(), key=lambda each: each[1][1]):
        height = max(value, height + gap)
        axes.text(time, height, f" {label}", size=FONT, va="center")


def _axes(figure: Figure, across: str, up: str) -> Axes:
    axes = figure.add_subplot()
    axes.set_xlabel(across, size=FONT)
    axes.set_ylabel(up, size=FONT)
    axes.tick_params(labelsize=FONT)
    return axes
