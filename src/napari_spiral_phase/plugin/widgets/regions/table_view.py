"""A table of regions in Qt, which draws only the rows that are in view."""

import math

import numpy as np
from qtpy.QtCore import QAbstractTableModel, QModelIndex, Qt
from qtpy.QtWidgets import QTableView

from ....measure.regions.table import Table
from ....support.arrays import Array
from ....support.text import four_figures

_ROW_HEIGHT = 18
#: The columns that are shown, with their titles. `{unit}` is the surface's.
_TITLES = {
    "time_point": "Time point",
    "axis_1": "Position",
    "label": "Label",
    "track": "Track",
    "dry_mass": "Dry mass (pg)",
    "volume": "Volume (µm³)",
    "mean": "Mean ({unit})",
    "area": "Area (µm²)",
    "valid_share": "Valid",
    "touches_edge": "At the edge",
    "warnings": "Warnings",
}
_GROWTH_TITLES = {
    "axis_1": "Position",
    "label": "Label",
    "rate": "Rate (% per {unit})",
    "doubling_time": "Doubles in ({unit}s)",
}
_HOUR = 3600


class TableView(QTableView):
    """Shows each figure with its uncertainty, and leaves out those that are all unknown."""

    def show_table(self, table: Table, unit: str) -> None:
        """Show a table of regions."""
        channels = {
            name: name.replace("_mean", " (mean)") for name in table if name.endswith("_mean")
        }
        self._show(
            table, {name: title.format(unit=unit) for name, title in _TITLES.items()} | channels
        )

    def show_growth(self, growth: Table, *, is_in_seconds: bool) -> None:
        """Show growth rates, by the hour if the time step is known."""
        unit, length = ("hour", _HOUR) if is_in_seconds else ("time point", 1)
        scaled = {name: 100 * length * growth[name] for name in ("rate", "rate_uncertainty")}
        scaled["doubling_time"] = growth["doubling_time"] / length
        self._show(
            growth | scaled,
            {name: title.format(unit=unit) for name, title in _GROWTH_TITLES.items()},
        )

    def _show(self, table: Table, titles: dict[str, str]) -> None:
        self.setModel(_Model(table, titles, self))
        rows = self.verticalHeader()
        if rows is not None:
            rows.hide()
            rows.setMinimumSectionSize(_ROW_HEIGHT)
            rows.setDefaultSectionSize(_ROW_HEIGHT)
        self.setWordWrap(False)
        self.resizeColumnsToContents()


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, titles: dict[str, str], parent: QTableView) -> None:
        super().__init__(parent)
        self._table = table
        self._titles = titles
        self._names = [name for name in titles if name in table and _says_something(table[name])]

    def rowCount(self, parent: QModelIndex | None = None) -> int:  # noqa: N802
        return len(self._table["label"])

    def columnCount(self, parent: QModelIndex | None = None) -> int:  # noqa: N802
        return len(self._names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:  # noqa: N802
        if role != Qt.ItemDataRole.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        return self._titles[self._names[section]]

    def data(self, index: QModelIndex, role: int = 0) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        name = self._names[index.column()]
        value = self._table[name][index.row()]
        if self._table[name].dtype.kind == "b":
            return "yes" if value else ""
        if self._table[name].dtype.kind != "f":
            return str(value)
        if math.isnan(value):
            return "no data"
        if name == "valid_share":
            return f"{value:.0%}"
        errors = self._table.get(f"{name}_uncertainty")
        return _with_error(value, math.nan if errors is None else errors[index.row()])


def _says_something(column: Array) -> bool:
    if column.dtype.kind == "f":
        return not np.isnan(column).all()
    return column.dtype.kind in "ui" or any(column)


def _with_error(value: float, error: float) -> str:
    """Return a value to the second figure of its error, or to four figures if that is unknown."""
    if not error > 0:
        return four_figures(value)
    decimals = min(max(1 - math.floor(math.log10(float(f"{error:.2g}"))), 0), 6)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"
