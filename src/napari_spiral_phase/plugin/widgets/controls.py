"""Controls that several widgets have."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Container, PushButton, SpinBox, Widget
from napari.layers import Image, Labels, Layer, Shapes
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QScrollArea, QWidget

from ...core.frames import MAX_FRAMES
from ..layers.lineage import origin_of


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


def scrolled(inner: QWidget, least_height: int) -> QScrollArea:
    """Return a frame round a widget, which scrolls where a laptop's screen is too low for it."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(inner)
    area.setMinimumHeight(least_height)
    area.hide()
    return area


def frame_axis_choice() -> ComboBox:
    """Return the choice of the axis that holds the frames."""
    axes = [("automatic", None), *((str(axis), axis) for axis in range(6))]
    return choice("Frame axis", "The axis along which the phase steps, counted from 0.", axes)


def cut_controls() -> tuple[SpinBox, CheckBox]:
    """Return the controls of `steps` and `mosaic`."""
    tip = "Cut a flat run into time points of so many frames: 1 for single holograms, 0 for none."
    steps = SpinBox(label="Frames per time point", tooltip=tip, min=0, max=MAX_FRAMES)
    tip = "The pictures are a polarisation camera's, with four phase steps in each 2 x 2 cell."
    return steps, CheckBox(text="Polarisation mosaic", tooltip=tip)


def is_image(layer: Layer) -> bool:
    """Return whether a layer is an image with one value per pixel."""
    return isinstance(layer, Image) and not layer.rgb


def is_area(layer: Layer) -> bool:
    """Return whether a layer can mark an area."""
    return isinstance(layer, Labels | Shapes)


def may_be_phase(layer: Layer) -> bool:
    """Return whether a layer is one of our phases, or another's image of floats."""
    if origin := origin_of(layer):
        return origin.endswith("phase") and not origin.startswith("mean")
    return is_image(layer) and layer.dtype.kind == "f" and "frame" not in layer.axis_labels
