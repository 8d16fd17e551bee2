"""A matplotlib canvas in the viewer's theme."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from napari.components import ViewerModel
from napari.utils.theme import get_theme
from qtpy.QtCore import Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import QSizePolicy, QStackedWidget, QVBoxLayout, QWidget

from ....figures.style import recolour
from .controls import scrolled

if TYPE_CHECKING:
    from matplotlib.backend_bases import MouseEvent
    from matplotlib.figure import Figure

#: Pixels that the plots' titles need.
_LEAST_WIDTH = 330


class Plot(QWidget):
    """It stays hidden, and matplotlib unloaded, until there is something to draw."""

    #: The id of the axes that were clicked, and the click's x and y in their units.
    clicked = Signal(str, float, float)

    def __init__(self, viewer: ViewerModel, least_height: int) -> None:
        super().__init__()
        self._viewer = viewer
        self.canvas: Any = None
        self._box = QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self.setMinimumSize(_LEAST_WIDTH, least_height)
        self.hide()
        viewer.events.theme.connect(self._apply_theme)

    def draw(self, painter: Callable[["Figure"], None], height: int = 0) -> None:
        """Replace the figure by what `painter` draws on an empty one; it scrolls to be so high."""
        if self.canvas is None:
            from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
            from matplotlib.figure import Figure

            self.canvas = FigureCanvasQTAgg(Figure(layout="constrained"))  # type: ignore[no-untyped-call]
            self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.canvas.mpl_connect("button_press_event", self._pass_on_click)
            self._box.addWidget(area := scrolled(self.canvas, 0))
            area.show()
        self.canvas.setMinimumHeight(height)
        self.canvas.figure.clear()
        painter(self.canvas.figure)
        if not isinstance(self.parent(), QStackedWidget):  # which shows its pages itself
            self.show()
        self._apply_theme()

    def clear(self) -> None:
        """Leave it blank."""
        if self.canvas is not None:
            self.canvas.figure.clear()
            self.canvas.draw_idle()

    def _pass_on_click(self, event: "MouseEvent") -> None:
        if event.inaxes is not None and event.button == 1:
            self.clicked.emit(event.inaxes.get_gid() or "", event.xdata, event.ydata)

    def _apply_theme(self, _event: object = None) -> None:
        if self.canvas is not None:
            theme = get_theme(self._viewer.theme)
            colours = (each.as_hex() for each in (theme.background, theme.text))
            recolour(self.canvas.figure, *colours)
            self.canvas.draw_idle()
