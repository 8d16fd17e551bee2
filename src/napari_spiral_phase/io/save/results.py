"""Save a result as TIFFs and a report, and load it again."""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import ArrayLike

from ...core.axes.finding import check_memory
from ...core.maps import EMPTY_FIELD, RESULT_MAPS, key_of, kind_of
from ...core.result import Result
from ...measure.averaging.mean import Average
from ...measure.measurement import Measurement
from ...measure.records import measurement_from, record_of
from ...options.optics import QUANTITIES, PixelSize, check_pixel_size
from ...support.arrays import Array
from ...support.checks import same_size
from ...support.records import Record
from ..errors import RefusedError, nothing_good, reading
from ..headers import (
    AVERAGE_FORMAT,
    FORMAT,
    REPORT_NAME,
    files_in,
    files_of,
    folder_of,
    header,
    plain,
    read_report,
    record_of_fit,
    result_from,
    without_nan,
)
from ..read.formats import open_file
from ..read.stack import PathLike
from .staging import refuse_replacing, staged

#: The maps that even one frame gives.
_ALWAYS_THERE = ("phase", "amplitude", "twofold_direction", "direction", "valid")


def save_result(
    result: Result,
    folder: PathLike,
    *,
    measured: Measurement | None = None,
    pixel_size: ArrayLike | None = None,
    overwrite: bool = False,
) -> None:
    """Write a result's maps as TIFFs, with a JSON report. It is all written, or nothing is.

    Parameters
    ----------
    result : Result
    folder : path
        It is made if need be. Files in it that are not a result's are left alone.
    measured : optional
        What `measure_phase` made of it, to be saved with its options, figures and wavelength.
    pixel_size : float or (row, column) pair, optional
        Micrometres, as `read_stack` gives them. By default, the measurement's or the result's.
    overwrite : bool
        Replace an earlier result. Otherwise that raises an error that is both a
        FileExistsError and a ValueError. So does any other file that is in the way.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from napari_spiral_phase import demodulate
    >>> rows, columns = np.indices((64, 64))
    >>> stack = [100 + 50 * np.cos(0.5 * columns + 0.2 * rows + shift) for shift in (0, 1.7, 3.9)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_result(demodulate(stack), folder, pixel_size=3.45)
    ...     Path(folder, "phase.tif").is_file()
    True
    """
    write_result(result, Path(folder).expanduser(), pixel_size, overwrite, measured=measured)


def write_result(
    result: Result,
    folder: Path,
    pixel_size: ArrayLike | None,
    overwrite: bool,
    *,
    measured: Measurement | None = None,
    images: Mapping[str, Array] | None = None,
    pictures: Mapping[str, Callable[[Path], None]] | None = None,
    details: Mapping[str, object] | None = None,
) -> Record:
    """Save a result with further images, pictures and report entries, and return the report."""
    if not isinstance(result, Result):
        raise ValueError("This is not the result of one stack; save a series with save_series.")
    own = (measured.internals.pixel_size if measured else None) or result.pixel_size
    size = own if pixel_size is None else check_pixel_size(pixel_size)
    images = dict(images or {})
    pictures = pictures or {}
    report = _report_of(result, size) | dict(details or {})
    if measured is not None:
        images[key_of(measured.name)] = same_size(
            measured.values, result.phase.shape, "measurement"
        )
        if measured.background is not None:
            images.setdefault(EMPTY_FIELD, measured.background)
        report["measurement"] = record_of(measured)
        report["wavelength"] = measured.internals.options.wavelength or report.get("wavelength")
    if overwrite and not result.valid.any() and _has_valid_pixels(folder):
        raise nothing_good(folder)
    earlier = files_in(folder, FORMAT)
    return write_folder(folder, report, result.maps(), images, pictures, size, earlier, overwrite)


def load_result(folder: PathLike) -> Result:
    """Return the result that `save_result` or the command wrote in a folder.

    Parameters
    ----------
    folder : path
        The folder, or the JSON report in it.

    Returns
    -------
    Result
        With the maps, shifts and warnings that were saved.

    Raises
    ------
    ValueError
        If a file is missing or damaged, or was saved by a later release.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from napari_spiral_phase import demodulate
    >>> rows, columns = np.indices((64, 64))
    >>> stack = [100 + 50 * np.cos(0.5 * columns + 0.2 * rows + shift) for shift in (0, 1.7, 3.9)]
    >>> result = demodulate(stack)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_result(result, folder)
    ...     loaded = load_result(folder)
    >>> np.array_equal(loaded.phase, result.phase, equal_nan=True)
    True
    """
    path = folder_of(Path(folder).expanduser())
    report = read_report(path)
    with reading(path / REPORT_NAME):
        present = {*_ALWAYS_THERE, *report["maps"]}
        maps: dict[str, Any] = {
            name: read_map(path, name, report["shape"]) if name in present else None
            for name in RESULT_MAPS
        }
        return result_from(maps, report)


def load_further_maps(folder: Path) -> dict[str, Array]:
    """Return the measured or refocused maps that the command saved beside a result."""
    report = read_report(folder)
    with reading(folder / REPORT_NAME):
        names = [Path(name).name for name in report["further_maps"]]
        return {name: read_map(folder, name, report["shape"]) for name in names}


