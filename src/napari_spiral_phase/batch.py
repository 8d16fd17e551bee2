"""From files to saved results: what the command does with each stack."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from .core.arrays import Array, ComplexImage
from .core.pipeline import demodulate
from .core.result import Result
from .figures.diagnostics import save_diagnostics
from .figures.overview import save_overview
from .io.folders import is_one_frame
from .io.names import stem
from .io.report import REPORT_NAME, is_saved_result
from .io.results import load_result, write_result
from .io.stack import Stack, read_stack
from .io.staging import refuse_replacing
from .measure.focus import find_focus
from .measure.inputs import check_pixel_size, check_wavelength
from .measure.propagation import propagate
from .measure.steps import Measurement, Recipe, measure_phase, subtract_reference
from .measure.waves import object_wave

SERIES_NAME = "series.ome.zarr"


@dataclass(kw_only=True)
class Job:
    """The options for every stack, in radians and micrometres. Images are given as paths."""

    reading: dict[str, Any]
    demodulating: dict[str, Any]
    #: The options of `measure_phase`, or None not to measure.
    measuring: dict[str, Any] | None = None
    #: Any of mask, region, reference, reference_intensity and reference_phase.
    files: dict[str, Path] = field(default_factory=dict)
    reference_select: str | None = None
    pixel_size: Sequence[float] | None = None
    wavelength: float | None = None
    distance: float | None = None
    search: tuple[float, float] | None = None
    subject: str = "amplitude"
    reuse_shifts: bool = False
    diagnostics: bool = False
    overwrite: bool = False

    def check(self) -> None:
        """Refuse what would fail for every stack, before any is read."""
        if self.measuring is not None:
            Recipe(**self.measuring)
        if self.pixel_size is not None:
            check_pixel_size(self.pixel_size)
        if self.refocuses:
            check_wavelength(self.wavelength)
        if self.distance is not None and self.search is not None:
            raise ValueError("a distance and an autofocus were both asked for; choose one")
        if "reference_phase" in self.images and "reference_intensity" not in self.images:
            raise ValueError("the reference beam's phase needs its intensity too; give both")

    @property
    def refocuses(self) -> bool:
        """Whether the field is to be propagated."""
        return self.distance is not None or self.search is not None

    @cached_property
    def images(self) -> dict[str, Array]:
        """The masks and the reference beam."""
        return {name: _read_image(path) for name, path in self.files.items() if name != "reference"}

    @cached_property
    def reference(self) -> Result | None:
        """The recording without the subject: a saved result, or frames to demodulate."""
        if (path := self.files.get("reference")) is None:
            return None
        if is_saved_result(path):
            return load_result(path)
        axis = self.reading["frame_axis"]
        frames = read_stack(path, frame_axis=axis, select=self.reference_select).frames
        return demodulate(frames, mask=self.images.get("mask"), **self.demodulating)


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
    stack = read_stack(files, **job.reading)
    about = {"source": {"name": stack.name, "order": list(stack.order), "notes": list(stack.notes)}}
    size = job.pixel_size or stack.pixel_size
    if stack.frames.ndim > 3:
        if job.diagnostics:
            about["source"]["notes"] = [*stack.notes, "A series gets no diagnostics figure."]
        return about | _process_series(stack, folder, job, size)

    if not job.overwrite:
        refuse_replacing(folder, [REPORT_NAME])
    result = demodulate(stack.frames, mask=job.images.get("mask"), **job.demodulating)
    images: dict[str, Array] = {}
    details: dict[str, Any] = about | {"wavelength": job.wavelength}
    wave = result.field
    if "reference_intensity" in job.images:
        beam = {name: job.images[name] for name in job.images if name.startswith("reference_")}
        wave = object_wave(wave, **beam)
        images |= {"object_intensity": np.abs(wave) ** 2, "object_phase": np.angle(wave)}
    if job.refocuses:
        wave, details["focus"] = _refocus(wave, job, size)
        images |= {"refocused_amplitude": np.abs(wave), "refocused_phase": np.angle(wave)}
    measurement = None
    if job.measuring is not None:
        measurement, details["measurement"] = _measure(wave, result, job, job.measuring)
        images[measurement.name.replace(" ", "_")] = measurement.values
    pictures: dict[str, Callable[[Path], None]] = {
        "overview.png": partial(save_overview, result, measurement=measurement)
    }
    if job.diagnostics:
        pictures["diagnostics.png"] = partial(save_diagnostics, result)
    report = write_result(
        result, folder, size, job.overwrite, images=images, pictures=pictures, details=details
    )
    return report | {"output": str(folder)}


def _are_frames(inputs: Sequence[Path]) -> bool:
    files = [path for path in inputs if path.is_file()]
    return not any(map(Path.is_dir, inputs)) and sum(map(is_one_frame, files)) > len(files) / 2


def _refocus(wave: ComplexImage, job: Job, size: Any) -> tuple[ComplexImage, dict[str, Any]]:
    wavelength = check_wavelength(job.wavelength)
    warnings: list[str] = []
    distance = job.distance or 0.0
    if job.reference is not None:  # it holds the optics' phase in the camera's plane
        wave = np.nan_to_num(wave)
        warnings += subtract_reference(wave, job.reference)
    if job.search is not None:
        focus = find_focus(wave, job.search, wavelength, size, job.subject)
        distance, warnings = focus.distance, [*warnings, *focus.warnings]
    moved = propagate(wave, distance=distance, wavelength=wavelength, pixel_size=size)
    return moved, {"distance": distance, "warnings": warnings}


def _measure(
    wave: ComplexImage, result: Result, job: Job, options: dict[str, Any]
) -> tuple[Measurement, dict[str, Any]]:
    reference = None if job.refocuses else job.reference
    valid = result.valid & job.reference.valid if job.refocuses and job.reference else result.valid
    found = measure_phase(
        wave, valid=valid, reference=reference, region=job.images.get("region"), **options
    )
    return found, options | {
        "unit": found.unit,
        "rms": found.rms,
        "peak_to_valley": found.peak_to_valley,
        "summary": str(found),
        "warnings": list(found.warnings),
    }


def _process_series(stack: Stack, folder: Path, job: Job, size: Any) -> dict[str, Any]:
    # Imported here, because one stack needs neither dask nor Zarr.
    from .io.ome_zarr import summary_of
    from .io.series_store import save_series
    from .series.demodulation import demodulate_series
    from .series.measuring import measure_series

    if job.refocuses or "reference_intensity" in job.images:
        raise ValueError(
            "refocusing and the object wave are for one stack, and this is a series; "
            "leave those options out"
        )
    series = demodulate_series(
        stack.frames, mask=job.images.get("mask"), reuse_shifts=job.reuse_shifts, **job.demodulating
    )
    measured = None
    if job.measuring is not None:
        region = job.images.get("region")
        measured = measure_series(series, reference=job.reference, region=region, **job.measuring)
    path = folder if folder.suffix == ".zarr" else folder / SERIES_NAME
    save_series(series, path, measured=measured, pixel_size=size, overwrite=job.overwrite)
    return summary_of(path) | {"output": str(path)}


def _read_image(path: Path) -> Array:
    frames = read_stack(path).frames
    if frames.shape[:-2] != (1,):
        raise ValueError(f"{path.name} holds several images; give a file with one")
    image: Array = frames[0]
    return image
