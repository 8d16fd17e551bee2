"""Save a result as the viewer shows it: with its edits, and with what was made from it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.maps import MEASURED_MAPS, RESULT_MAPS, key_of, kind_of
from ...core.result import Result
from ...io.headers import REPORT_NAME
from ...io.save.results import write_result
from ...measure.measurement import Measurement
from ...series.demodulation import Series
from ...series.measuring import MeasuredSeries
from ...support.text import index_text, listed
from ..layers.lineage import Origin, Run, origin_in, origin_of, out_of_date
from ..layers.optics import pixel_size_for, typed_for
from ..layers.placement import Placement
from .demodulation import STEP
from .opening import LayerData


class _Target(NamedTuple):
    folder: Path
    size: Any
    overwrite: bool
    wavelength: float | None


def prepare_saving(
    selected: Sequence[LayerData], path: Path, overwrite: bool
) -> Callable[[], list[str]]:
    """Return the work of saving the result that some layers belong to. It gives its warnings."""
    origins = [origin_in(arguments["metadata"]) for _, arguments, _ in selected]
    roots = {at.run.recording for at in origins if at and not at.run.is_outdated}
    if len(roots) != 1 or (root := roots.pop()).step != STEP:
        raise ValueError("The selection is not of one result; select the layers of one stack.")
    layers, left_out = _layers_of(root, selected)
    # A file dialog cannot pick a folder that exists, so picking its report stands for that.
    folder = path.parent if path.name in (REPORT_NAME, "zarr.json") else path
    about = [arguments for _, arguments, _ in layers.values()]
    wavelength = _last(
        [*(each["metadata"].get("wavelength") for each in about), typed_for(root).get("wavelength")]
    )
    sizes = [each["metadata"].get("pixel_size") for each in about]
    size = _last([Placement.of_arguments(about[0]).pixel_size, *sizes])
    outcomes = (at.run.outcome for at in layers)
    surfaces = [each._first() if isinstance(each, MeasuredSeries) else each for each in outcomes]
    size = pixel_size_for(
        root, size, _last([each for each in surfaces if isinstance(each, Measurement)])
    )
    prepare = _prepare_result if isinstance(root.outcome, Result) else _prepare_series
    write, unsaved = prepare(root, layers, _Target(folder, size, overwrite, wavelength))
    names = [*left_out, *(layers[each][1]["name"] for each in unsaved)]
    said = [f"Not saved, because they are no current maps of this result: {listed(names)}."]
    stale = {out_of_date(at.run): None for at in layers}
    return lambda: [*write(), *said * bool(names), *filter(None, stale)]


def _layers_of(
    root: Run, selected: Sequence[LayerData]
) -> tuple[dict[Origin, LayerData], list[str]]:
    """Return a result's current layers by their maps' names, and the selected ones that are not."""
    viewer, layers, left_out = root.viewer(), {}, []
    for layer in viewer.layers if viewer else ():
        if (at := origin_of(layer)) and at.run.recording is root and not at.run.is_outdated:
            layers[at] = layer.as_layer_data_tuple()
    for each in selected:
        at = origin_in(each[1]["metadata"])
        if at and at.run.recording is root and not at.run.is_outdated:
            layers[at] = each
        else:
            left_out.append(each[1]["name"])
    return dict(sorted(layers.items(), key=lambda item: item[0].run is not root)), left_out


def _prepare_result(
    root: Run, layers: dict[Origin, LayerData], to: _Target
) -> tuple[Callable[[], list[str]], list[Origin]]:
    result, details = root.outcome, dict[str, Any](wavelength=to.wavelength)
    images, unsaved, measuring = {}, [], None
    for origin, (data, arguments, kind) in layers.items():
        about = arguments["metadata"]
        if "distance" in about:
            data, distance = _plane_on_show(root, data, about)
            details["focus"] = {"distance": distance, "warnings": about["warnings"]}
        if kind != "surface" and origin.run.step != "intermediates":
            if data.shape == result.phase.shape:
                images[key_of(origin)] = data
                if (
                    origin.removeprefix("mean ")
                    == getattr(origin.run.outcome, "name", "")
                    != origin
                ):
                    details["average"] = origin.run.outcome._recorded()
                measuring = origin.run.outcome if key_of(origin) in MEASURED_MAPS else measuring
            else:
                unsaved.append(origin)

    def write() -> list[str]:
        maps = {name: np.array(data) for name, data in images.items()}
        own = {name: maps.pop(name) for name in RESULT_MAPS if name in maps}
        own |= {name: image != 0 for name, image in own.items() if kind_of(name).is_mask}
        if "phase" in own:  # what was only hidden is not lost
            own["phase"] = np.where(
                np.isnan(own["phase"]) & ~result.valid, result.phase, own["phase"]
            )
        measured = measuring and replace(measuring, values=maps[key_of(measuring.name)])
        shown = replace(result, **own)
        write_result(
            shown, to.folder, to.size, to.overwrite, measured=measured, images=maps, details=details
        )
        return []

    return write, unsaved


def _prepare_series(
    root: Run, layers: dict[Origin, LayerData], to: _Target
) -> tuple[Callable[[], list[str]], list[Origin]]:
    from ...io.save.series import write_series  # Zarr is slow to load

    if not isinstance(root.outcome, Series):
        raise ValueError("This time-lapse is saved already; copy its folder to have it elsewhere.")
    measuring = next((at for at in layers if isinstance(at.run.outcome, MeasuredSeries)), None)
    measured = measuring.run.outcome if measuring else None

    def write() -> list[str]:
        failures = write_series(
            root.outcome, to.folder, measured, to.size, to.overwrite, to.wavelength
        )
        return [f"Time point {index_text(index)}: {why}" for index, why in failures.items()]

    return write, [at for at in layers if at.run is not root and at is not measuring]


def _plane_on_show(root: Run, data: Any, about: dict[str, Any]) -> tuple[Any, float]:
    """Return the plane of a focus stack at which the slider stands, and its distance."""
    if data.ndim == 2:
        return data, about["distance"]
    viewer, distances = root.viewer(), np.array(about["distances"])
    wanted = viewer.dims.point[-data.ndim] if viewer else about["distance"]
    plane = int(np.abs(distances - wanted).argmin())
    return data[plane].reshape(data.shape[-2:]), float(distances[plane])


def _last(values: Sequence[Any]) -> Any:
    return next(filter(None, reversed(values)), None)
