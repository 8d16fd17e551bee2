"""What is done with a measured layer: taking terms off, averaging, and handing it on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer

from ...core.maps import MEASURED_MAPS, key_of
from ...measure.averaging import Average, average
from ...measure.measurement import Measurement
from ...measure.recipe import without_terms
from ..layers.lineage import Run, origin_of, out_of_date, run_of, stem_of, step_of
from ..layers.optics import pixel_size_for
from ..layers.placement import Placement
from ..layers.publishing import Output, styled
from ..layers.sources import common_stem, pixels, shown_index, source_key
from .measurement import STEP, figures_of


def is_surface(layer: Layer | None) -> bool:
    """Return whether a layer is one of our measurements, or a mean of some."""
    origin = origin_of(layer)
    return (
        origin is not None
        and origin.run.outcome is not None
        and key_of(origin).removeprefix("mean_") in MEASURED_MAPS
    )


def surface_of(layer: Layer, index: tuple[int, ...] = ()) -> Measurement:
    """Return the measurement that a layer shows at an index of its leading axes, with any edits."""
    outcome: Any = getattr(run_of(layer), "outcome", None)
    if isinstance(outcome, Measurement):
        return replace(outcome, values=np.array(pixels(layer), np.float32))
    flat = int(np.ravel_multi_index(index, pixels(layer).shape[:-2]))
    at = tuple(map(int, np.unravel_index(flat, outcome.shape)))
    return cast(Measurement, outcome._measured(at))


def adopt_saved(viewer: ViewerModel, phase: Layer | None) -> None:
    """Make a reopened surface its phase's measurement, which measuring again then replaces."""
    for layer in viewer.layers if phase is not None and origin_of(phase) == "phase" else ():
        origin, is_own = origin_of(layer), is_surface(layer) and step_of(layer) == "saved"
        if (
            phase
            and origin
            and is_own
            and origin.run.root is run_of(phase)
            and "mean" not in origin
        ):
            origin.run.step, origin.run.source = STEP, phase.unique_id
            layer.metadata.update(figures_of(origin.run.outcome))


def prepare_terms(layer: Layer, numbers: Sequence[int]) -> Callable[[], Output]:
    """Return the work of taking other Zernike terms off a measured layer."""
    surface, run = surface_of(layer), cast(Run, run_of(layer))
    place = stem_of(layer), Placement.of(layer)

    def work() -> Output:
        changed = without_terms(surface, numbers)
        return _output(replace(run, outcome=changed), *place)

    return work


def prepare_average(
    layers: Sequence[Layer], measure: Callable[[Layer], Callable[[], Output]]
) -> Callable[[], Output]:
    """Return the work of averaging layers, or one time-lapse. Phases are measured first."""
    if not layers or (len(layers) == 1 and layers[0].ndim == 2):
        raise ValueError(
            "There is nothing to average; select two or more surfaces or phases, or a time-lapse."
        )
    if len(layers) > 1 and any(layer.ndim > 2 for layer in layers):
        raise ValueError("A time-lapse is averaged on its own; select only that layer.")
    for layer in layers:
        _check_current(layer)
    works = [None if is_surface(layer) else measure(layer) for layer in layers]
    stem = common_stem([stem_of(each) for each in layers])
    placement, inputs = Placement.of(layers[0]).take([-2, -1]), [None, *map(run_of, layers)]

    def work() -> Output:
        made = [
            each().run.outcome if each else _repeats(layer)
            for each, layer in zip(works, layers, strict=True)
        ]
        mean = average(made if len(made) > 1 else made[0])
        return _output(Run("average", source_key(layers), mean, inputs), stem, placement)

    return work


def prepare_export(viewer: ViewerModel, layer: Layer | None, path: Path) -> Callable[[], list[str]]:
    """Return the work of saving a surface file or the page, once a dialog has asked where."""
    if layer is None or not is_surface(layer) or (run := run_of(layer)) is None:
        raise ValueError("There is no measured surface; run Measure phase, and select its layer.")
    _check_current(layer)
    index, own, name = shown_index(viewer, layer), Placement.of(layer).pixel_size, stem_of(layer)

    def work() -> list[str]:
        from ...figures.page import export  # matplotlib is slow to load

        if np.isnan((surface := surface_of(layer, index)).values).all():
            raise ValueError("This time point holds no surface; move the slider to another.")
        export(
            surface, path, name=name, pixel_size=pixel_size_for(run, own, surface), overwrite=True
        )
        return list(surface.warnings)

    return work


def _check_current(layer: Layer) -> None:
    if (run := run_of(layer)) and (complaint := out_of_date(run)):
        raise ValueError(f"{layer.name}: {complaint}")


def _repeats(layer: Layer) -> Any:
    outcome = getattr(run_of(layer), "outcome", None)
    return surface_of(layer) if isinstance(outcome, Measurement) else outcome


def _output(run: Run, stem: str, placement: Placement) -> Output:
    surface, maps = run.outcome, []
    name = f"mean {surface.name}" if isinstance(surface, Average) else surface.name
    if isinstance(surface, Average):
        maps.append(styled(f"{name} uncertainty", surface.uncertainty))
    return Output(run, stem, [*maps, styled(name, surface.values)], placement, figures_of(surface))
