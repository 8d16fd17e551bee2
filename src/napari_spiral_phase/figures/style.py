"""Colours and limits that figures and layers share."""

from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Lines in this blue show on both dark and light grounds.
ACCENT = "#2f8fdd"
FONT = 8


def frame_colour(frame: int) -> str:
    """Return the colour that a frame has in every plot."""
    return f"C{frame % 10}"


def display_limits(image: Array, *, is_centred: bool = False) -> tuple[float, float]:
    """Return limits that a few outliers do not stretch; centred ones lie either side of zero."""
    values = np.ravel(image)[:: image.size // 200_000 | 1]
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [0.001, 0.999]) if values.size else (0, 1)
    if is_centred:
        high = max(-low, high) or 1
        low = -high
    return float(low), float(high if high > low else low + max(abs(low), 1))


def rounded_limits(low: float, high: float) -> tuple[float, float]:
    """Return limits that are widened to round numbers, so that a colour bar has several ticks."""
    decade = 10 ** np.floor(np.log10((high - low) / 5))
    step = decade * next(each for each in (1, 2, 5, 10) if each * decade >= (high - low) / 5)
    return float(np.floor(low / step + 0.02) * step), float(np.ceil(high / step - 0.02) * step)


def recolour(figure: "Figure", background: str, text: str) -> None:
    """Give a drawn figure the colours of a theme."""
    from matplotlib.text import Text

    figure.set_facecolor(background)
    for axes in figure.axes:
        axes.set_facecolor(background)
        axes.tick_params(which="both", colors=text)
        for spine in axes.spines.values():
            spine.set_color(text)
        for table in axes.tables:
            for cell in table.get_celld().values():
                cell.set(facecolor=background, edgecolor=text)
                cell.get_text().set_color(text)
    for label in figure.findobj(Text):
        label.set_color(text)
