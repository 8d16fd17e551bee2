"""Add results to the viewer as ordinary layers, or update those of an earlier run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer

from ..core.arrays import Array
from ..figures.style import CYCLIC, display_limits, is_angle
from .placement import Placement

T = TypeVar("T")
_ORIGIN = "spiral_phase"
_OUTDATED = " (outdated)"
_MASK_COLOURS = {"error mask": "red", "valid": "lime"}


class Origin(str):
    """A layer's note of what it shows. It is a string, so that any writer can save metadata.

    Its attributes lead to the rest: the `source` layer's id, the `step` that made it, the
    `outcome` of that step, the earlier outcome that was its `basis`, and the id of the `layer`
    itself, since other plugins copy metadata.
    """

    source: Any = None
    step: str = ""
    outcome: Any = None
    basis: Any = None
    layer: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


@dataclass(frozen=True)
class Map:
    """One layer to be. Its name follows that of the source."""

    name: str
    data: Any
    kind: str = "image"
    style: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Output:
    """What a step made. The last map is the one that the user sees."""

    step: str
    source: Any
    stem: str
    maps: Sequence[Map]
    placement: Placement
    metadata: dict[str, Any]
    outcome: Any = None
    basis: Any = None
    #: Whether it lies elsewhere than its source, so that the view must be fitted to it.
    is_elsewhere: bool = False

    def layer_data(self) -> Iterator[tuple[Any, dict[str, Any], str]]:
        """Yield napari's (data, arguments, kind) for each map."""
        for each in self.maps:
            origin = Origin(each.name)
            origin.source, origin.step, origin.outcome = self.source, self.step, self.outcome
            origin.basis = self.basis
            arguments = self.placement.arguments() | each.style
            arguments["name"], arguments["visible"] = (
                f"{self.stem} {each.name}",
                each is self.maps[-1],
            )
            arguments["metadata"] = self.metadata | {_ORIGIN: origin}
            yield each.data, arguments, each.kind


def styled(name: str, data: Any, example: Array | None = None, colormap: str = "gray") -> Map:
    """Return a map in its usual colours. Lazy data takes its limits from the `example`."""
    name = name.replace("_", " ")
    if data.dtype == bool:
        colours = {None: "transparent", 0: "transparent", 1: _MASK_COLOURS.get(name, "red")}
        return Map(name, data.astype(np.uint8), "labels", {"colormap": colours, "opacity": 0.5})
    if is_angle(name):
        style = {"colormap": CYCLIC, "contrast_limits": (-np.pi, np.pi)}
    else:
        limits = display_limits(data if example is None else example)
        style = {"colormap": colormap, "contrast_limits": limits}
    return Map(name, data, "image", style | {"rgb": False})


def publish(viewer: ViewerModel, output: Output) -> list[Layer]:
    """Show the output in the layers of the same step and source, and drop those it outdates."""
    earlier = {
        str(origin): layer for layer, origin in made_from(viewer, output.source, output.step)
    }
    layers = []
    for each, (data, arguments, kind) in zip(output.maps, output.layer_data(), strict=True):
        layer = earlier.get(each.name)
        if layer is not None and layer.ndim == len(output.placement.scale):
            _update(earlier.pop(each.name), data, arguments)
        else:
            if layer is not None:
                viewer.layers.remove(earlier.pop(each.name))
            layer = viewer.add_layer(Layer.create(data, arguments, kind))
        layer.metadata[_ORIGIN].layer = layer.unique_id
        layers.append(layer)
    for layer in earlier.values():
        viewer.layers.remove(layer)
    _mark_outdated(viewer, {layer.unique_id for layer in layers})
    viewer.layers.move(viewer.layers.index(layers[-1]), len(viewer.layers))
    viewer.layers.selection.active = layers[-1]
    if output.is_elsewhere:
        viewer.reset_view()
    return layers


def origin_in(metadata: dict[str, Any]) -> Origin | None:
    """Return the origin in a layer's metadata, if it is one of ours or a copy of one."""
    origin = metadata.get(_ORIGIN)
    return origin if isinstance(origin, Origin) else None


def origin_of(layer: Layer | None) -> Origin | None:
    """Return the origin of a layer that this plugin made."""
    origin = None if layer is None else origin_in(layer.metadata)
    return origin if origin and layer and origin.layer in (None, layer.unique_id) else None


def step_of(layer: Layer | None) -> str | None:
    """Return the step that made a layer, if it is one of ours."""
    origin = origin_of(layer)
    return origin.step if origin else None


def made_from(viewer: ViewerModel, source: Any, step: str) -> list[tuple[Layer, Origin]]:
    """Return the layers that a step made from a source."""
    found = [(layer, origin_of(layer)) for layer in viewer.layers]
    return [(layer, at) for layer, at in found if at and (at.source, at.step) == (source, step)]


def stem_of(layer: Layer) -> str:
    """Return what a layer is named after: `mirror` for `mirror phase`."""
    name: str = layer.name
    return name.removesuffix(f" {origin_of(layer) or 'phase'}")


def unwrapped(proxy: T) -> T:
    """Return the object behind napari's proxy, so that it can be compared and sent to a thread."""
    return getattr(proxy, "__wrapped__", proxy)


def _mark_outdated(viewer: ViewerModel, changed: set[Any]) -> None:
    """Hide and label what was made from layers that have changed, until its step is run again."""
    for layer in viewer.layers:
        origin = origin_of(layer)
        if origin and origin.source in changed and not layer.name.endswith(_OUTDATED):
            layer.name, layer.visible = layer.name + _OUTDATED, False


def _update(layer: Layer, data: Any, arguments: dict[str, Any]) -> None:
    """Replace what a run decides. The name, colormap and opacity are the user's by now."""
    layer.visible = False  # or a lazy layer would be read after each change
    layer.data, layer.name = data, layer.name.removesuffix(_OUTDATED)
    layer.metadata.update(arguments["metadata"])
    for name in ("scale", "translate", "rotate", "shear", "affine", "units", "axis_labels"):
        setattr(layer, name, arguments[name])
    if limits := arguments.get("contrast_limits"):
        layer.contrast_limits_range = layer.contrast_limits = limits
    layer.visible = arguments["visible"]
