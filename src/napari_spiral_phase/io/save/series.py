"""Write a series to OME-Zarr: resumably, with flat memory, here or on a dask cluster."""

import hashlib
import json
import math
import shutil
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.maps import RESULT_MAPS, key_of
from ...core.messages import code_of
from ...measure.records import record_of_terms
from ...options.optics import check_pixel_size
from ...series.demodulation import Series
from ...series.lazy import Index, read, read_together
from ...series.measuring import MeasuredSeries, Measurer
from ...series.scheduling import for_each
from ...series.time_points import Demodulator
from ...support.arrays import Array
from ...support.fingerprint import fingerprint
from ...support.phrases import phrase
from ...support.progress import WRITING_SERIES, report, report_last_chance
from ...support.records import Record
from ..errors import ReplaceableError, nothing_good
from ..headers import FORMAT_VERSION, is_saved_series, plain, record_of_fit
from ..read.stack import PathLike
from .damage import blank_chunks, numbers_among
from .locking import sole_writer
from .ome_zarr import (
    DONE,
    FAILED,
    FIGURES,
    Store,
    is_like,
    make_store,
    move_store,
    refuse_foreign_files,
)
from .room import needing_room

_FAILURES = "not-demodulated", "not-measured"


def save_series(
    series: Series,
    path: PathLike,
    *,
    measured: MeasuredSeries | None = None,
    pixel_size: ArrayLike | None = None,
    overwrite: bool = False,
) -> dict[Index, str]:
    """Compute a series and write it to OME-Zarr, on the active dask `Client` if there is one.

    Called again with the same frames and settings, it does only the time points that are
    unfinished, failed or damaged. Each one that is kept is checked against its frames. While one
    run writes a series, another into the same path raises a FileExistsError.

    Parameters
    ----------
    series : Series
        With one or two leading axes.
    path : path
        Usually named `*.ome.zarr`. Every worker must be able to reach it, and the frames.
    measured : optional
        What `measure_series` made of the same series, to be saved as one more channel.
    pixel_size : float or (row, column) pair, optional
        Micrometres.
    overwrite : bool
        Replace the saved series at `path` once the new one is finished and holds something
        valid. No other file is touched.

    Returns
    -------
    dict
        The reason for each time point that failed and is left as NaN.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from napari_spiral_phase import demodulate_series
    >>> rows, columns = np.indices((64, 64))
    >>> stack = [100 + 50 * np.cos(0.5 * columns + 0.2 * rows + shift) for shift in (0, 1.7, 3.9)]
    >>> series = demodulate_series(np.array([stack, stack]))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_series(series, Path(folder, "run.ome.zarr"))
    {}
    """
    return write_series(series, Path(path), measured, pixel_size, overwrite)


def write_series(
    series: Series,
    path: Path,
    measured: MeasuredSeries | None,
    pixel_size: ArrayLike | None,
    overwrite: bool,
    wavelength: float | None = None,
) -> dict[Index, str]:
    """Save a series, with its wavelength if that is known."""
    if not isinstance(series, Series) or len(series.shape) > 2:
        raise ValueError(
            "OME-Zarr takes a series with one or two leading axes; "
            "save a single stack with save_result, and reshape a series that has more axes."
        )
    if measured is not None and measured.values.shape != series.phase.shape:
        raise ValueError("The measured series has another shape; measure the one that is saved.")
    target = path.expanduser().resolve()
    measurer = measured.internals if measured else None
    description = {
        "shape": list(series.internals.frames.shape),
        "settings": series.internals.options(),
        "measurement": measurer.options.recorded() if measurer else None,
        "maps": [*RESULT_MAPS, *([key_of(measured.name)] if measured else [])],
        "pixel_size": None if pixel_size is None else list(check_pixel_size(pixel_size)),
        "wavelength": (measurer.options.wavelength if measurer else None) or wavelength,
    }
    with needing_room(target), sole_writer(target):
        return _write(series, measurer, target, description, overwrite)


def _write(
    series: Series, measurer: Measurer | None, target: Path, description: Record, overwrite: bool
) -> dict[Index, str]:
    """Begin, resume or replace the series at `target`, which no other run is writing."""
    # A replacement is finished beside the store, so that an interrupt costs neither of them.
    is_replacement = is_saved_series(target) and (
        overwrite or _is_same_in_format_1(target, series, measurer)
    )
    working = target.with_name(f".{target.name}.replacement") if is_replacement else target
    writer = _Writer(working, series.internals, measurer)
    if is_replacement:
        refuse_foreign_files(target)
    pending = writer.pending(description) if is_saved_series(working) else None
    if pending is None:
        if is_saved_series(working) and not is_replacement:
            raise ReplaceableError(
                phrase(
                    "{target} holds a series of other frames or settings, or of an earlier "
                    "release; save elsewhere, or use `overwrite`.",
                    target=target,
                )
            )
        if is_saved_series(working):
            shutil.rmtree(working)
        make_store(working, description)
        pending = list(np.ndindex(series.shape))

    failures = _write_time_points(writer, pending, series)
    if is_replacement:
        if _holds_something(target) and not _holds_something(working):
            shutil.rmtree(working)
            raise nothing_good(target)
        report_last_chance()
        move_store(working, target)
    return dict(sorted(failures.items()))