def load_average(folder: Path) -> Average:
    """Return the mean surface that the command saved, with its uncertainty and pixel size."""
    report = read_report(folder, AVERAGE_FORMAT)
    with reading(folder / REPORT_NAME):
        record = report["measurement"]
        name = key_of(QUANTITIES[record["quantity"]])
        values = read_map(folder, name, None)  # the report does not give the shape
        surface = measurement_from(values, record)
        size = None if report["pixel_size"] is None else check_pixel_size(report["pixel_size"])
        surface = replace(surface, internals=replace(surface.internals, pixel_size=size))
        return Average(
            **{each.name: getattr(surface, each.name) for each in fields(surface)},
            uncertainty=read_map(folder, f"{name}_uncertainty", list(values.shape)),
            rejected=tuple(record["rejected"]),
            flipped=tuple(record["flipped"]),
        )


def _has_valid_pixels(folder: Path) -> bool:
    try:
        return bool(read_map(folder, "valid", read_report(folder)["shape"]).any())
    except (ValueError, KeyError):
        return False


def _write_tiff(path: Path, image: Array, pixel_size: PixelSize | None) -> None:
    dtype, factor = (np.uint8, 255) if image.dtype == bool else (np.float32, 1)
    # As bytes, because NumPy does not notice if a full disk loses the end of an array.
    pages = (
        (image[index] * factor).astype(dtype).tobytes() for index in np.ndindex(image.shape[:-2])
    )
    metadata = {"axes": "TZ"[: image.ndim - 2] + "YX"} | ({"unit": "um"} if pixel_size else {})
    tifffile.imwrite(
        path,
        pages,
        shape=image.shape,
        dtype=dtype,
        imagej=True,
        resolution=pixel_size and (1 / pixel_size[1], 1 / pixel_size[0]),
        rowsperstrip=image.shape[-2],
        metadata=metadata,
    )


def read_map(folder: Path, name: str, shape: list[int] | None) -> Array:
    """Return a saved map, refusing one that does not have the report's shape."""
    path = folder / f"{name}.tif"
    if not path.is_file():
        raise RefusedError(f"{path} is missing; copy the whole folder, or save the result again.")
    array = open_file(path)
    shape = shape or list(array.shape[-2:])
    dtype = np.uint8 if kind_of(name).is_mask else np.float32
    sides = [side for side in array.shape if side > 1]
    if sides != [side for side in shape if side > 1] or array.dtype != dtype:
        raise RefusedError(f"{path} does not match the report; save the result again.")
    check_memory(shape, dtype)
    values = array[(slice(None),) * array.ndim].reshape(shape)
    return values != 0 if kind_of(name).is_mask else values


def _report_of(result: Result, pixel_size: PixelSize | None) -> Record:
    """Return what there is to say of a result, in types that JSON has."""
    return header(FORMAT) | {
        "shape": list(result.phase.shape),
        "pixel_size": None if pixel_size is None else list(pixel_size),
        "settings": result.settings,
        "shifts": without_nan(result.shifts),
        "gains": without_nan(result.gains),
        **record_of_fit(result, result.warnings, result.notes),
        "maps": {name: f"{name}.tif" for name in result.maps()},
    }


def write_average(
    mean: Average,
    inputs: list[str],
    folder: Path,
    size: PixelSize | None,
    overwrite: bool,
    pictures: Mapping[str, Callable[[Path], None]],
    details: Record | None = None,
) -> Record:
    """Save a mean surface and its standard error as TIFFs, and return the report."""
    size = None if size is None else check_pixel_size(size)
    images = {key_of(mean.name): mean.values, f"{key_of(mean.name)}_uncertainty": mean.uncertainty}
    report = header(AVERAGE_FORMAT) | {
        "pixel_size": size,
        "measurement": record_of(mean),
        "maps": {},
    }
    report |= (details or {}) | {"source": {"order": inputs}}
    earlier = files_in(folder, AVERAGE_FORMAT)
    return write_folder(folder, report, {}, images, pictures, size, earlier, overwrite)


def write_folder(
    folder: Path,
    report: Record,
    maps: Mapping[str, Array],
    images: Mapping[str, Array],
    pictures: Mapping[str, Callable[[Path], None]],
    size: PixelSize | None,
    earlier: list[str],
    overwrite: bool,
) -> Record:
    """Write maps, further images, pictures and the report, in place of the `earlier` files."""
    report["further_maps"] = {name: f"{name}.tif" for name in images}
    report["pictures"] = list(pictures)
    refuse_replacing(folder, [REPORT_NAME, *files_of(report)], earlier, overwrite)
    with staged(folder, earlier) as stage:
        for name, image in {**maps, **images}.items():
            rescaled = report.get("focus", {}).get("output_pixel_size")
            own = rescaled if name.startswith("refocused") else None
            _write_tiff(stage / f"{name}.tif", image, own or size)
        for name, draw in pictures.items():
            draw(stage / name)
        text = json.dumps(report, indent=2, allow_nan=False, default=plain)
        (stage / REPORT_NAME).write_text(text + "\n", encoding="utf-8")
    return report
