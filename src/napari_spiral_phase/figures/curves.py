"""A profile along a line, and regions' figures against time."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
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
    axes = _axes(figure, "Time point", labels[column])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    regions = np.column_stack([table["label"], table.get("axis_1", 0 * table["label"])])
    distinct, region_of_row = np.unique(regions, axis=0, return_inverse=True)
    ends: dict[int, tuple[float, float]] = {}
    for number, (label, _) in enumerate(distinct.tolist()):
        rows = np.flatnonzero(region_of_row.ravel() == number)
        time = table["time_point"][rows]
        values = table[column][rows]
        error = table[f"{column}_uncertainty"][rows]
        (line,) = axes.plot(time, values, color=colours.get(label), linewidth=1.2)
        if len(distinct) <= _MOST_NAMED:
            colour = line.get_color()
            axes.fill_between(time, values - error, values + error, color=colour, alpha=0.3, lw=0)
            if np.isfinite(values[-1]):
                ends[label] = time[-1], values[-1]
    axes.margins(x=0.08)
    _name_ends(axes, ends)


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
