"""File > Save Selected Layers, for a result."""

from pathlib import Path
from typing import Any

import numpy as np
from napari.utils.notifications import show_warning

from ..core.result import Result
from ..io.names import listed
from ..io.report import REPORT_NAME
from ..io.results import write_result
from ..typed import sentence
from .demodulation import STEP
from .files import LayerData
from .placement import Placement
from .publishing import origin_in


def write_layers(path: str, layers: list[LayerData]) -> list[str]:
    """Save the whole result that the layers belong to, with the maps that were measured from it."""
    try:
        _write(Path(path), layers)
    except ValueError as error:  # napari would take it for "no writer suits", and say only that
        raise OSError(sentence(error)) from None
    return [str(Path(path) / REPORT_NAME)]


def _write(folder: Path, layers: list[LayerData]) -> None:
    found = [(origin_in(arguments["metadata"]), data, arguments) for data, arguments, _ in layers]
    results = {
        id(at.outcome): (at.outcome, given) for at, _, given in found if at and at.step == STEP
    }
    if len(results) != 1:
        raise ValueError("the selection is not of one result; select the layers of one stack")
    ((result, arguments),) = results.values()
    if not isinstance(result, Result):
        raise ValueError("this is a time-lapse; save it with the Save button in Demodulate")
    details: dict[str, Any] = {"wavelength": arguments["metadata"].get("wavelength")}
    further, ignored = {}, []
    for origin, data, given in found:
        if origin and origin.basis is result and np.shape(data) == result.phase.shape:
            further[origin.replace(" ", "_")] = np.asarray(data)
            if origin.step == "measure":
                about = given["metadata"]
                figures = {key: about[key] for key in ("unit", "rms", "peak_to_valley", "warnings")}
                details["measurement"] = about["settings"] | figures
        elif not origin or origin.outcome is not result:
            ignored.append(given["name"])
    size = Placement.of_arguments(arguments).pixel_size
    write_result(result, folder, size, False, images=further, details=details)
    if ignored:
        show_warning(f"Not saved, because they are not maps of this result: {listed(ignored)}.")
