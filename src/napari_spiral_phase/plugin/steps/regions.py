"""Tables of a measured layer's regions, and labels for a specimen that has none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Labels, Layer, Shapes

from ...measure.measurement import Measurement
from ...measure.regions.labelling import label_specimen
from ...measure.regions.table import Table, about_table
from ...options.regions import RegionOptions
from ...series.tables import table_of_regions
from ...support.arrays import Array
from ..layers.lineage import Run, run_of, stem_of
from ..layers.placement import Placement
from ..layers.regions import labels_of_shapes
from ..layers.sources import pixels, shown_index
from ..layers.versions import versions_of
from .surfaces import check_current, is_surface, surface_of, surfaces_of

STEP = "regions"


@dataclass(frozen=True)
class RegionTable:
    """A table, and what it was made from."""

    table: Table
    run: Run
    #: The Labels or Shapes layer.
    regions: Layer
    #: The surface, or its time point that was on show.
    surface: Measurement
    warnings: tuple[str, ...]


def prepare_table(
    viewer: ViewerModel, layer: Layer | None, labels: Layer | None, **options: Any
) -> Callable[[], RegionTable]:
    """Take a measured layer and its regions as they are now, and return the work."""
    layer = _checked_surface(layer)
    if labels is None:
        raise ValueError("There are no regions; choose a Labels or Shapes layer, or Make labels.")
    checked = RegionOptions(**options)
    surfaces = surfaces_of(layer)
    index = shown_index(viewer, layer)
    sides = pixels(layer).shape
    run = Run(STEP, layer.unique_id, None, [run_of(layer)], versions=versions_of(layer, labels))
    if isinstance(labels, Shapes):
        images = labels_of_shapes(labels, Placement.of(layer), sides[-2:])
    else:
        images = [_on_time_points(pixels(labels), sides)]

    def work() -> RegionTable:
        shown = surface_of(layer, index)
        table = _merged([table_of_regions(surfaces, each, checked) for each in images])
        if not len(table["label"]):
            raise ValueError(f"{labels.name} marks no region on {layer.name}; draw or paint some.")
        return RegionTable(table, run, labels, shown, (*about_table(table, shown), *shown.warnings))

    return work


def prepare_labels(viewer: ViewerModel, layer: Layer | None) -> Callable[[], Callable[[], Labels]]:
    """Return the work of labelling the specimen on show. It gives the means to add the layer."""
    layer = _checked_surface(layer)
    index = shown_index(viewer, layer)
    arguments = Placement.of(layer).take([-2, -1]).arguments()
    name = f"{stem_of(layer)} labels"

    def work() -> Callable[[], Labels]:
        labels = label_specimen(surface_of(layer, index))

        def add() -> Labels:
            # Always a new layer, since an earlier one may hold the user's corrections.
            added = viewer.add_labels(labels, name=name, opacity=1, **arguments)
            added.contour = 2
            return added

        return add

    return work


def _merged(tables: list[Table]) -> Table:
    """Return one table, in the order of its time points and then of its labels."""
    table = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
    keys = list(table)[: list(table).index("label") + 1]
    order = np.lexsort([table[key] for key in reversed(keys)])
    return {name: column[order] for name, column in table.items()}


def _checked_surface(layer: Layer | None) -> Layer:
    if layer is None or not is_surface(layer):
        raise ValueError("There is no measured surface; run Measure phase first.")
    check_current(layer)
    return layer


def _on_time_points(labels: Array, sides: tuple[int, ...]) -> Array:
    """Return a copy of some labels without their axis of frames, which a surface does not have.

    napari gives a new Labels layer every axis of the viewer, and a brush paints on one frame.
    """
    labels = labels.copy() if isinstance(labels, np.ndarray) else labels
    leading = labels.ndim - 2
    frames = []
    if len(sides) == 2:
        frames = list(range(leading))
    elif labels.ndim == len(sides):
        frames = [axis for axis in range(1, leading) if sides[axis] == 1]
    if frames:
        labels = np.max(labels, axis=tuple(frames))
    return labels
