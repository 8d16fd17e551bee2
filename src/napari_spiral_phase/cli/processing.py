"""From files to saved results: what the command does with each stack."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..core.pipeline import demodulate
from ..core.result import verdict_of
from ..figures.overview import save_overview
from ..io.headers import REPORT_NAME, is_saved_result
from ..io.read.folders import is_one_frame
from ..io.read.names import stem, without_ome_zarr
from ..io.read.stack import Stack, open_stack
from ..io.save.results import write_average, write_result
from ..io.save.staging import refuse_replacing
from ..measure.averaging.mean import average_of, repeats_in
from ..measure.holography.object_wave import object_maps, object_wave_of
from ..measure.holography.refocusing import refocus
from ..measure.measurement import Measurement
from ..measure.recipe import measure_wave
from ..measure.waves import Wave
from ..options.optics import PixelSize, check_pixel_size
from ..support.arrays import Array
from ..support.phrases import phrase
from ..support.records import Record
from ..support.text import listed
from .job import AVERAGE_NAME, Job
from .tables import table_names, tables_of

SERIES_NAME = "series.ome.zarr"


def plan(inputs: Sequence[Path], output: Path, averages: bool) -> list[tuple[list[Path], Path]]:
    """Return the files of each stack, and the folder for its result."""
    if len(inputs) == 1 or _are_frames(inputs):
        return [(list(inputs), output)]
    tasks = []
    taken = {AVERAGE_NAME} if averages else set()
    for path in inputs:
        name = base = (path.absolute().name if path.is_dir() else stem(path.name)) or "frames"
        number = 1
        while name.casefold() in taken:  # some file systems ignore case
            number += 1
            name = f"{base}-{number}"
        taken.add(name.casefold())
        tasks.append(([path], output / name))
    return tasks


def process(files: list[Path], folder: Path, job: Job) -> Record:
    """Read, demodulate, measure and save one stack or series, and return its report."""
    stack = open_stack(files, job.given.get("frame_axis"), job.given.get("select"), job.grouping)
    notes = list(stack.notes)
    about = {"source": {"name": stack.name, "order": list(stack.order), "notes": notes}}
    size = job.optics.pixel_size or stack.pixel_size
    if stack.frames.ndim == 3:
        return _process_stack(stack, folder, job, size, about)
    if job.arguments.diagnostics:
        notes.append("A series gets no diagnostics figure.")
    return about | _process_series(stack, folder, job, size)


def process_average(job: Job, inputs: list[str]) -> Record:
    """Average what was measured, save it, and return its report."""
    if len(job.surfaces) < len(inputs):
        raise ValueError(
            "Not every input was measured, so no mean was saved; see why those failed."
        )
    surfaces, sizes = zip(*job.surfaces, strict=True)
    repeats = repeats_in(surfaces)
    if len(repeats) < 2:
        raise ValueError(
            phrase("There is one stack only; give more, or cut it into repeats with `steps`.")
        )
    mean = average_of(repeats)
    size = job.size_of(mean, sizes[0])
    folder = job.arguments.output / AVERAGE_NAME
    name = f"Mean of {listed((Path(each).name for each in inputs), 4)}"
    exports = _exports(mean, name, size, job)
    report = write_average(mean, inputs, folder, size, job.arguments.overwrite, exports)
    return report | {"output": str(folder)}


def _process_stack(
    stack: Stack, folder: Path, job: Job, size: PixelSize | None, about: Record
) -> Record:
    overwrite = job.arguments.overwrite
    ours = [REPORT_NAME] if is_saved_result(folder) else []
    refuse_replacing(folder, [REPORT_NAME], ours, overwrite)
    result = demodulate(stack.frames, **job.demodulating)

    images: dict[str, Array] = {}
    details = about | {"wavelength": job.optics.wavelength}
    wave = replace(Wave.of(result), pixel_size=size)
    if "reference_intensity" in job.given:
        beam_phase = job.given.get("reference_phase")
        wave = object_wave_of(wave, job.given["reference_intensity"], beam_phase)
        images |= object_maps(wave)
    # The reference holds the optics' phase in the camera's plane, so it goes before refocusing.
    wave = wave.subtract_reference(job.reference)
    if job.refocuses:
        refocused = refocus(wave, replace(job.optics, pixel_size=size), job.arguments.refocus)
        wave = refocused.wave
        images |= refocused.maps()
        details["focus"] = refocused.recorded()
    measurement = None
    if job.measuring is not None:
        measurement = measure_wave(Wave.of(wave, job.given.get("valid")), job.measuring)

    pictures: dict[str, Callable[[Path], None]] = {
        "overview.png": partial(save_overview, result, measurement=measurement)
    }
    if job.arguments.diagnostics:
        from ..figures.diagnostics import save_diagnostics  # plots are slow to load

        pictures["diagnostics.png"] = partial(save_diagnostics, result)
    if measurement is not None:
        size = job.size_of(measurement, size)
        pictures |= _exports(measurement, stack.name, size, job)
        pictures |= tables_of(measurement, size, job)
    report = write_result(
        result,
        folder,
        size,
        overwrite,
        measured=measurement,
        images=images,
        pictures=pictures,
        details=details,
    )
    if job.arguments.average:
        job.surfaces.append((measurement, size))
    return report | {"verdict": verdict_of(result), "output": str(folder)}


def _process_series(stack: Stack, folder: Path, job: Job, size: PixelSize | None) -> Record:
    # Imported here, because one stack needs neither dask nor Zarr.
    from ..io.save.ome_zarr import Store
    from ..io.save.series import write_series
    from ..series.demodulation import demodulate_series
    from ..series.measuring import measure_series

    if job.refocuses or "reference_intensity" in job.given:
        raise ValueError(
            "Refocusing and the object wave are for one stack, and this is a series; "
            "leave those options out."
        )
    if job.exports and not job.arguments.average:
        raise ValueError(
            phrase("A series has no one surface to export; add `average`, or leave `export` out.")
        )
    reuse_shifts = "reuse_shifts" in job.given
    series = demodulate_series(stack.frames, reuse_shifts=reuse_shifts, **job.demodulating)
    measured = None
    if job.measuring is not None:
        options = vars(job.measuring) | {"pixel_size": size, "valid": job.given.get("valid")}
        measured = measure_series(series, reference=job.reference, **options)
        if "diameter" in job.given:
            size = job.size_of(measured.internals.first(), size)
    path = folder if folder.suffix == ".zarr" else folder / SERIES_NAME
    overwrite = job.arguments.overwrite
    # Tables go beside the store, under its name if the folder is not theirs alone.
    prefix = f"{without_ome_zarr(path.name)}-" if path == folder else ""
    names = [prefix + name for name in table_names(job)]
    refuse_replacing(path.parent, names, names, overwrite)
    if names:
        check_pixel_size(size)
    write_series(series, path, measured, size, overwrite, job.optics.wavelength)
    if measured is not None:
        for name, write in tables_of(measured.internals, size, job).items():
            write(path.parent / (prefix + name), overwrite=overwrite)
    if job.arguments.average:
        job.surfaces.append((measured, size))
    store = Store(path)
    return dict(store.description, time_points=[*store.time_points.values()], output=str(path))


def _exports(
    surface: Measurement, name: str, size: PixelSize | None, job: Job
) -> dict[str, Callable[[Path], None]]:
    if not job.exports:
        return {}
    from ..figures.page import export  # plots are slow to load

    return dict.fromkeys(job.exports, partial(export, surface, name=name, pixel_size=size))


def _are_frames(inputs: Sequence[Path]) -> bool:
    files = [path for path in inputs if path.is_file()]
    return not any(map(Path.is_dir, inputs)) and sum(map(is_one_frame, files)) > len(files) / 2
