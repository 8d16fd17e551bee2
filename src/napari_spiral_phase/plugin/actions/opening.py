"""Files as layers: napari's reader, and what Open frames adds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from ...core.maps import MEASURED_MAPS
from ...io.errors import ChoiceNeededError
from ...io.headers import REPORT_NAME, is_saved_result, is_saved_series, read_report
from ...io.read.films import Cut
from ...io.read.stack import Stack, open_stack
from ...io.save.results import load_further_maps, load_result
from ...measure.measurement import Measurement
from ...measure.recipe import measurement_from
from ...support.text import listed
from ..layers.lineage import Run
from ..layers.placement import Placement
from ..layers.publishing import Output, styled
from .demodulation import STACKING, STEP, metadata_of, result_maps

LayerData: TypeAlias = tuple[Any, dict[str, Any], str]


def get_reader(path: str | list[str]) -> Callable[[Any], list[LayerData]] | None:
    """Offer to read .mat files and saved results, which napari cannot."""
    first = Path(path if isinstance(path, str) else path[0])
    return _read if first.suffix.lower() == ".mat" or is_saved_result(first) else None


def open_layers(
    paths: Sequence[Path],
    frame_axis: int | None = None,
    select: str | None = None,
    cut: Cut | None = None,
) -> list[LayerData]:
    """Return the layers of a stack, a saved result or a saved series."""
    if len(paths) == 1 and is_saved_result(paths[0]):
        return _saved_result(paths[0].parent if paths[0].name == REPORT_NAME else paths[0])
    if len(paths) == 1 and is_saved_series(paths[0]):
        from .saved_series import saved_series  # Zarr is slow to load

        return list(saved_series(paths[0]).layer_data())
    return [stack_layer(open_stack(paths, frame_axis, select, cut or Cut()))]


def stack_layer(stack: Stack, **metadata: Any) -> LayerData:
    """Return frames as a layer whose labels tell the widgets which axis is which."""
    placement = Placement.of_pixels(stack.pixel_size).with_axis("frame")
    for number in range(stack.frames.ndim - 3, 0, -1):
        placement = placement.with_axis("time" if number == 1 else f"axis {number - 1}")
    notes = [f"Order: {listed(stack.order)}."] if stack.order else []
    metadata["notes"] = [*notes, *stack.notes]
    arguments = placement.arguments() | {"name": stack.name, "rgb": False, "metadata": metadata}
    return stack.frames, arguments, "image"


def _read(path: str | list[str]) -> list[LayerData]:
    try:
        return open_layers([Path(each) for each in ([path] if isinstance(path, str) else path)])
    except ChoiceNeededError as error:
        raise ValueError(f"{error} Use Plugins > Spiral Phase > Open frames.") from None


def _saved_result(folder: Path) -> list[LayerData]:
    result, stem = load_result(folder), folder.absolute().name.removesuffix(".spiral")
    report, run = read_report(folder), Run(STEP, object(), result)
    about = metadata_of(result) | {"wavelength": report.get("wavelength")}
    maps = result_maps(result, result, STACKING, result.phase.shape)
    outputs = [Output(run, stem, maps, Placement.of_pixels(result.pixel_size), about)]
    for name, image in load_further_maps(folder).items():
        is_surface = name.removeprefix("mean_") in MEASURED_MAPS
        key = "average" if name.startswith("mean_") else "measurement" if is_surface else "focus"
        record = report.get(key, {}) if is_surface or name.startswith("refocused") else {}
        outcome = measurement_from(image, record) if is_surface and record else None
        said = {key: record[key] for key in ("warnings", "distance") if key in record}
        own = Run("saved", object(), outcome, [run])
        output = replace(outputs[0], run=own, maps=[styled(name, image)], metadata=about | said)
        outputs.append(output)
    # A surface goes on top, where it was when it was saved.
    top = max(outputs, key=lambda each: isinstance(each.run.outcome, Measurement))
    layers = [
        each for output in reversed(outputs) if output is not top for each in output.layer_data()
    ]
    return [(data, given | {"visible": False}, kind) for data, given, kind in layers] + [
        *top.layer_data()
    ]
