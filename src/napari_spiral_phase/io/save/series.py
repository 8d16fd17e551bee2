"""Write a series to OME-Zarr: resumably, with flat memory, here or on a dask cluster."""

import hashlib
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from dask.base import compute
from dask.delayed import delayed
from numpy.typing import ArrayLike

from ...core.maps import RESULT_MAPS, key_of
from ...core.messages import coded
from ...measure.optics import check_pixel_size
from ...series.demodulation import Series
from ...series.lazy import Index, read, shared
from ...series.measuring import MeasuredSeries, Measurer
from ...series.time_points import Demodulator
from ...support.progress import report, reporting_to
from ...support.threads import thread_count
from ..headers import is_saved_series
from ..read.stack import PathLike
from .ome_zarr import DONE, FAILED, Store, continues, ensure_store, move_store, open_store

#: What a time point needs while it is computed and written.
_WORKING_BYTES_PER_PIXEL = 150
#: With fewer pixels than this for each, threads spend their time waiting for the interpreter.
_PIXELS_PER_THREAD = 250_000
#: A cluster is given this many time points at once, which bounds the size of the graph.
_BATCH = 2000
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
    unfinished or have failed.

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
        Replace the saved series at `path` once the new one is finished, and nothing else.

    Returns
    -------
    dict
        The reason for each time point that failed and is left as NaN.
    """
    if not isinstance(series, Series) or len(series.shape) > 2:
        raise ValueError(
            "OME-Zarr takes a series with one or two leading axes; "
            "save a single stack with save_result, and reshape a series that has more axes."
        )
    if measured is not None and measured.values.shape != series.phase.shape:
        raise ValueError("The measured series has another shape; measure the one that is saved.")
    target = Path(path).expanduser().resolve()
    # A replacement is finished beside the store, so that an interrupt costs neither of them.
    is_replacement = overwrite and is_saved_series(target)
    working = target.with_name(f".{target.name}.replacement") if is_replacement else target
    writer = _Writer(working, series._demodulator, measured._measurer if measured else None)
    description = writer.describe() | {
        "maps": [*RESULT_MAPS, *([key_of(measured.name)] if measured else [])],
        "pixel_size": None if pixel_size is None else list(check_pixel_size(pixel_size)),
    }
    if is_replacement and not continues(working, description):
        shutil.rmtree(working, ignore_errors=True)
    ensure_store(working, description)
    status = np.asarray(open_store(working).status[...])
    pending = [index for index in np.ndindex(series.shape) if status[index] != DONE]
    client = _active_client()
    outcomes = _on_cluster(client, writer, pending) if client else _on_threads(writer, pending)
    failures = {}
    for done, (index, reason) in enumerate(outcomes, status.size - len(pending) + 1):
        report("Writing time points", done / status.size)
        if reason:
            failures[index] = reason
    if is_replacement:
        move_store(working, target)
    return dict(sorted(failures.items()))


class _Writer:
    """Computes and writes any one time point. It can be sent to another process."""

    def __init__(self, path: Path, demodulator: Demodulator, measurer: Measurer | None) -> None:
        self.path, self.demodulator, self.measurer = path, demodulator, measurer

    @cached_property
    def _store(self) -> Store:
        return open_store(self.path, writing=True)

    def __call__(self, index: Index) -> tuple[Index, str | None]:
        result = self.demodulator(index, keep=False)
        images = [getattr(result, name) for name in RESULT_MAPS]
        warnings = result.warnings
        if self.measurer is not None:
            is_of_these = self.measurer.waves.source is self.demodulator
            measurement = self.measurer(index, result if is_of_these else None)
            images.append(measurement.values)
            warnings = tuple(dict.fromkeys(warnings + measurement.warnings))
        reason = next((each for each in warnings if coded(each).code in _FAILURES), None)
        maps = np.empty((len(images), *result.phase.shape), np.float32)
        for plane, image in zip(maps, images, strict=True):
            plane[:] = np.nan if image is None else image
        self._store.write(index, maps, result, "\n".join(warnings), FAILED if reason else DONE)
        return index, reason

    def describe(self) -> dict[str, Any]:
        """Return what must be the same for a run to continue another."""
        demodulator, frames = self.demodulator, self.demodulator.frames
        inputs = [demodulator.mask]
        for index in ((0,) * (frames.ndim - 3), tuple(side - 1 for side in frames.shape[:-3])):
            try:
                inputs.append(read(frames, index))
            except ValueError:  # a damaged time point is reported in its turn
                inputs.append(None)
        recipe = None
        if self.measurer is not None:
            recipe, reference = self.measurer.recipe.recorded(), self.measurer.reference
            subtracted = reference((0,) * (frames.ndim - 3)).field if reference else None
            if self.measurer.waves.source is not demodulator:
                inputs.append(self.measurer((0,) * (frames.ndim - 3)).values)
            inputs += [self.measurer.recipe.region, self.measurer.waves.valid, subtracted]
        digest = hashlib.sha256()
        for each in inputs:
            first = None if each is None else read(each, (0,) * max(np.ndim(each) - 3, 0))
            digest.update(b"-" if first is None else first.tobytes())
        return {
            "shape": list(frames.shape),
            "settings": demodulator.settings.recorded() | {"reuse_shifts": demodulator.reuse},
            "measurement": recipe,
            "fingerprint": digest.hexdigest(),
        }


def _active_client() -> Any:
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):  # it was never imported, or has no client
        return None


def _on_threads(writer: _Writer, pending: list[Index]) -> Iterator[tuple[Index, str | None]]:
    pixels = np.prod(writer.demodulator.frames.shape[-2:])
    room = psutil.virtual_memory().available / 2 // (_WORKING_BYTES_PER_PIXEL * pixels)
    threads = int(np.clip(min(room, pixels // _PIXELS_PER_THREAD), 1, thread_count()))
    # A few at a time, so that they go in order and an interrupt waits for no more than those.
    for start in range(0, len(pending), threads):
        tasks = [
            delayed(_call)(index, shared(writer)) for index in pending[start : start + threads]
        ]
        yield from compute(*tasks, scheduler="threads", num_workers=threads)


def _on_cluster(client: Any, writer: _Writer, pending: list[Index]) -> Iterator[Any]:
    from distributed import as_completed

    # A task, not scattered data, so that the scheduler can restore it when a worker dies.
    sent = client.compute(shared(writer))
    for start in range(0, len(pending), _BATCH):
        futures = client.map(_call, pending[start : start + _BATCH], function=sent, pure=False)
        try:
            yield from (outcome for _, outcome in as_completed(futures, with_results=True))
        finally:
            client.cancel(futures)


def _call(index: Index, function: Callable[[Index], Any]) -> Any:
    with reporting_to(None):  # progress is counted in time points
        return function(index)
