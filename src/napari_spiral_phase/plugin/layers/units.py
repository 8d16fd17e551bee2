"""Layers whose units differ: napari's warning of that, and the way to avoid it."""

from functools import cache
from weakref import WeakValueDictionary

from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.notifications import Notification, notification_manager

from .placement import Placement

_viewers: WeakValueDictionary[int, ViewerModel] = WeakValueDictionary()
#: The units that the layers had when napari last warned.
_warned_of: set[str] = set()


def warn_of_units_once(viewer: ViewerModel) -> None:
    """Let napari warn once of mixed units. It would do so again for each layer that we add."""
    _viewers[id(viewer)] = viewer
    _filter_notifications()


@cache
def _filter_notifications() -> None:
    """Stand before napari's dispatch, since it shows a notification before any listener hears."""
    dispatch = notification_manager.dispatch

    def dispatch_unless_repeated(notification: Notification) -> None:
        if not _is_repeat(notification):
            dispatch(notification)

    notification_manager.dispatch = dispatch_unless_repeated


def _is_repeat(notification: Notification) -> bool:
    if not str(notification.message).startswith("Inconsistent units"):
        return False
    layers = (layer for viewer in _viewers.values() for layer in viewer.layers)
    units = {str(layer.units[-1]) for layer in layers}
    is_repeat = units == _warned_of
    _warned_of.clear()
    _warned_of.update(units)
    return is_repeat


def lacks_place_of(layer: Layer, surface: Layer) -> bool:
    """Return whether a layer is used pixel for pixel on a surface, but is shown elsewhere."""
    is_alike = getattr(layer.data, "shape", ())[-2:] == surface.data.shape[-2:]
    return is_alike and Placement.of(layer).is_plain and not Placement.of(surface).is_plain


def lay_onto(layer: Layer, surface: Layer) -> None:
    """Give a layer's rows and columns those of a surface. Its pixels stay as they are."""
    own = Placement.of(layer)
    placement = Placement.of(surface).take([-2, -1])
    for k in reversed(range(layer.ndim - 2)):
        placement = placement.with_axis(
            own.axis_labels[k], own.scale[k], own.translate[k], own.units[k]
        )
    for name, value in placement.arguments().items():
        setattr(layer, name, value)
