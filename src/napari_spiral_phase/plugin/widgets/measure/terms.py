"""The Zernike terms as a table with bars, in which terms are ticked to take them off."""

from collections.abc import Callable

import numpy as np
from qtpy.QtCore import QModelIndex, QRectF, Qt
from qtpy.QtGui import QColor, QPainter
from qtpy.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHeaderView,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ....figures.style import ACCENT
from ....measure.measurement import Measurement
from ....measure.zernike.fitting import ZernikeFit
from ....support.arrays import TAU, TINY

_ROW_HEIGHT = 18
#: Qt's own tick boxes cannot be seen in napari's dark theme.
_STYLE = f"""
QTableView::item {{ padding: 0px 2px }}
QTableView::indicator {{ width: 9px; height: 9px; border: 1px solid gray; border-radius: 2px }}
QTableView::indicator:checked {{ background: {ACCENT}; border-color: {ACCENT} }}
"""


class Terms(QWidget):
    """It is hidden while there is no pupil. Piston is left out, since it means nothing."""

    def __init__(self, ticked: Callable[[], None]) -> None:
        super().__init__()
        self.table = QTableWidget(0, 3)
        self.basis = QComboBox()
        self.basis.setToolTip("Annular terms are orthogonal on a pupil with a central hole.")
        self.basis.activated.connect(lambda _: self._fill())
        self.unit = QComboBox()
        copy = QPushButton("Copy")
        self._shown: tuple[Measurement, ZernikeFit] | None = None
        self.unit.setToolTip("Each term's RMS. A wave is the wavelength, or 2 pi of phase.")
        self.table.setToolTip("Tick a term to take it off the surface.")
        copy.setToolTip("Copy the table, for a spreadsheet.")
        across = self.table.horizontalHeader()
        down = self.table.verticalHeader()
        if across is not None and down is not None:
            across.setDefaultSectionSize(46)
            across.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            across.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
            down.setMinimumSectionSize(_ROW_HEIGHT)
            down.setDefaultSectionSize(_ROW_HEIGHT)
            across.hide()
            down.hide()
        self.table.setWordWrap(False)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # the end tells a pair apart
        self.table.setStyleSheet(_STYLE)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setShowGrid(False)
        self.table.setMinimumHeight(5 * _ROW_HEIGHT)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setItemDelegateForColumn(2, _Bars(self.table))
        self.table.itemChanged.connect(lambda _: ticked())
        self.unit.activated.connect(lambda _: self._fill())
        copy.clicked.connect(lambda: self.copy())
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for column, each in enumerate((self.basis, self.unit, copy)):
            grid.addWidget(each, 0, column)
        grid.setColumnStretch(0, 1)
        grid.addWidget(self.table, 1, 0, 1, 3)
        self.hide()

    @property
    def ticked(self) -> list[int]:
        """Noll's numbers of the terms to take off."""
        items = (self.table.item(row, 0) for row in range(self.table.rowCount()))
        return [
            row + 2
            for row, item in enumerate(items)
            if item and item.checkState() == Qt.CheckState.Checked
        ]

    def give(self, surface: Measurement, fit: ZernikeFit) -> None:
        """Show the terms of a surface."""
        self._shown = surface, fit
        chosen = max(self.unit.currentIndex(), 0)
        is_annular = bool(fit.obscuration) and self.basis.currentIndex() == 1
        self.basis.clear()
        self.basis.addItem("Zernike terms")
        if fit.obscuration:
            self.basis.addItem("Annular terms")
        self.basis.setCurrentIndex(int(is_annular))
        self.unit.clear()
        has_waves = surface.unit == "rad" or surface.internals.options.wavelength
        self.unit.addItems([surface.unit, "waves"] if has_waves else [surface.unit])
        self.unit.setCurrentIndex(chosen if has_waves else 0)
        self._fill()
        self.show()

    def copy(self) -> None:
        """Put the table on the clipboard, with tabs between its columns."""
        title = "Annular term" if self.basis.currentIndex() else "Term"
        lines = [f"Noll\t{title}\tRMS ({self.unit.currentText()})\tTaken off"]
        lines += [
            f"{j}\t{name}\t{value:.6g}\t{'yes' if is_off else 'no'}"
            for j, name, value, is_off in self._rows()
        ]
        if clipboard := QApplication.clipboard():
            clipboard.setText("\n".join(lines))

    def _rows(self) -> list[tuple[int, str, float, bool]]:
        if self._shown is None:
            return []
        surface, fit = self._shown
        wave = (
            TAU
            if surface.unit == "rad"
            else 1000 * (surface.internals.options.wavelength or np.nan)
        )
        annular = fit.annular_coefficients if self.basis.currentIndex() else None
        coefficients = fit.coefficients if annular is None else annular
        values = coefficients / (wave if self.unit.currentIndex() else 1)
        return [
            (k + 1, fit.names[k], values[k], k + 1 in surface.internals.options.remove_terms)
            for k in range(1, len(values))
        ]

    def _fill(self) -> None:
        rows = self._rows()
        largest = max((abs(value) for *_, value, is_off in rows if not is_off), default=0) + TINY
        decimals = int(np.clip(3 - np.log10(largest), 1, 4))
        self.table.blockSignals(True)
        self.table.setRowCount(len(rows))
        for row, (j, name, value, is_off) in enumerate(rows):
            cells = [
                QTableWidgetItem(text) for text in (f"{j} {name}", f"{value:.{decimals}f}", "")
            ]
            cells[0].setToolTip(name)
            cells[0].setCheckState(Qt.CheckState.Checked if is_off else Qt.CheckState.Unchecked)
            cells[1].setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            cells[2].setData(Qt.ItemDataRole.UserRole, 0.0 if is_off else float(value / largest))
            for column, cell in enumerate(cells):
                self.table.setItem(row, column, cell)
        self.table.blockSignals(False)


class _Bars(QStyledItemDelegate):
    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter is not None
        box = QRectF(option.rect).adjusted(2, 3, -2, -3)
        share = index.data(Qt.ItemDataRole.UserRole) or 0
        bar = QRectF(box.center().x(), box.top(), share * box.width() / 2, box.height())
        painter.fillRect(QRectF(box.center().x(), box.top() - 3, 1, _ROW_HEIGHT), QColor("gray"))
        painter.fillRect(bar.normalized(), QColor(ACCENT))
