"""Files as layers: napari's reader, and what Open frames adds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.axes.grouping import FrameGrouping
from ...core.axes.names import leading_names
from ...core.axes.stack import Stack
from ...core.maps import EMPTY_FIELD, is_measured, key_of, title_of
from ...core.messages import messages_in
from ...io.errors import ChoiceNeededError
from ...io.headers import (
    folder_of,
    is_saved_average,
    is_saved_result,
    is_saved_series,
    is_saved_surface,
    read_report,
)
from ...io.read.folders import each_recording
from ...io.read.stack import open_stack
from ...io.read.surfaces import is_surface_file, read_surface
from ...io.save.measurements import load_surfaces
from ...io.save.results import load_average, load_further_maps, load_result
from ...measure.measurement import Measurement
from ...measure.records import measurement_from
from ...series.base import Series, whole
from ...series.measuring import first_measured
from ...series.tables import as_surfaces
from ...support.records import Record
from ...support.text import listed
from ..layers.lineage import SAVED, Run
from ..layers.placement import Placement
from ..layers.publishing import LayerData, Output, styled
from ..layers.sliders import Sliders
from .demodulation import STACKING, STEP, metadata_of, result_maps
from .measurement import figures_of


def get_reader(path: str | list[str]) -> Callable[[str | list[str]], list[LayerData]] | None:
    """Offer to read .mat files, surfaces and saved results, which napari cannot."""
    first = Path(path if isinstance(path, str) else path[0])
    is_saved = is_saved_result(first) or is_saved_average(first) or is_saved_surface(first)
    return _read if is_saved or is_surface_file(first) or first.suffix.lower() == ".mat" else None


def open_layers(
    paths: Sequence[Path],
    frame_axis: int | None = None,
    select: str | None = None,
    grouping: FrameGrouping | None = None,
    each: bool = False,
) -> list[LayerData]:
    """Return the layers of a stack, or of a saved result, average or series."""
    if each:
        files = reversed(each_recording(paths))
        return [
            layer for path in files for layer in open_layers([path], frame_axis, select, grouping)
        ]
    if paths and all(map(is_surface_file, paths)):
        surfaces = [(as_surfaces(read_surface(path)), path.stem) for path in paths]
        return [layer for each, stem in surfaces for layer in _surface_layers(each, stem)]
    if len(paths) == 1 and is_saved_result(paths[0]):
        return _saved_result(folder_of(paths[0]))
    if len(paths) == 1 and is_saved_average(paths[0]):
        return _saved_average(folder_of(paths[0]))
    if len(paths) == 1 and is_saved_surface(paths[0]):
        folder = folder_of(paths[0])
        return _surface_layers(load_surfaces(folder), folder.absolute().name)
    if len(paths) == 1 and is_saved_series(paths[0]):
        from .saved_series import saved_series  # Zarr is slow to load

        return list(saved_series(paths[0]).layer_data())
    return [stack_layer(open_stack(paths, frame_axis, select, grouping or FrameGrouping()))]


def stack_layer(stack: Stack, **metadata: object) -> LayerData:
    """Return frames as a layer whose labels tell the widgets which axis is which."""
    placement = Placement.of_pixels(stack.pixel_size).with_axis("frame")
    for name in reversed(stack.axes[:-3] or leading_names("?" * (stack.frames.ndim - 3))):
        placement = placement.with_axis(title_of(name))
    metadata |= {"time_step": stack.time_step, "frame_interval": stack.frame_interval}
    notes = [f"Order: {listed(stack.order)}."] if stack.order else []
    metadata["notes"] = [*notes, *stack.notes]
    arguments = placement.arguments() | {"name": stack.name, "rgb": False, "metadata": metadata}
    return stack.frames, arguments, "image"


def _read(path: str | list[str]) -> list[LayerData]:
    try:
        return open_layers([Path(each) for each in ([path] if isinstance(path, str) else path)])
    except ChoiceNeededError as error:
        raise ValueError(f"{error} Use Plugins > Spiral Phase > Open frames.") from None


def _surface_layers(surfaces: Series[Measurement], stem: str) -> list[LayerData]:
    first = first_measured(surfaces)
    placement = Placement.of_pixels(surfaces.pixel_size)
    for name in reversed(surfaces.axes):
        placement = placement.with_axis(title_of(name))
    data = (
        surfaces.lazy("values", first.values.shape, np.float32) if surfaces.shape else first.values
    )
    output = Output(
        run=Run(SAVED, object(), whole(surfaces)),
        stem=stem,
        maps=[styled(first.name, data, first.values, is_centred=first.background is not None)],
        placement=placement,
        metadata=figures_of(first) | {"time_step": surfaces.time_step},
    )
    return list(output.layer_data())


def _saved_average(folder: Path) -> list[LayerData]:
    mean = load_average(folder)
    name = f"mean {mean.name}"
    output = Output(
        run=Run(SAVED, object(), mean),
        stem=folder.absolute().name,
        maps=[styled(f"{name} uncertainty", mean.uncertainty), styled(name, mean.values)],
        placement=Placement.of_pixels(mean.internals.pixel_size),
        metadata=figures_of(mean),
    )
    return list(output.layer_data())


def _saved_result(folder: Path) -> list[LayerData]:
    result = load_result(folder)
    report = read_report(folder)
    stem = folder.absolute().name.removesuffix(".spiral")
    run = Run(STEP, object(), result)
    about = metadata_of(result) | {"wavelength": report.get("wavelength")}
    maps = result_maps(result, result, STACKING, Sliders((), ""))
    outputs = [Output(run, stem, maps, Placement.of_pixels(result.pixel_size), about)]
    further_maps = load_further_maps(folder)
    for name, image in further_maps.items():
        record = _record_of_map(name, report)
        surface = measurement_from(image, record) if record and is_measured(name) else None
        if surface is not None and name == key_of(surface.name):
            surface = replace(surface, background=further_maps.get(EMPTY_FIELD))
        is_centred = surface is not None and surface.background is not None
        own = dict(about)
        if record:
            own["warnings"] = list(messages_in(record, "warnings"))
        if "distance" in record:
            own["distance"] = record["distance"]
        further = Run(SAVED, object(), surface, [run])
        maps = [styled(name, image, is_centred=is_centred)]
        placement = Placement.of_pixels(record.get("output_pixel_size") or result.pixel_size)
        outputs.append(Output(further, stem, maps, placement, own))

    # A surface goes on top, where it was when it was saved.
    top = max(outputs, key=lambda each: isinstance(each.run.outcome, Measurement))
    hidden = [
        (data, arguments | {"visible": False}, kind)
        for output in reversed(outputs)
        if output is not top
        for data, arguments, kind in output.layer_data()
    ]
    return [*hidden, *top.layer_data()]


def _record_of_map(name: str, report: Record) -> Record:
    """Return the report's entry for a further map, which is empty if it has none."""
    record: Record = {}
    if name in report.get("further_measurements", {}):
        record = report["further_measurements"][name]
    elif is_measured(name):
        record = report.get("average" if name.startswith("mean_") else "measurement", {})
    elif name.startswith("refocused"):
        record = report.get("focus", {})
    return record
