"""The choice of the pupil, and the Shapes layer in which it can be dragged."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import ComboBox
from napari.components import ViewerModel
from napari.layers import Layer, Shapes
from qtpy.QtCore import QTimer

from ...measure.pupil import Pupil
from ..layers.regions import draw_pupil
from .controls import choice

#: The pupil must rest this long before it is measured again.
_DRAG_MILLISECONDS = 300


class PupilChoice:
    """Its `control` holds None, "auto" or a Shapes layer."""

    def __init__(self, viewer: ViewerModel, moved: Callable[[], None]) -> None:
        self._viewer, self._is_drawing = viewer, False
        tooltip = "The circle to measure in, which gives the Zernike terms. Drag it to change it."
        self.control = choice("Pupil", tooltip, self._choices)
        #: The pupil that was found for each phase layer.
        self._found: dict[Any, Layer] = {}
        self._timer = QTimer(self.control.native)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(moved)

    def wait_for_rest(self) -> None:
        """Report a move once the dragging has stopped, unless the move was ours."""
        if not self._is_drawing:
            self._timer.start(_DRAG_MILLISECONDS)

    def follow(self, phase: Layer | None) -> None:
        """Never leave one recording's pupil on another."""
        if phase is not None and self.control.value in self._found.values():
            self.control.value = self._layer_for(phase.unique_id) or "auto"

    def draw(self, circle: Pupil, source: Any, on: Layer) -> None:
        """Show the pupil that a phase was measured in, above its measurement."""
        is_auto, self._is_drawing = self.control.value == "auto", True
        try:
            drawn = draw_pupil(
                self._viewer, self._layer_for(source) if is_auto else self.control.value, circle, on
            )
        finally:
            self._is_drawing = False
        if is_auto:
            self._found[source] = self.control.value = drawn
        layers = self._viewer.layers
        layers.move(layers.index(drawn), len(layers))
        layers.selection.active = drawn if drawn.mode == "select" else on

    def _layer_for(self, source: Any) -> Layer | None:
        return found if (found := self._found.get(source)) in self._viewer.layers else None

    def _choices(self, _: ComboBox) -> list[tuple[str, Any]]:
        drawn = [(each.name, each) for each in self._viewer.layers if isinstance(each, Shapes)]
        return [("none", None), ("auto", "auto"), *drawn[::-1]]