def _write_time_points(writer: "_Writer", pending: list[Index], series: Series) -> dict[Index, str]:
    """Write the pending time points, and return the reason for each that failed."""
    failures = {}
    total = math.prod(series.shape)
    store = Store(writer.path, writing=True)
    has_windows = len(pending) < total
    pixels = math.prod(series.phase.shape[-2:])
    with closing(for_each(writer, pending, pixels, in_order=writer.is_chained)) as outcomes:
        for done, (index, reason) in enumerate(outcomes, total - len(pending) + 1):
            if reason:
                failures[index] = reason
            elif not has_windows:  # so that an unfinished series can be looked at too
                store.fit_windows([index])
                has_windows = True
            report(WRITING_SERIES, done / total)
    if len(failures) < len(pending):
        store.fit_windows([index for index in np.ndindex(series.shape) if index not in failures])
    return failures


def _is_same_in_format_1(path: Path, series: Series, measurer: Measurer | None) -> bool:
    """Return whether release 0.1 would have continued a store. It is then made anew, and whole."""
    about = Store(path).description
    source = series.internals
    if about["format_version"] > 1 or about["shape"] != list(source.frames.shape):
        return False
    inputs: list[Any] = [
        source.mask,
        *(read(source.frames, (end,) * len(series.shape)) for end in (0, -1)),
    ]
    options = source.options()
    saved = about["settings"] | (about["measurement"] or {})
    if measurer:
        reference = measurer.reference and measurer.reference.source
        options |= measurer.options.recorded()
        inputs += [
            measurer.options.region,
            measurer.waves.valid,
            getattr(reference, "phase", reference),
        ]
    digest = hashlib.sha256(
        b"".join(each.tobytes() if hasattr(each, "tobytes") else b"-" for each in inputs)
    )
    return bool(saved.items() <= options.items() and digest.hexdigest() == about["fingerprint"])


def _holds_something(path: Path) -> bool:
    try:
        points = Store(path).time_points.values()
    except ValueError:  # it is damaged
        return False
    return any(point["done"] and point.get("valid_pixels", 1) for point in points)


class _Writer:
    """Computes and writes any time points. It can be sent to another process."""

    def __init__(self, path: Path, demodulator: Demodulator, measurer: Measurer | None) -> None:
        self.path = path
        self.demodulator = demodulator
        self.measurer = measurer
        #: Whether each time point's measurement follows on from the one before.
        self.is_chained = measurer is not None and measurer.options.level is None

    @cached_property
    def _store(self) -> Store:
        return Store(self.path, writing=True)

    def __call__(self, batch: list[Index]) -> list[tuple[Index, str | None]]:
        """Write some time points, and return each with the reason why it failed, if it did."""
        stacks = read_together(self.demodulator.frames, batch)
        return [(index, self._write(index, stacks.get(index))) for index in batch]

    def _write(self, index: Index, stack: Array | None) -> str | None:
        result = self.demodulator(index, keep=False, stack=stack)
        images = result.maps()
        warnings = result.warnings
        notes = result.notes
        records: Record = {"shifts": result.shifts, "gains": result.gains}
        findings: Record = {"valid_pixels": int(result.valid.sum())}
        if self.measurer is not None:
            is_of_these = self.measurer.waves.source is self.demodulator
            measurement = self.measurer(index, result if is_of_these else None, keep=False)
            images[key_of(measurement.name)] = measurement.values
            warnings = tuple(dict.fromkeys(warnings + measurement.warnings))
            notes += measurement.notes
            records |= {name: getattr(measurement, name) for name in FIGURES}
            findings |= record_of_terms(measurement)
            findings["measured_error_budget"] = measurement.error_budget
        reason = next((each for each in warnings if code_of(each) in _FAILURES), None)
        findings |= record_of_fit(result, warnings, notes)
        findings["made_from"] = None if reason else self._lineage(index, result.internals.made_from)
        # The store's own channels, which are fewer if an earlier release began it.
        names = self._store.description["maps"]
        maps = [
            images[name] if name in images else np.full(result.phase.shape, np.nan)
            for name in names
        ]
        findings["blank"] = blank_chunks(
            dict(zip(names, maps, strict=True)) | numbers_among(records)
        )
        records["warnings"] = "\n".join(warnings)
        records["findings"] = json.dumps(findings, default=plain)
        self._store.write(index, maps, records, FAILED if reason else DONE)
        return reason

    def pending(self, description: Record) -> list[Index] | None:
        """Return the time points still to do, or None if the store is of something else."""
        if not is_like(store := Store(self.path), description | {"format_version": FORMAT_VERSION}):
            return None
        points = store.time_points
        pending = list[Index]()
        for number, (index, point) in enumerate(points.items()):
            if point["done"]:
                report("Checking what is saved", number / len(points))
                own, leaders = self._lineage(index, self.demodulator.made_from(index))
                if own != point["made_from"][0]:
                    return None
                if leaders == point["made_from"][1] and not (self.is_chained and pending):
                    continue
            pending.append(index)
        return pending

    def _lineage(self, index: Index, stack: str) -> list[str]:
        """Return fingerprints of a time point's own inputs, and of those that lead it."""
        demodulator = self.demodulator
        measurer = self.measurer
        measured = measurer.made_from(index, demodulator) if measurer else None
        leaders = fingerprint(demodulator.led_by(), measurer.start(index) if measurer else None)
        return [fingerprint(stack, demodulator.mask, measured), leaders]
