"""From files to saved results: what the command does with each stack."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ..core.pipeline import demodulate
from ..core.result import Result
from ..figures.diagnostics import save_diagnostics
from ..figures.overview import save_overview
from ..io.headers import REPORT_NAME, is_saved_result
from ..io.read.axes import some_frames
from ..io.read.folders import is_one_frame
from ..io.read.names import stem
from ..io.read.stack import Stack, read_stack
from ..io.save.results import load_result, write_result
from ..io.save.staging import refuse_replacing
from ..measure.focus import find_focus
from ..measure.object_wave import object_wave
from ..measure.optics import check_pixel_size, check_wavelength
from ..measure.propagation import propagate
from ..measure.recipe import Recipe
from ..measure.waves import Wave
from ..support import text
from ..support.arrays import Array
from .options import Options

SERIES_NAME = "series.ome.zarr"


class Job:
    """The options in radians and micrometres. What would fail for every stack is refused here."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.wavelength = text.wavelength_from_nanometres(options.wavelength)
        self.pixel_size = text.pixel_size(options.pixel_size)
        self.refocuses = options.refocus is not None or options.autofocus is not None
        if self.pixel_size is not None:
            check_pixel_size(self.pixel_size)
        if self.refocuses:
            check_wavelength(self.wavelength)
        if options.refocus is not None and options.autofocus is not None:
            raise ValueError("A distance and an autofocus were both asked for; choose one.")
        if options.reference_phase and not options.reference_intensity:
            raise ValueError("The reference beam's phase needs its intensity too; give both.")
        self.demodulating: dict[str, Any] = {
            "method": str(options.method),
            "direction": str(options.direction),
            "shifts": text.shifts_from_degrees(options.shifts),
            "mask": _read_image(options.mask),
            "flip_sign": options.flip_sign,
            "correct": options.correct,
        }
        self.frames = text.frame_range(options.frames)
        self.beam = _read_image(options.reference_intensity), _read_image(options.reference_phase)
        has_index = options.index_difference is not None
        recipe = Recipe(
            remove_carrier=options.remove_carrier,
            level=_order(options.level),
            region=_read_image(options.region),
            quantity=str(options.measure or ("thickness" if has_index else "phase")),
            wavelength=self.wavelength,
            index_difference=options.index_difference,
        )
        # An option of the measurement asks for it, rather than being ignored.
        asking = options.measure, options.remove_carrier, options.level, options.region, has_index
        self.recipe = recipe if any(asking) or options.reference else None

    @cached_property
    def reference(self) -> Result | None:
        """The recording without the subject: a saved result, or frames to demodulate."""
        if (path := self.options.reference) is None:
            return None
        if is_saved_result(path):
            return load_result(path)
        axis, select = self.options.frame_axis, self.options.reference_select
        return demodulate(
            read_stack(path, frame_axis=axis, select=select).frames, **self.demodulating
        )


def plan(inputs: Sequence[Path], output: Path) -> list[tuple[list[Path], Path]]:
    """Return the files of each stack, and the folder for its result."""
    if len(inputs) == 1 or _are_frames(inputs):
        return [(list(inputs), output)]
    tasks, taken = [], set()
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
    stack = read_stack(files, frame_axis=options.frame_axis, select=options.select)
    stack = replace(stack, frames=some_frames(stack.frames, job.frames))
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
        pictures["diagnostics.png"] = partial(save_diagnostics, result)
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
    return report | {"output": str(folder)}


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
    return Wave(moved, wave.valid, warnings), {"distance": distance, "warnings": warnings}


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
    series = demodulate_series(stack.frames, reuse_shifts=options.reuse_shifts, **job.demodulating)
    measured = None
    if job.recipe is not None:
        measured = measure_series(series, reference=job.reference, **vars(job.recipe))
    path = folder if folder.suffix == ".zarr" else folder / SERIES_NAME
    write_series(series, path, measured, size, options.overwrite, job.wavelength)
    store = Store(path)
    return dict(store.description, time_points=[*store.time_points.values()], output=str(path))


def _read_image(path: Path | None) -> Any:
    if path is None:
        return None
    if (frames := read_stack(path).frames).shape[:-2] != (1,):
        raise ValueError(f"{path.name} holds several images; give a file with one.")
    return frames[0]


def _order(level: str) -> int | None:
    if level.lower() == "none":
        return None
    if level and not level.isdecimal():
        raise ValueError(f"There is no level {level!r}; give a whole number from 0 to 10, or none.")
    return int(level or 0)
