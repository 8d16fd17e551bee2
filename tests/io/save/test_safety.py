"""Saved work survives other runs, lost files, full disks and NumPy's types."""

import errno
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tifffile
import zarr
from scenes import time_lapse

import napari_spiral_phase as nsp
from napari_spiral_phase.core.messages import code_of
from napari_spiral_phase.io.save.damage import _is_whole
from napari_spiral_phase.io.save.locking import sole_writer
from napari_spiral_phase.io.save.ome_zarr import SavedSeries, Store
from napari_spiral_phase.io.save.results import load_average, write_average
from napari_spiral_phase.io.save.room import needing_room
from napari_spiral_phase.plugin.steps.opening import get_reader, open_layers
from napari_spiral_phase.support.progress import WRITING_SERIES, reporting_to
from napari_spiral_phase.support.text import sentence

MOVIE = time_lapse(3)[0]
HERE = Path(__file__).parent
HEIGHT = {"quantity": "height", "wavelength": 0.5}
HOLD = """
import errno, pathlib, sys
from napari_spiral_phase.io.save.locking import sole_writer
if sys.argv[2] == "False":
    import fcntl
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")
    fcntl.flock = refuse
with sole_writer(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


def save(path, frames=MOVIE, **options):
    series = nsp.demodulate_series(frames)
    return nsp.save_series(series, path, measured=nsp.measure_series(series, **HEIGHT), **options)


def names_in(folder):
    return {path.name for path in folder.iterdir()}


@pytest.mark.parametrize("replaces", [False, True])
@pytest.mark.parametrize("overwrite", [False, True])
def test_a_second_thread_gives_way(tmp_path, replaces, overwrite):
    path = tmp_path / "a.zarr"
    refusals = []

    def intrude(stage, _done):
        if stage == WRITING_SERIES:
            other = pool.submit(save, path, MOVIE[::-1], overwrite=overwrite)
            refusals.append(other.exception())

    if replaces:
        save(path, MOVIE[:1])
    with ThreadPoolExecutor(1) as pool, reporting_to(intrude):
        save(path, overwrite=replaces)
    assert ["Another run is writing" in str(each) for each in refusals] == [True] * 3
    assert np.array_equal(Store(path).image[:, 0], nsp.demodulate_series(MOVIE).phase)
    assert names_in(tmp_path) == {"a.zarr"}
    assert names_in(path) == {"maps", "records", "zarr.json"}


@pytest.mark.parametrize("has_locks", [True, False])
def test_another_process_holds_the_series_until_it_is_killed(tmp_path, monkeypatch, has_locks):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if not has_locks:
        monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    command = [sys.executable, "-c", HOLD, tmp_path, str(has_locks)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(FileExistsError, match="Another run"):
            save(tmp_path)
        other.kill()
    assert save(tmp_path) == {}
    assert names_in(tmp_path) == {"maps", "records", "zarr.json"}


def test_a_run_that_saves_nothing_leaves_no_folder(tmp_path):
    with sole_writer(tmp_path / "new" / "a.zarr"):
        pass
    assert not names_in(tmp_path)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "a.zarr"
    save(path)
    return path


@pytest.mark.parametrize("share_left", [None, 0, 0.5])
@pytest.mark.parametrize(
    "chunk",
    [
        "maps/0/c/1/0/0/0",
        "maps/0/c/1/9/0/0",
        "records/findings/c/1",
        "records/shifts/c/1/0",
        "records/rms/c/1",
        "records/status/c/1",
    ],
)
def test_a_lost_or_cut_chunk_is_named_and_made_again(tmp_path, whole, chunk, share_left):
    path = shutil.copytree(whole, tmp_path / "a.zarr")
    content = (path / chunk).read_bytes()
    (path / chunk).unlink()
    if share_left is not None:
        (path / chunk).write_bytes(content[: int(share_left * len(content))])
    data, arguments, _ = open_layers([path])[-1]
    assert {"damaged", "unfinished"} & set(map(code_of, arguments["metadata"]["warnings"]))
    assert np.isfinite(np.asarray(data)[[0, 2]]).all()
    assert [point["done"] for point in Store(path).time_points.values()] == [True, False, True]
    if "status" not in chunk:
        assert np.isnan(data[1]).all()
        assert "missing" in SavedSeries(Store(path)).surfaces.at((1,)).warnings[0]

    untouched = (path / "maps/0/c/2/0/0/0").stat().st_mtime_ns
    assert save(path) == {}
    assert Store(path).time_points == Store(whole).time_points
    np.testing.assert_array_equal(Store(path).image[...], Store(whole).image[...])
    assert (path / "maps/0/c/2/0/0/0").stat().st_mtime_ns == untouched


@pytest.mark.parametrize("count", [1, 2, 3])
def test_chunks_that_were_never_written_are_no_damage(tmp_path, count):
    frames = MOVIE[:, :count].copy()
    frames[1] = 0
    save(tmp_path, frames[:, None])
    assert not Store(tmp_path).damaged


@pytest.mark.parametrize("version", [1, 2])
def test_released_series_are_whole_until_they_lose_a_chunk(tmp_path, version):
    path = shutil.copytree(HERE / f"series_format_{version}.ome.zarr", tmp_path / "a.zarr")
    assert not Store(path).damaged
    chunk = path / "maps/0/c/0/1/0/0"
    chunk.write_bytes(chunk.read_bytes()[:-1])
    assert Store(path).damaged == {(0,)}
    chunk.unlink()
    assert Store(path).damaged == {(0,)}


@pytest.mark.parametrize("noise", [0, 1])
def test_a_large_chunk_of_format_1_is_whole(tmp_path, noise):
    values = noise * np.random.default_rng(0).random((600, 800), np.float32)
    zarr.create_array(tmp_path, data=values, chunks=values.shape, fill_value=np.nan)
    assert _is_whole(tmp_path / "c/0/0")


def test_display_windows_show_their_maps(tmp_path):
    save(tmp_path, 16 * MOVIE.astype(np.uint16))
    channels = zarr.open_group(tmp_path).attrs["ome"]["omero"]["channels"]
    windows = {each["label"]: each["window"] for each in channels}
    assert (windows["valid"]["start"], windows["valid"]["end"]) == (0, 1)
    assert windows["phase"]["end"] == np.pi
    for name in ("amplitude", "background", "height"):
        values = Store(tmp_path).image[:, list(windows).index(name)]
        limits = [windows[name][key] for key in ("min", "start", "end", "max")]
        assert limits == pytest.approx(np.nanquantile(values, [0, 0.001, 0.999, 1]), rel=1e-4)


def test_numpy_scalars_are_saved_as_plain_numbers_are(tmp_path):
    def saved(folder, convert):
        flags = {"flip_sign": convert(np.True_), "correct": convert(np.False_)}
        size = convert(np.float32(3.5))
        options = {
            "quantity": convert(np.str_("thickness")),
            "wavelength": convert(np.float32(0.5)),
            "index_difference": convert(np.float16(0.25)),
            "level": convert(np.int64(1)),
            "smooth": convert(np.uint8(1)),
            "remove_carrier": convert(np.True_),
            "pupil": convert(np.array([32, 40, 28])),
            "remove_terms": convert(np.array([4, 5])),
        }
        result = nsp.demodulate(MOVIE[0], **flags)
        measured = nsp.measure_phase(result, **options)
        nsp.save_result(result, folder / "one", measured=measured, pixel_size=size)
        series = nsp.demodulate_series(MOVIE, reuse_shifts=convert(np.True_), **flags)
        surfaces = nsp.measure_series(series, **options)
        nsp.save_series(series, folder / "all", measured=surfaces, pixel_size=size)
        write_average(nsp.average(surfaces), [], folder / "mean", (size, size), False, {})
        for name in ("one", "all", "mean"):
            assert any("thickness" in each[1]["name"] for each in open_layers([folder / name]))
        files = ("one/report.json", "all/zarr.json", "mean/report.json")
        return [(folder / name).read_text() for name in files]

    assert saved(tmp_path / "a", lambda x: x) == saved(tmp_path / "b", lambda x: x.tolist())


def test_a_released_average_opens_as_a_surface_and_its_uncertainty():
    folder = HERE / "average_format_2"
    report = folder / "report.json"
    for layers in (open_layers([folder]), get_reader(str(report))(str(report))):
        uncertainty, mean = layers
        assert mean[1]["name"].endswith("mean height")
        assert list(mean[1]["scale"]) == [3.45, 3.45]
        np.testing.assert_array_equal(mean[0], tifffile.imread(folder / "height.tif"))
        saved = tifffile.imread(folder / "height_uncertainty.tif")
        np.testing.assert_array_equal(uncertainty[0], saved)
    rms = json.loads(report.read_text())["measurement"]["rms"]
    assert load_average(folder).rms == pytest.approx(rms)
    for path in (folder, report):
        with pytest.raises(ValueError, match="saved average, not frames"):
            nsp.read_stack(path)


@contextmanager
def files_of_at_most(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.parametrize("name", ["result", "a.zarr", "a.pdf", "a.png", "a.gsf", "a.x3p"])
def test_a_write_that_is_cut_short_is_named(tmp_path, name):
    result = nsp.demodulate(MOVIE[0, :, :61, :77])
    surface = nsp.measure_phase(result, **HEIGHT)
    write = partial(nsp.save_surface, surface, pixel_size=1)
    if name == "result":
        write = partial(nsp.save_result, result)
    elif name == "a.zarr":
        write = save
    elif name in ("a.pdf", "a.png"):
        write = partial(nsp.save_page, surface)
    write(tmp_path / "whole" / name)
    largest = max(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    for size in (largest // 2, largest - 50):
        with pytest.raises(OSError, match="no room") as raised, files_of_at_most(size):
            write(tmp_path / "cut" / name)
        assert ".partial" not in sentence(raised.value)
        assert name == "a.zarr" or not (tmp_path / "cut").exists()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "disk is full"),
        (OSError(errno.EDQUOT, "Disk quota exceeded"), "quota is used up"),
        (OSError("20480 requested and 7436 written"), "disk is full"),
        (OSError(errno.EACCES, "Permission denied"), "Permission denied"),
    ],
)
def test_each_lack_of_room_has_its_own_words(tmp_path, error, words):
    with pytest.raises(OSError, match=words) as raised, needing_room(tmp_path):
        raise error
    assert words in sentence(raised.value)
