"""From files to saved results: what the command does with each stack."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core.pipeline import demodulate
from ..figures.overview import save_overview
from ..io.headers import REPORT_NAME, is_saved_result
from ..io.read.folders import is_one_frame
from ..io.read.names import stem
from ..io.read.stack import Stack, open_stack
from ..io.save.results import write_average, write_result
from ..io.save.staging import refuse_replacing
from ..measure.averaging import average_of
from ..measure.focus import find_focus
from ..measure.measurement import Measurement
from ..measure.object_wave import object_wave
from ..measure.optics import check_wavelength
from ..measure.propagation import propagate
from ..measure.waves import Wave
from ..support.arrays import Array
from ..support.text import listed
from .job import AVERAGE_NAME, Job

SERIES_NAME = "series.ome.zarr"


def plan(inputs: Sequence[Path], output: Path, averages: bool) -> list[tuple[list[Path], Path]]:
    """Return the files of each stack, and the folder for its result."""
    if len(inputs) == 1 or _are_frames(inputs):
        return [(list(inputs), output)]
    tasks, taken = [], {AVERAGE_NAME} if averages else set()
    for path in inputs:
        name = base = (path.absolute().name if path.is_dir() else stem(path.name)) or "frames"
        number = 1
        while name.casefold() in taken:  # some file systems ignore case
            number += 1
            name = f"{base}-{number}"
        taken.add(name.casefold())
        tasks.append(([path], output / name))
    return tasks


def process(files: list[Path], folder: Path, job: Job) -> dict[str, Any]:
    """Read, demodulate, measure and save one stack or series, and return its report."""
    options = job.options
    stack = open_stack(files, options.frame_axis, options.select, job.cut)
    about = {"source": {"name": stack.name, "order": list(stack.order), "notes": list(stack.notes)}}
    size = job.pixel_size or stack.pixel_size
    if stack.frames.ndim > 3:
        if options.diagnostics:
            about["source"]["notes"] = [*stack.notes, "A series gets no diagnostics figure."]
        return about | _process_series(stack, folder, job, size)

    refuse_replacing(
        folder, [REPORT_NAME], [REPORT_NAME] * is_saved_result(folder), options.overwrite
    )
    result = demodulate(stack.frames, **job.demodulating)
    images: dict[str, Array] = {}
    details: dict[str, Any] = about | {"wavelength": job.wavelength}
    wave, reference = Wave.of(result), job.reference
    if job.beam[0] is not None:
        phase = 0.0 if job.beam[1] is None else job.beam[1]
        field = object_wave(result.field, reference_intensity=job.beam[0], reference_phase=phase)
        images |= {"object_intensity": np.abs(field) ** 2, "object_phase": np.angle(field)}
        wave = Wave.of(replace(wave, field=field))
    if job.refocuses:  # the reference holds the optics' phase in the camera's plane, so it goes now
        wave, reference = wave.less(reference), None
        wave, details["focus"] = _refocused(wave, job, size)
        images |= {
            "refocused_amplitude": np.abs(wave.field),
            "refocused_phase": np.angle(wave.field),
        }
    measurement = job.recipe.measure(wave, reference) if job.recipe else None
    pictures: dict[str, Callable[[Path], None]] = {
        "overview.png": partial(save_overview, result, measurement=measurement)
    }
    if options.diagnostics:
        from ..figures.diagnostics import save_diagnostics  # plots are slow to load

        pictures["diagnostics.png"] = partial(save_diagnostics, result)
    if measurement is not None:
        size = job.size_of(measurement, size)
        pictures |= _exports(measurement, stack.name, size, job)
    report = write_result(
        result,
        folder,
        size,
        options.overwrite,
        measured=measurement,
        images=images,
        pictures=pictures,
        details=details,
    )
    job.surfaces += [(measurement, size)] * options.average
    return report | {"verdict": result._verdict(), "output": str(folder)}


def process_average(job: Job, inputs: list[str]) -> dict[str, Any]:
    """Average what was measured, save it, and return its report."""
    if len(job.surfaces) < len(inputs):
        raise ValueError(
            "Not every input was measured, so no mean was saved; mend those that failed."
        )
    repeats = [
        partial(each._repeat, k) if hasattr(each, "shape") else partial(replace, each)
        for each, _ in job.surfaces
        for k in range(math.prod(getattr(each, "shape", ())))
    ]
    if len(repeats) < 2:
        raise ValueError("There is one stack only; give more, or cut it into repeats with `steps`.")
    name = f"Mean of {listed((Path(each).name for each in inputs), 4)}"
    mean = average_of(lambda number: repeats[number](), len(repeats))
    size, folder = job.size_of(mean, job.surfaces[0][1]), job.options.output / AVERAGE_NAME
    report = write_average(
        mean, inputs, folder, size, job.options.overwrite, _exports(mean, name, size, job)
    )
    return report | {"output": str(folder)}


def _exports(
    surface: Measurement, name: str, size: Any, job: Job
) -> dict[str, Callable[[Path], None]]:
    if not job.exports:
        return {}
    from ..figures.page import export  # plots are slow to load

    return dict.fromkeys(job.exports, partial(export, surface, name=name, pixel_size=size))


def _are_frames(inputs: Sequence[Path]) -> bool:
    files = [path for path in inputs if path.is_file()]
    return not any(map(Path.is_dir, inputs)) and sum(map(is_one_frame, files)) > len(files) / 2


def _refocused(wave: Wave, job: Job, size: Any) -> tuple[Wave, dict[str, Any]]:
    wavelength, distance, warnings = (
        check_wavelength(job.wavelength),
        job.options.refocus,
        wave.warnings,
    )
    if job.options.autofocus is not None:
        focus = find_focus(wave.field, job.options.autofocus, wavelength, size, job.options.subject)
        distance, warnings = focus.distance, focus.warnings + warnings
    moved = propagate(wave.field, distance=distance or 0, wavelength=wavelength, pixel_size=size)
    return replace(wave, field=moved, warnings=warnings), {
        "distance": distance,
        "warnings": warnings,
    }


def _process_series(stack: Stack, folder: Path, job: Job, size: Any) -> dict[str, Any]:
    # Imported here, because one stack needs neither dask nor Zarr.
    from ..io.save.ome_zarr import Store
    from ..io.save.series import write_series
    from ..series.demodulation import demodulate_series
    from ..series.measuring import measure_series

    options = job.options
    if job.refocuses or options.reference_intensity:
        raise ValueError(
            "Refocusing and the object wave are for one stack, and this is a series; "
            "leave those options out."
        )
    if job.exports and not options.average:
        raise ValueError(
            "A series has no one surface to export; add `average`, or leave `export` out."
        )
    series = demodulate_series(stack.frames, reuse_shifts=options.reuse_shifts, **job.demodulating)
    measured = None
    if job.recipe is not None:
        measured = measure_series(series, reference=job.reference, **vars(job.recipe))
        if job.diameter is not None:
            size = job.size_of(measured._first(), size)
    path = folder if folder.suffix == ".zarr" else folder / SERIES_NAME
    write_series(series, path, measured, size, options.overwrite, job.wavelength)
    job.surfaces += [(measured, size)] * options.average
    store = Store(path)
    return dict(store.description, time_points=[*store.time_points.values()], output=str(path))
