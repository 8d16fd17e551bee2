"""Files as layers: napari's reader, and what Open frames adds."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import dask.array as da
import numpy as np

from ..core.arrays import Array
from ..io.errors import ChoiceNeededError
from ..io.names import listed
from ..io.ome_zarr import DONE, PENDING, Store, open_store
from ..io.report import REPORT_NAME, is_saved_result, is_saved_series, read_report
from ..io.results import load_further_maps, load_result
from ..io.stack import Stack, read_stack
from ..typed import summarise
from .demodulation import STACKING, STEP, metadata_of, result_maps
from .placement import Placement
from .publishing import Output, styled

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
        Output(step="saved", maps=further, basis=result, **common),
        Output(step=STEP, maps=maps, outcome=result, **common),
    )
    return [layer for output in outputs for layer in output.layer_data()]


def _saved_series(path: Path) -> list[LayerData]:
    store = open_store(path)
    image, names = da.from_zarr(store.image), store.description["maps"]
    placement = Placement.of_pixels(store.description["pixel_size"])
    placement = placement.with_axis("frame").spanning(0, store.shifts.shape[-1])
    for label in ("axis 1", "time")[5 - image.ndim :]:
        placement = placement.with_axis(label)
    status = np.asarray(store.status[...])
    example = np.unravel_index(np.argmax(status == DONE), status.shape)
    maps = []
    for name in [*(name for name in names if name not in STACKING), *STACKING]:
        data = image[:, names.index(name)][..., None, :, :]
        if name in ("valid", "error_mask"):
            maps.append(styled(name, data > 0))
        else:
            maps.append(styled(name, data, np.asarray(data[example])))
    output = Output(
        step="saved",
        source=object(),
        stem=path.name.removesuffix(".zarr").removesuffix(".ome"),
        maps=maps,
        placement=placement,
        metadata=_about_series(store, status),
    )
    return list(output.layer_data())


def _about_series(store: Store, status: Array) -> dict[str, Any]:
    warnings = summarise(str(each).splitlines() for each in np.ravel(store.warnings[...]))
    if unfinished := np.count_nonzero(status == PENDING):
        warnings.insert(
            0,
            f"{unfinished} of {status.size} time points are unfinished, and their maps mean "
            "nothing. Save the series to the same path again to finish it.",
        )
    return {
        "shifts": store.shifts[...].tolist(),
        "gains": store.gains[...].tolist(),
        "settings": store.description["settings"],
        "wavelength": (store.description["measurement"] or {}).get("wavelength"),
        "warnings": warnings,
    }
