"""Print the speed of time-lapses. In `tests`: python -m benchmarks.series"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import dask
import h5py
import numpy as np
import psutil
from benchmarks.speed import best_seconds, header
from distributed import Client
from scenes import scene
from scipy import fft

import napari_spiral_phase as nsp
from napari_spiral_phase.core.maps import RESULT_MAPS

SMALL = (256, 256)


def steady_setup(length, name="closed", count=4, shape=SMALL):
    """Return a time-lapse in which the subject drifts and the piezo repeats its steps."""
    first = scene(name, 4, 0, shape)
    times = np.arange(length).reshape(-1, 1, 1, 1)
    phase = first.phase + first.shifts[:count, None, None] + 0.05 * times
    light = first.background + first.amplitude * np.cos(phase)
    return np.rint(np.random.default_rng(0).normal(light)).clip(0, 255).astype("u1")


def time_point_row(label, movie, maps=RESULT_MAPS, **options):
    def work():
        series = nsp.demodulate_series(movie, **options)
        dask.compute(*(getattr(series, name) for name in maps))

    cost_row(label, work, movie)


def cost_row(label, work, movie, repeats=5):
    unit = best_seconds(partial(fft.fft2, movie[0, 0].astype(np.complex64)), 200)
    seconds = best_seconds(work, repeats) / len(movie)
    print(f"| {label} | {1000 * seconds:.1f} | {seconds / unit:.0f} |", flush=True)


def cell_rows():
    """Print the cost of each stage from a video of holograms to a table of its cells."""
    rng = np.random.default_rng(0)
    rows, columns = np.indices((512, 512))
    places = rng.uniform(-15, 15, (25, 2)) + 100 * np.indices((5, 5)).reshape(2, -1).T + 56
    squares = np.min([(rows - y) ** 2 + (columns - x) ** 2 for y, x in places], axis=0) / 26**2
    cells = 2.4 * np.clip(1 - squares, 0, None) ** 1.5
    optics = 1.4 * rows + 1.6 * columns + 1.5 * ((rows - 256) ** 2 + (columns - 256) ** 2) / 256**2
    light = (116 + 80 * np.cos(cells * (1 + t / 400) + optics + t / 10) for t in range(100))
    video = np.array([rng.normal(each).astype("u1") for each in light])[:, None]

    def surfaces():
        series = nsp.demodulate_series(video)
        return nsp.measure_series(series, remove_carrier=True, level=2, background="auto")

    def table():
        nsp.measure_regions(surfaces(), labels, pixel_size=0.3, wavelength=0.6)

    labels = nsp.label_specimen(surfaces())
    cost_row("a hologram of 512 x 512 to a table of 25 given labels", table, video, 3)
    cost_row("the same hologram to linked labels", lambda: nsp.label_specimen(surfaces()), video, 3)


def command_row(source, label, *options):
    """Run the command on a time-lapse on disk, and print its seconds and peak resident memory."""
    command = [sys.executable, "-m", "napari_spiral_phase.cli", "demodulate", source, *options]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    peak = 0
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with psutil.Popen([*command, "-o", folder], **quiet) as process:
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.05)
        seconds = time.perf_counter() - start
    assert process.returncode == 0
    print(f"| {label} | {seconds:.1f} | {peak / 1e6:.0f} |", flush=True)


def cluster_row(source, workers):
    frames = nsp.read_stack(source).frames
    dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
    options = {"n_workers": workers, "threads_per_worker": 1, "dashboard_address": None}
    with Client(**options), tempfile.TemporaryDirectory() as folder:
        nsp.save_series(nsp.demodulate_series(frames[:8]), Path(folder, "imports"))
        start = time.perf_counter()
        nsp.save_series(nsp.demodulate_series(frames), Path(folder, "timed"))
        print(f"| {workers} | {time.perf_counter() - start:.1f} |", flush=True)


def main():
    movie = steady_setup(100)
    header("A time point", "Milliseconds", "FFT units")
    time_point_row("4 x 256 x 256, reused shifts", movie, reuse_shifts=True)
    time_point_row("4 x 256 x 256, its own shifts", movie)
    time_point_row("4 x 256 x 256, the phase alone", movie, ["phase"])
    changing = np.array([scene("closed", 4, seed, SMALL).frames for seed in range(30)])
    time_point_row("4 x 256 x 256, new shifts each time", changing)
    time_point_row("a video, 512 x 512", steady_setup(60, "tilted", 1, (512, 512)))
    cell_rows()

    with tempfile.TemporaryDirectory() as folder:
        short = Path(folder, "short.h5")
        long = Path(folder, "long.h5")
        for path, repeats in ((short, 1), (long, 10)):
            with h5py.File(path, "w") as file:
                file["frames"] = np.concatenate([movie] * repeats)
        header("The command, time points of 4 x 256 x 256", "Seconds", "Peak resident MB")
        command_row(short, "100")
        command_row(long, "1,000")
        command_row(long, "1,000 with `--reuse-shifts`", "--reuse-shifts")
        header("Workers for 1,000 time points", "Seconds")
        for workers in (1, 2):
            cluster_row(long, workers)


if __name__ == "__main__":
    main()
