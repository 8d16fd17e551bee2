"""Files as layers and layers as files: the reader, the writer, and what Open frames adds."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..core.result import Result
from ..io.errors import ChoiceNeededError
from ..io.ome_zarr import is_saved_series, open_store
from ..io.report import REPORT_NAME, is_saved_result, read_report
from ..io.results import load_further_maps, load_result, write_result
from ..io.stack import Stack, listed, read_stack
from .demodulation import STACKING, STEP, metadata_of, result_maps
from .placement import Placement
from .publishing import Output, origin_in, styled

LayerData: TypeAlias = tuple[Any, dict[str, Any], str]


def get_reader(path: str | list[str]) -> Callable[[Any], list[LayerData]] | None:
    """Offer to read .mat files and saved results, which napari cannot."""
    first = Path(path if isinstance(path, str) else path[0])
    return _read if first.suffix.lower() == ".mat" or is_saved_result(first) else None


def open_layers(
    paths: Sequence[Path], frame_axis: int | None = None, select: str | None = None
) -> list[LayerData]:
    """Return the layers of a stack, a saved result or a saved series."""
    if len(paths) == 1 and is_saved_result(paths[0]):
        return _saved_result(paths[0].parent if paths[0].name == REPORT_NAME else paths[0])
    if len(paths) == 1 and is_saved_series(paths[0]):
        return _saved_series(paths[0])
    return [stack_layer(read_stack(paths, frame_axis=frame_axis, select=select))]


def stack_layer(stack: Stack, **metadata: Any) -> LayerData:
    """Return frames as a layer whose labels tell the widgets which axis is which."""
    placement = Placement.of_pixels(stack.pixel_size).with_axis("frame")
    for number in range(stack.frames.ndim - 3, 0, -1):
        placement = placement.with_axis("time" if number == 1 else f"axis {number - 1}")
    notes = [f"Order: {listed(stack.order)}."] if stack.order else []
    metadata["notes"] = [*notes, *stack.notes]
    arguments = placement.arguments() | {"name": stack.name, "rgb": False, "metadata": metadata}
    return stack.frames, arguments, "image"


def write_layers(path: str, layers: list[LayerData]) -> list[str]:
    """Save the whole result that the layers belong to, with any measured maps among them."""
    from napari.utils.notifications import show_warning

    results, further, ignored = {}, {}, []
    for data, arguments, _ in layers:
        origin = origin_in(arguments["metadata"])
        if origin and isinstance(origin.outcome, Result) and origin.step == STEP:
            results[id(origin.outcome)] = origin.outcome, arguments
        elif origin and np.ndim(data) == 2:
            further[origin.replace(" ", "_")] = np.asarray(data)
        else:
            ignored.append(arguments["name"])
    if len(results) != 1:
        raise ValueError(
            "Select the layers of one demodulated stack, such as its phase, to save it."
        )
    ((result, arguments),) = results.values()
    if any(image.shape != result.phase.shape for image in further.values()):
        raise ValueError("The selected layers differ in size; select those of one result.")
    size = Placement.of_arguments(arguments).pixel_size
    details = {"wavelength": arguments["metadata"].get("wavelength")}
    write_result(result, Path(path), size, False, images=further, details=details)
    if ignored:
        show_warning(f"Not saved, because they are no maps of that result: {listed(ignored)}.")
    return [str(Path(path) / REPORT_NAME)]


def _read(path: str | list[str]) -> list[LayerData]:
    try:
        return open_layers([Path(each) for each in ([path] if isinstance(path, str) else path)])
    except ChoiceNeededError as error:
        raise ValueError(f"{error}, in Plugins > Spiral Phase > Open frames") from None


def _saved_result(folder: Path) -> list[LayerData]:
    result = load_result(folder)
    common: dict[str, Any] = {
        "source": object(),
        "stem": folder.absolute().name.removesuffix(".spiral"),
        "placement": Placement.of_pixels(result.pixel_size),
        "metadata": metadata_of(result) | {"wavelength": read_report(folder).get("wavelength")},
    }
    further = [
        styled(name, image, None, "viridis") for name, image in load_further_maps(folder).items()
    ]
    maps = result_maps(result, result, STACKING, result.phase.shape)
    outputs = (
        Output(step="saved", maps=further, **common),
        Output(step=STEP, maps=maps, outcome=result, **common),
    )
    return [layer for output in outputs for layer in output.layer_data()]


def _saved_series(path: Path) -> list[LayerData]:
    import dask.array as da

    store = open_store(path)
    image, names = da.from_zarr(store.image), store.description["maps"]
    placement = Placement.of_pixels(store.description["pixel_size"])
    placement = placement.with_axis("frame").spanning(0, store.shifts.shape[-1])
    for label in ("axis 1", "time")[5 - image.ndim :]:
        placement = placement.with_axis(label)
    maps = []
    for name in [*(name for name in names if name not in STACKING), *STACKING]:
        data = image[:, names.index(name)][..., None, :, :]
        if name in ("valid", "error_mask"):
            maps.append(styled(name, data > 0))
        else:
            maps.append(styled(name, data, np.asarray(data[(0,) * (data.ndim - 2)])))
    output = Output(
        step="saved",
        source=object(),
        stem=path.name.removesuffix(".zarr").removesuffix(".ome"),
        maps=maps,
        placement=placement,
        metadata={"settings": store.description["settings"]},
    )
    return list(output.layer_data())
