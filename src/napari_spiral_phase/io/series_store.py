"""Write a series to OME-Zarr: resumably, with flat memory, here or on a dask cluster."""

import hashlib
import shutil
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import asdict
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import ArrayLike

from ..core.result import MAPS, Result
from ..core.running import limited_threads, report, thread_count
from ..measure.inputs import check_pixel_size
from ..series.demodulation import Series
from ..series.lazy import Index, read, shared
from ..series.measuring import MeasuredSeries, Measurer
from ..series.points import Demodulator, has_failed
from .ome_zarr import DONE, FAILED, Store, continues, ensure_store, move_store, open_store
from .report import is_saved_series
from .stack import PathLike

#: What a time point needs while it is computed and written.
_WORKING_BYTES_PER_PIXEL = 150
#: With fewer pixels than this for each, threads spend their time waiting for the interpreter.
_PIXELS_PER_THREAD = 250_000
#: A cluster is given this many time points at once, which bounds the size of the graph.
_BATCH = 2000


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
            "save a single stack with save_result, and reshape a series that has more axes"
        )
    if measured is not None and measured.values.shape != series.phase.shape:
        raise ValueError("the measured series has another shape; measure the one that is saved")
    target = Path(path).expanduser().resolve()
    # A replacement is finished beside the store, so that an interrupt costs neither of them.
    is_replacement = overwrite and is_saved_series(target)
    working = target.with_name(f".{target.name}.replacement") if is_replacement else target
    writer = _Writer(working, series._demodulator, measured._measurer if measured else None)
    description = writer.describe() | {
        "maps": [*MAPS, *([measured.name.replace(" ", "_")] if measured else [])],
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
        images = [getattr(result, name) for name in MAPS]
        warnings, reason = result.warnings, result.warnings[0] if has_failed(result) else None
        if self.measurer is not None:
            is_of_these = self.measurer.source is self.demodulator
            measurement = self.measurer(index, result if is_of_these else None)
            images.append(measurement.values)
            warnings += measurement.warnings
            reason = reason or (measurement.warnings[0] if np.isnan(measurement.rms) else None)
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
            recipe = vars(self.measurer.recipe).copy()
            given = recipe.pop("region"), self.measurer.valid, self.measurer.reference
            if self.measurer.source is not demodulator:
                inputs.append(self.measurer((0,) * (frames.ndim - 3)).values)
            inputs += [each.phase if isinstance(each, Result) else each for each in given]
        digest = hashlib.sha256()
        for each in inputs:
            first = None if each is None else read(each, (0,) * max(np.ndim(each) - 3, 0))
            digest.update(b"-" if first is None else first.tobytes())
        return {
            "shape": list(frames.shape),
            "settings": asdict(demodulator.settings) | {"reuse_shifts": demodulator.reuse},
            "measurement": recipe,
            "fingerprint": digest.hexdigest(),
        }


def _active_client() -> Any:
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):  # it was never imported, or has no client
        return None


def _on_threads(writer: _Writer, pending: list[Index]) -> Iterator[tuple[Index, str | None]]:
    cores = thread_count()
    pixels = np.prod(writer.demodulator.frames.shape[-2:])
    room = psutil.virtual_memory().available / 2 // (_WORKING_BYTES_PER_PIXEL * pixels)
    threads = int(np.clip(min(room, pixels // _PIXELS_PER_THREAD), 1, cores))

    def write(index: Index) -> tuple[Index, str | None]:
        with limited_threads(cores // threads):
            return writer(index)

    # Only a few are submitted at a time, so an interrupt waits for no more than those.
    waiting = iter(pending)
    running: set[Future[tuple[Index, str | None]]] = set()
    with ThreadPoolExecutor(threads) as pool:
        while running := running | {
            pool.submit(write, index) for index in islice(waiting, threads - len(running))
        }:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)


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
    return function(index)
