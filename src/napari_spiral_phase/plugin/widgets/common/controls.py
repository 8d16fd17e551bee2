"""Controls that several widgets have."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from magicgui.widgets import ComboBox, Container, PushButton, Widget
from napari.components import ViewerModel
from napari.layers import Image, Labels, Layer, Shapes
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QScrollArea, QWidget

from ...layers.lineage import origin_of
from ...layers.phases import is_opened_surface

#: Labels with their values, or a function that lists them anew.
Choices: TypeAlias = Sequence[tuple[str, object]] | Callable[[Widget], Sequence[tuple[str, object]]]


def button(text: str, tooltip: str, action: Callable[[], object]) -> PushButton:
    """Return a button that calls `action`."""
    made = PushButton(text=text, tooltip=tooltip)
    made.clicked.connect(lambda: action())
    return made


def choice(label: str, tooltip: str, choices: Choices, name: str = "") -> ComboBox:
    """Return a drop-down list that long entries do not widen."""
    made = ComboBox(name=name, label=label, tooltip=tooltip, choices=choices)
    made.native.setSizeAdjustPolicy(
        QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    )
    made.native.setMinimumContentsLength(8)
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


def layer_choices(
    viewer: ViewerModel, accepts: Callable[[Layer], bool], *first: tuple[str, object]
) -> Choices:
    """Return the choices that list some fixed entries, and then the layers that suit, top first."""

    def choices(_: object) -> list[tuple[str, object]]:
        layers = [(layer.name, layer) for layer in reversed(viewer.layers) if accepts(layer)]
        return [*first, *layers]

    return choices


def choices_by_kind(viewer: ViewerModel, *kinds: Callable[[Layer], bool]) -> Choices:
    """Return the choices that list the layers of some kinds, one kind after the other."""

    def choices(_: object) -> list[tuple[str, object]]:
        layers = [each for kind in kinds for each in reversed(viewer.layers) if kind(each)]
        return [(layer.name, layer) for layer in dict.fromkeys(layers)]

    return choices


def is_alive(widget: QWidget) -> bool:
    """Return whether Qt still has a widget; the viewer's events can outlive it."""
    try:
        widget.objectName()
    except RuntimeError:
        return False
    return True


def is_image(layer: Layer) -> bool:
    """Return whether a layer is an image with one value per pixel."""
    return isinstance(layer, Image) and not layer.rgb


def is_area(layer: Layer) -> bool:
    """Return whether a layer can mark an area."""
    return isinstance(layer, Labels | Shapes)


def may_be_regions(layer: Layer) -> bool:
    """Return whether a layer can mark regions, and is not one of our masks."""
    return is_area(layer) and origin_of(layer) is None


def may_be_phase(layer: Layer) -> bool:
    """Return whether a layer is one of our phases, or another's image of floats."""
    if origin := origin_of(layer):
        return origin.endswith("phase") and not origin.startswith("mean")
    return may_be_channel(layer) and layer.dtype.kind == "f"


def may_be_channel(layer: Layer) -> bool:
    """Return whether a layer is another's image, and not known to be frames."""
    return is_image(layer) and origin_of(layer) is None and "frame" not in layer.axis_labels


def may_be_measured(layer: Layer) -> bool:
    """Return whether a layer may be a phase in some unit, or is a surface from a file."""
    return may_be_phase(layer) or may_be_channel(layer) or is_opened_surface(layer)
