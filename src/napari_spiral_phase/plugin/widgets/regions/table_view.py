"""A table of regions in Qt, which draws only the rows that are in view."""

import math

from qtpy.QtCore import QAbstractTableModel, QModelIndex, Qt
from qtpy.QtWidgets import QTableView

from ....measure.regions.table import Table
from ....support.text import four_figures

_ROW_HEIGHT = 18
#: The columns that are shown, with their titles. `{unit}` is the surface's.
_TITLES = {
    "time_point": "Time",
    "axis_1": "Axis 1",
    "label": "Label",
    "dry_mass": "Dry mass (pg)",
    "volume": "Volume (µm³)",
    "mean": "Mean ({unit})",
    "area": "Area (µm²)",
    "valid_share": "Valid",
}


class TableView(QTableView):
    """Shows each figure with its uncertainty, and leaves out those that are all unknown."""

    def show_table(self, table: Table, unit: str) -> None:
        """Replace what it shows."""
        self.setModel(_Model(table, unit, self))
        rows = self.verticalHeader()
        if rows is not None:
            rows.hide()
            rows.setMinimumSectionSize(_ROW_HEIGHT)
            rows.setDefaultSectionSize(_ROW_HEIGHT)
        self.setWordWrap(False)
        self.resizeColumnsToContents()


class _Model(QAbstractTableModel):
    def __init__(self, table: Table, unit: str, parent: QTableView) -> None:
        super().__init__(parent)
        self._table = table
        self._unit = unit
        there = [name for name in _TITLES if name in table]
        self._names = [name for name in there if not all(map(math.isnan, table[name]))]

    def rowCount(self, parent: QModelIndex | None = None) -> int:  # noqa: N802
        return len(self._table["label"])

    def columnCount(self, parent: QModelIndex | None = None) -> int:  # noqa: N802
        return len(self._names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:  # noqa: N802
        if role != Qt.ItemDataRole.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        return _TITLES[self._names[section]].format(unit=self._unit)

    def data(self, index: QModelIndex, role: int = 0) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        name = self._names[index.column()]
        value = self._table[name][index.row()]
        if self._table[name].dtype.kind != "f":
            return str(value)
        if math.isnan(value):
            return "no data"
        if name == "valid_share":
            return f"{value:.0%}"
        errors = self._table.get(f"{name}_uncertainty")
        return _with_error(value, math.nan if errors is None else errors[index.row()])


def _with_error(value: float, error: float) -> str:
    """Return a value to the second figure of its error, or to four figures if that is unknown."""
    if not error > 0:
        return four_figures(value)
    decimals = min(max(1 - math.floor(math.log10(float(f"{error:.2g}"))), 0), 6)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"
