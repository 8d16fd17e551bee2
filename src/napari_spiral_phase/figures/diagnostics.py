"""The figure that shows how far to trust a result."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from scipy.stats import circstd

from ..core.result import Result
from ..io.save.staging import staged
from ..support.arrays import TINY, Array, Vector, spread_pixels
from ..support.text import degrees_text
from .style import ACCENT

#: Of a longer stack only this many frames are compared with the first: each costs six maps.
MOST_FRAMES = 8
_TABLE_ROWS = 12
_EDGES = np.arange(0, 361, 2)
_FONT = 8


@dataclass(frozen=True)
class Diagnostics:
    """The numbers in the figure. Half shifts are (pairs, pixels) degrees, if there are any."""

    shifts: Vector
    gains: Vector
    pairs: tuple[tuple[int, int], ...]
    #: The correlation of each pair's amplitude (eq. 2.4) with the fitted one.
    agreement: Vector
    half_shifts: Array | None
    corrected_half_shifts: Array | None


def save_diagnostics(
    result: Result, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save the figure of the Diagnostics widget, as PNG, PDF or SVG. It needs no display.

    It shows the shifts and gains, the half-shift histograms before and after the directions are
    corrected, and how well each pair of frames agrees with the fitted amplitude.
    """
    target = Path(path).expanduser()
    figure = Figure(figsize=(6, 8), layout="constrained")
    draw_diagnostics(figure, diagnose(result))
    with staged(target.parent, overwrite=overwrite) as stage:
        figure.savefig(stage / target.name, dpi=150, format=target.suffix[1:] or "png")


def diagnose(result: Result) -> Diagnostics:
    """Go through the paper's steps, and keep their values at a sample of the valid pixels."""
    steps = result.intermediates(limit=MOST_FRAMES)
    where = result.valid if result.valid.any() else np.isfinite(result.phase)
    pixels = spread_pixels(where, 50_000)
    amplitudes = np.vstack([result.amplitude[pixels], steps.amplitudes[:, *pixels]]).astype(float)
    amplitudes -= amplitudes.mean(axis=1, keepdims=True)
    amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True) + TINY
    before, after = (
        None if maps is None else np.degrees(maps[:, *pixels])
        for maps in (steps.half_shifts, steps.corrected_half_shifts)
    )
    agreement = amplitudes[1:] @ amplitudes[0]
    return Diagnostics(result.shifts, result.gains, steps.pairs, agreement, before, after)


def draw_diagnostics(figure: Figure, found: Diagnostics) -> None:
    """Draw on an empty figure that is taller than wide."""
    grid = figure.add_gridspec(4, 2, height_ratios=(2.1, 1, 1, 1), width_ratios=(1, 1.2))
    _draw_circle(figure.add_subplot(grid[0, 0]), found.shifts)
    _draw_table(figure.add_subplot(grid[0, 1]), found)
    for row, maps, when in (
        (1, found.half_shifts, "before"),
        (2, found.corrected_half_shifts, "after"),
    ):
        _draw_histograms(figure.add_subplot(grid[row, :]), maps, found.pairs, when)
    _draw_agreement(figure.add_subplot(grid[3, :]), found)
    for axes in figure.axes:
        axes.tick_params(labelsize=_FONT)
        axes.title.set_fontsize(_FONT + 1)


def _draw_circle(axes: Axes, shifts: Vector) -> None:
    turn = np.exp(1j * np.radians(_EDGES))
    axes.plot(turn.real, turn.imag, color="gray", linewidth=0.8)
    labels: dict[int, list[str]] = {}
    for frame in np.flatnonzero(np.isfinite(shifts)).tolist():
        x, y = np.cos(shifts[frame]), np.sin(shifts[frame])
        axes.plot([0, x], [0, y], color=_colour(frame), marker="o", markevery=[1], linewidth=1)
        labels.setdefault(round(np.degrees(shifts[frame]) / 20) % 18, []).append(str(frame))
    for frames in labels.values() if len(shifts) <= 2 * _TABLE_ROWS else ():
        place = 1.3 * np.exp(1j * shifts[int(frames[0])])
        axes.text(place.real, place.imag, ",".join(frames), size=_FONT, ha="center", va="center")
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), aspect="equal", title="Shifts")
    axes.set_axis_off()


def _draw_table(axes: Axes, found: Diagnostics) -> None:
    rows = [
        [str(frame), degrees_text([shift]), f"{gain:.3f}"]
        for frame, (shift, gain) in enumerate(zip(found.shifts, found.gains, strict=True))
    ]
    if len(rows) > _TABLE_ROWS:
        rows = [*rows[: _TABLE_ROWS - 2], ["..."] * 3, rows[-1]]
    height = min(0.15 * (len(rows) + 1), 1)
    table = axes.table(
        [["Frame", "Shift (°)", "Gain"], *rows],
        cellLoc="right",
        edges="open",
        bbox=Bbox.from_bounds(0, (1 - height) / 2, 1, height),
    )
    table.auto_set_font_size(False)
    table.set_fontsize(_FONT)
    axes.set_axis_off()


def _draw_histograms(
    axes: Axes, half_shifts: Array | None, pairs: tuple[tuple[int, int], ...], when: str
) -> None:
    axes.set(xlim=(0, 360), xticks=range(0, 361, 60), yticks=[])
    axes.xaxis.set_major_formatter("{x:.0f}°")
    if half_shifts is None:
        axes.set_title(f"Half shifts {when} correction need three frames")
        return
    for (_, frame), values in zip(pairs, half_shifts, strict=False):
        axes.stairs(np.histogram(values, _EDGES)[0], _EDGES, color=_colour(frame))
    spread = np.median(circstd(half_shifts, high=360, axis=1))
    axes.set_title(f"Half shifts {when} correction: spread {spread:.1f}°")


def _draw_agreement(axes: Axes, found: Diagnostics) -> None:
    bars = axes.bar([f"{j}-{k}" for j, k in found.pairs], found.agreement, color=ACCENT, width=0.6)
    axes.bar_label(bars, fmt="%.3f" if len(found.pairs) < 7 else "%.2f", size=_FONT)
    lowest = found.agreement.min()
    axes.set(ylim=(0 if lowest >= 0 else lowest - 0.45, 1.45), yticks=(0, 1))
    axes.set_title("Correlation of pair and fitted amplitudes")


def _colour(frame: int) -> str:
    return f"C{frame % 10}"
