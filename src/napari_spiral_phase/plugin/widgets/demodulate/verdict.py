"""The shifts on a circle, beside one line on the result. Qt draws it, so nothing has to load."""

import math
from collections.abc import Sequence

from qtpy.QtCore import QPointF, Qt
from qtpy.QtGui import QColor, QPainter, QPen
from qtpy.QtWidgets import QHBoxLayout, QLabel, QWidget

from ....figures.style import ACCENT

_SIDE = 76


class Verdict(QWidget):
    """It is hidden while there is no result."""

    def __init__(self) -> None:
        super().__init__()
        self.circle = _Circle()
        self.label = QLabel()
        self.label.setWordWrap(True)
        self.label.setStyleSheet("font-weight: bold")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.circle)
        row.addWidget(self.label, stretch=1)
        self.hide()

    def give(self, line: str, shifts: Sequence[float]) -> None:
        """Show a result."""
        self.label.setText(line)
        self.circle.shifts = [each for each in shifts if math.isfinite(each)]
        self.circle.setVisible(len(self.circle.shifts) > 1)
        self.circle.update()
        self.show()


class _Circle(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shifts: list[float] = []
        self.setFixedSize(_SIDE, _SIDE)
        self.setToolTip(
            "The shifts, anticlockwise from the right. Spread round the circle is best."
        )

    def paintEvent(self, _event: object) -> None:  # noqa: N802
        painter = QPainter(self)
        middle = QPointF(_SIDE / 2, _SIDE / 2)
        radius = _SIDE / 2 - 6
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("gray"), 1))
        painter.drawEllipse(middle, radius, radius)
        painter.setPen(
            QPen(QColor(ACCENT), 1) if len(self.shifts) < 40 else QPen(Qt.PenStyle.NoPen)
        )
        painter.setBrush(QColor(ACCENT))
        for shift in self.shifts:
            end = middle + QPointF(math.cos(shift), -math.sin(shift)) * radius
            painter.drawLine(middle, end)
            painter.drawEllipse(end, 3, 3)
