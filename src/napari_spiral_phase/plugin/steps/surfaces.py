"""What is done with a measured layer: taking terms off, averaging, and handing it on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer
from numpy.typing import ArrayLike

from ...core.maps import EMPTY_FIELD, is_measured
from ...measure.averaging.mean import Average
from ...measure.measurement import Measurement
from ...measure.zernike.terms import without_terms
from ...series.averaging import average
from ...series.base import Series
from ...series.cache import Index
from ...series.reading import read
from ...series.tables import as_surfaces
from ..layers.lineage import SAVED, Run, origin_of, out_of_date, outcome_of, run_of, stem_of
from ..layers.optics import pixel_size_for
from ..layers.placement import Placement
from ..layers.publishing import Output, Work, styled
from ..layers.sliders import Sliders
from ..layers.sources import common_stem, pixels, shown_index, source_key
from ..layers.versions import versions_of
from .measurement import STEP, figures_of


def is_surface(layer: Layer | None) -> bool:
    """Return whether a layer is one of our measurements, or a mean of some."""
    origin = origin_of(layer)
    return origin is not None and origin.run.outcome is not None and is_measured(origin)


def surfaces_of(layer: Layer) -> Series[Measurement]:
    """Return the measurements that a layer shows, with any edits."""
    origin = origin_of(layer)
    outcome = outcome_of(layer)
    outcome = getattr(outcome, "surfaces", outcome)  # of a saved series
    if origin is None or not isinstance(outcome, Measurement | Series):
        raise ValueError(f"{layer.name} is no measured surface; run Measure phase.")
    made = as_surfaces(outcome)
    data = pixels(layer)
    if origin.data_name and origin.data_name == getattr(data, "name", None):
        return made
    sliders = Sliders.of(layer)
    if math.prod(sliders.sides) != math.prod(made.shape):
        raise ValueError(f"{layer.name} has lost or gained time points; run Measure phase again.")
    data = data if made.shape else np.array(data)

    def edited(index: Index) -> Measurement:
        moving = tuple(place for place, side in zip(index, made.shape, strict=True) if side > 1)
        values = np.array(read(data, sliders.in_layer(moving)), np.float32)
        return replace(made.shared(index), values=values)

    return Series(edited, replace(made.sampling, image_shape=tuple(data.shape[-2:])), 4)


def surface_of(layer: Layer, index: tuple[int, ...] | None = None) -> Measurement:
    """Return the measurement that a layer shows at an index of its leading axes."""
    surfaces = surfaces_of(layer)
    places = index or (0,) * (layer.ndim - 2)
    return surfaces.shared(Sliders.of(layer).in_series(places, surfaces.shape))


def adopt_saved(viewer: ViewerModel, phase: Layer | None) -> None:
    """Make a reopened surface its phase's measurement, which measuring again then replaces."""
    if phase is None or origin_of(phase) != "phase":
        return
    for layer in viewer.layers:
        origin = origin_of(layer)
        if origin is None or origin.run.step != SAVED or origin.run.root is not run_of(phase):
            continue
        surface = origin.run.outcome
        if isinstance(surface, Measurement) and origin == surface.name:
            origin.run.step = STEP
            origin.run.source = phase.unique_id
            layer.metadata.update(figures_of(surface))


def prepare_terms(layer: Layer, numbers: Sequence[int]) -> Work:
    """Return the work of taking other Zernike terms off a measured layer."""
    surface = surface_of(layer)
    run = run_of(layer)
    assert run is not None
    stem = stem_of(layer)
    placement = Placement.of(layer)
    return lambda: _output(run, without_terms(surface, numbers), stem, placement)


def prepare_average(
    layers: Sequence[Layer],
    prepare_measuring: Callable[[Layer], Work],
    angles: ArrayLike | None = None,
) -> Work:
    """Return the work of averaging layers, or one time-lapse. Phases are measured first."""
    if not layers or (len(layers) == 1 and layers[0].ndim == 2):
        raise ValueError(
            "There is nothing to average; select two or more surfaces or phases, or a time-lapse."
        )
    if len(layers) > 1 and any(layer.ndim > 2 for layer in layers):
        raise ValueError("A time-lapse is averaged on its own; select only that layer.")
    for layer in layers:
        check_current(layer)
    parts = [surfaces_of(each) if is_surface(each) else prepare_measuring(each) for each in layers]
    stem = common_stem([stem_of(each) for each in layers])
    placement = Placement.of(layers[0]).take([-2, -1])
    inputs = [None, *map(run_of, layers)]
    run = Run("average", source_key(layers), None, inputs, versions=versions_of(*layers))

    def work() -> Output:
        surfaces = [each if isinstance(each, Series) else each().run.outcome for each in parts]
        return _output(run, average(surfaces, angles=angles), stem, placement)

    return work


def prepare_export(viewer: ViewerModel, layer: Layer | None, path: Path) -> Callable[[], list[str]]:
    """Return the work of saving a surface file or the page, once a dialog has asked where."""
    if layer is None or not is_surface(layer) or (run := run_of(layer)) is None:
        raise ValueError("There is no measured surface; run Measure phase, and select its layer.")
    check_current(layer)
    index = shown_index(viewer, layer)
    own = Placement.of(layer).pixel_size
    name = stem_of(layer)

    def work() -> list[str]:
        from ...figures.page import export  # matplotlib is slow to load

        if np.isnan((surface := surface_of(layer, index)).values).all():
            raise ValueError("This time point holds no surface; move the slider to another.")
        export(
            surface, path, name=name, pixel_size=pixel_size_for(run, own, surface), overwrite=True
        )
        return list(surface.warnings)

    return work


def check_current(layer: Layer) -> None:
    """Refuse a layer whose inputs have changed since it was made."""
    if (run := run_of(layer)) and (complaint := out_of_date(run)):
        raise ValueError(f"{layer.name}: {complaint}")


def _output(run: Run, surface: Measurement, stem: str, placement: Placement) -> Output:
    name = surface.name
    maps = []
    if run.step == STEP and surface.internals.options.background and surface.background is not None:
        maps.append(styled(EMPTY_FIELD, surface.background))
    if isinstance(surface, Average):
        name = f"mean {name}"
        maps.append(styled(f"{name} uncertainty", surface.uncertainty))
    maps.append(styled(name, surface.values, is_centred=surface.background is not None))
    return Output(replace(run, outcome=surface), stem, maps, placement, figures_of(surface))
