"""File > Save Selected Layers, for a result."""

from pathlib import Path
from typing import Any

import numpy as np
from napari.utils.notifications import show_warning

from ...core.maps import key_of
from ...core.result import Result
from ...io.headers import REPORT_NAME
from ...io.save.results import write_result
from ...measure.recipe import Measurement
from ...support.text import listed, sentence
from ..layers.lineage import origin_in
from ..layers.placement import Placement
from .demodulation import STEP
from .opening import LayerData


def write_layers(path: str, layers: list[LayerData]) -> list[str]:
    """Save the whole result that the layers belong to, with the maps that were measured from it."""
    try:
        _write(Path(path), layers)
    except ValueError as error:  # napari would take it for "no writer suits", and say only that
        raise OSError(sentence(error)) from None
    return [str(Path(path) / REPORT_NAME)]


def _write(folder: Path, layers: list[LayerData]) -> None:
    found = [(origin_in(arguments["metadata"]), data, arguments) for data, arguments, _ in layers]
    results = {at.run: given for at, _, given in found if at and at.run.step == STEP}
    if len(results) != 1:
        raise ValueError("The selection is not of one result; select the layers of one stack.")
    ((run, arguments),) = results.items()
    if not isinstance(result := run.outcome, Result):
        raise ValueError("This is a time-lapse; save it with the Save button in Demodulate.")
    details: dict[str, Any] = {"wavelength": arguments["metadata"].get("wavelength")}
    further, ignored = {}, []
    for origin, data, given in found:
        is_current = origin and origin.run.root is run and not origin.run.is_outdated
        if not origin or not is_current or np.shape(data) != result.phase.shape:
            ignored.append(given["name"])
        elif origin.run is not run:
            further[key_of(origin)] = np.asarray(data)
            if isinstance(origin.run.outcome, Measurement):
                details["measurement"] = origin.run.outcome._recorded()
    size = Placement.of_arguments(arguments).pixel_size
    write_result(result, folder, size, False, images=further, details=details)
    if ignored:
        show_warning(f"Not saved, because they are not maps of this result: {listed(ignored)}.")
