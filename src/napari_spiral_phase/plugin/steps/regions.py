"""Tables of a measured layer's regions, and labels for a specimen that has none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from napari.components import ViewerModel
from napari.layers import Labels, Layer, Shapes

from ...measure.measurement import Measurement
from ...measure.regions.growth import fit_growth
from ...measure.regions.table import Table, about_table
from ...options.regions import RegionOptions
from ...series.labelling import Labelling, labelling_of, refuse_no_cells
from ...series.tables import table_of_regions
from ...support.arrays import Array, LazyArray
from ..layers.lineage import Run, run_of, stem_of
from ..layers.optics import known_optics, with_optics
from ..layers.placement import Placement
from ..layers.regions import labels_of_shapes
from ..layers.resampling import Overlay
from ..layers.sliders import Sliders
from ..layers.sources import pixels, shown_index
from ..layers.versions import Version, versions_of
from .surfaces import check_current, is_surface, surface_of, surfaces_of

STEP = "regions"
#: Pixels of an image's side for each pixel of an outline, which would vanish in a large image.
_SIDE_PER_CONTOUR = 300


@dataclass(frozen=True)
class RegionTable:
    """A table, and what it was made from."""

    table: Table
    #: Each cell's growth, in a time-lapse.
    growth: Table | None
    run: Run
    #: The Labels or Shapes layer, and the measured one.
    regions: Layer
    layer: Layer
    #: The surface, or its time point that was on show.
    surface: Measurement
    warnings: tuple[str, ...]


def prepare_table(
    viewer: ViewerModel,
    layer: Layer | None,
    labels: Layer | None,
    channels: Layer | None = None,
    tracks: Layer | None = None,
    **options: Any,
) -> Callable[[], RegionTable]:
    """Take a measured layer and its regions as they are now, and return the work."""
    layer = _checked_surface(layer)
    if labels is None:
        raise ValueError("There are no regions; choose a Labels or Shapes layer, or Make labels.")
    checked = RegionOptions(**with_optics(layer, options))
    surfaces = surfaces_of(layer)
    index = shown_index(viewer, layer)
    versions = versions_of(layer, labels, channels, tracks)
    versions += [_version_of_place(each) for each in (layer, labels, channels) if each is not None]
    versions.append(Version("optics", lambda: str(known_optics(layer))))
    run = Run(STEP, layer.unique_id, None, [run_of(layer)], versions=versions)
    images: list[LazyArray]
    if isinstance(labels, Shapes):
        images = [*labels_of_shapes(labels, Placement.of(layer), pixels(layer).shape[-2:])]
    else:
        images = [Overlay(labels, layer, surfaces.shape, order=0)]
    others = {}
    if channels is not None:
        others[channels.name] = Overlay(channels, layer, surfaces.shape, order=1)
    points = None if tracks is None else _points_on(tracks, layer, surfaces.shape)

    def work() -> RegionTable:
        shown = surface_of(layer, index)
        table = _merged(
            [table_of_regions(surfaces, each, checked, others, points) for each in images]
        )
        if not len(table["label"]):
            raise ValueError(f"{labels.name} marks no region on {layer.name}; draw or paint some.")
        growth = fit_growth(table) if "time_point" in table else None
        warnings = (*about_table(table, shown), *shown.warnings)
        return RegionTable(table, growth, run, labels, layer, shown, warnings)

    return work


def prepare_labels(viewer: ViewerModel, layer: Layer | None) -> Callable[[], Callable[[], Labels]]:
    """Return the work of labelling the specimen. It gives the means to add the layers."""
    layer = _checked_surface(layer)
    surfaces = surfaces_of(layer)
    sliders = Sliders.of(layer)
    arguments = Placement.of(layer).arguments()
    stem = stem_of(layer)

    def work() -> Callable[[], Labels]:
        # The table that follows, and the slider, will ask for the same surfaces.
        found = labelling_of(surfaces, keeps=True)
        refuse_no_cells(found.labels)

        def add() -> Labels:
            # Always new layers, since earlier ones may hold the user's corrections.
            for earlier in viewer.layers:
                if earlier.name.startswith((f"{stem} labels", f"{stem} tracks")):
                    earlier.visible = False
            if len(surfaces.shape) == 1 and sliders.sides[0] > 1 and len(found.tracks):
                _add_tracks(viewer, found, layer, f"{stem} tracks")
            labels = sliders.spread(found.labels)
            added = viewer.add_labels(labels, name=f"{stem} labels", opacity=1, **arguments)
            added.contour = max(2, max(labels.shape[-2:]) // _SIDE_PER_CONTOUR)
            return added

        return add

    return work


def _add_tracks(viewer: ViewerModel, found: Labelling, surface: Layer, name: str) -> None:
    """Show the links. napari's tracks have time and at most three axes of space."""
    idle = np.zeros((len(found.tracks), surface.ndim - 3))
    points = np.column_stack([found.tracks[:, :2], idle, found.tracks[:, 2:]])
    if surface.ndim <= 4:
        arguments = Placement.of(surface).arguments()
        viewer.add_tracks(
            points, graph=found.parents, name=name, blending="translucent", **arguments
        )


def _points_on(tracks: Layer, surface: Layer, shape: tuple[int, ...]) -> Array:
    """Return a Tracks layer's points with a surface's time points and pixels."""
    if len(shape) != 1:
        raise ValueError(f"Tracks link time points, and {surface.name} is no plain time-lapse.")
    own = Placement.of(tracks)
    target = Placement.of(surface)
    points = np.array(tracks.data)[:, [0, 1, -2, -1]]
    if not own.is_plain:
        matrix = own.onto(target)
        points[:, 2:] = points[:, 2:] @ matrix[:2, :2].T + matrix[:2, 2]
        time = np.linalg.solve(target.take([0]).to_world, own.take([0]).to_world)
        points[:, 1] = points[:, 1] * time[0, 0] + time[0, 1]
    return points


def _version_of_place(layer: Layer) -> Version:
    return Version("place", lambda: Placement.of(layer).to_world.tolist())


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
