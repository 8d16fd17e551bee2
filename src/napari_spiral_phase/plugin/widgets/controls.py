"""Controls that several widgets have."""

from collections.abc import Callable, Sequence
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Container, LineEdit, PushButton, Widget
from napari.layers import Image, Labels, Layer, Shapes
from qtpy.QtWidgets import QComboBox

from ...support import text
from ..layers.lineage import origin_of
from ..layers.sources import wavelength_of


def button(text: str, tooltip: str, action: Callable[[], object]) -> PushButton:
    """Return a button that calls `action`."""
    made = PushButton(text=text, tooltip=tooltip)
    made.clicked.connect(lambda: action())
    return made


def choice(label: str, tooltip: str, choices: Any) -> ComboBox:
    """Return a drop-down list that long entries do not widen."""
    made = ComboBox(label=label, tooltip=tooltip, choices=choices)
    made.native.setSizeAdjustPolicy(
        QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    )
    made.native.setMinimumContentsLength(12)
    return made


def row(*widgets: Widget) -> Container[Widget]:
    """Return widgets side by side."""
    made = Container(widgets=widgets, layout="horizontal", labels=False)
    made.margins = (0, 0, 0, 0)
    return made


class LayerValue(LineEdit):
    """A number that comes from the chosen layer if that has it, and is otherwise asked for."""

    def __init__(self, label: str, tooltip: str) -> None:
        super().__init__(label=label, tooltip=tooltip)
        self.native.setPlaceholderText("not known: type it")
        self._offered = ""

    def offer(self, text: str) -> None:
        """Show a layer's new value. Without one, keep what was typed but not another layer's."""
        if text != self._offered and (text or self.value == self._offered):
            self.value = text
        self._offered = text


class Wavelength(LayerValue):
    """The wavelength, shown in nanometres."""

    def __init__(self, tooltip: str) -> None:
        super().__init__("Wavelength (nm)", tooltip)

    def take_from(self, layer: Layer | None) -> None:
        """Show the wavelength in a layer's metadata."""
        known = None if layer is None else wavelength_of(layer)
        self.offer("" if known is None else f"{1000 * known:g}")

    def micrometres(self) -> float | None:
        """Return what is text."""
        return text.wavelength_from_nanometres(text.number(self.value, "wavelength"))


def fold_out(text: str, tooltip: str, hidden: Sequence[Widget]) -> list[Widget]:
    """Return a check box, and the rarely needed widgets that it reveals."""
    switch = CheckBox(text=text, tooltip=tooltip)

    def reveal() -> None:
        for widget in hidden:
            widget.visible = switch.value

    switch.changed.connect(reveal)
    reveal()
    return [switch, *hidden]


def frame_axis_choice() -> ComboBox:
    """Return the choice of the axis that holds the frames."""
    axes = [("automatic", None), *((str(axis), axis) for axis in range(6))]
    return choice("Frame axis", "The axis along which the phase steps, counted from 0.", axes)


def is_image(layer: Layer) -> bool:
    """Return whether a layer is an image with one value per pixel."""
    return isinstance(layer, Image) and not layer.rgb


def is_area(layer: Layer) -> bool:
    """Return whether a layer can mark an area."""
    return isinstance(layer, Labels | Shapes)


def may_be_phase(layer: Layer) -> bool:
    """Return whether a layer is one of our phases, or another's image of floats."""
    if origin := origin_of(layer):
        return origin.endswith("phase")
    return is_image(layer) and layer.dtype.kind == "f" and "frame" not in layer.axis_labels
