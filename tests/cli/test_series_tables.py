"""The command on time-lapses and batches: tables, references and refocusing."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from scenes import time_lapse
from typer.testing import CliRunner

import napari_spiral_phase as nsp
from napari_spiral_phase import samples
from napari_spiral_phase.cli import app
from napari_spiral_phase.io.save.ome_zarr import Store

MOVIE = time_lapse(3)[0]
LABELS = np.pad(np.ones((20, 20), "u1"), ((22, 22), (30, 30)))
TABLE = "--labels labels.tif --pixel-size 1"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", MOVIE)
    tifffile.imwrite("labels.tif", LABELS)


def run(line):
    return CliRunner().invoke(app, ["demodulate", *line.split()], catch_exceptions=False)


@pytest.mark.parametrize("flags", ["--labels small.tif", "--profile 0,0,500,500"])
def test_labels_and_lines_are_checked_before_the_work(flags):
    tifffile.imwrite("small.tif", LABELS[:40])
    assert run(f"a.npy -o out --pixel-size 1 {flags}").exit_code == 1
    assert not Path("out").exists()


def test_a_run_with_labels_resumes_and_gives_the_scripts_table():
    np.save("a.npy", MOVIE * np.uint8([1, 0, 1])[:, None, None, None])
    assert run(f"a.npy -o out {TABLE}").exit_code == 1
    np.save("a.npy", MOVIE)
    assert run(f"a.npy -o out {TABLE}").exit_code == 0
    measured = nsp.measure_series(nsp.demodulate_series(MOVIE), level=2, background="auto")
    expected = nsp.measure_regions(measured, LABELS, pixel_size=1)
    table = pd.read_csv("out/regions.csv")
    for name in ("mean", "mean_uncertainty"):
        assert table[name].tolist() == pytest.approx(expected[name], rel=1e-5)


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_stale_table_goes_unless_the_user_has_changed_it(is_edited):
    run(f"a.npy -o out {TABLE}")
    if is_edited:
        Path("out/regions.csv").write_text("mine")
        assert "already exists" in run(f"a.npy -o out {TABLE}").stderr
    said = run("a.npy -o out --overwrite").stdout
    assert Path("out/regions.csv").exists() == ("was left" in said) == is_edited


def test_each_file_of_a_folder_is_a_recording():
    Path("takes").mkdir()
    video = samples.growing_cells()[0][:2, 0]
    for number, frame in enumerate(video):
        tifffile.imwrite(f"takes/dish{number}.tif", frame)
    assert run("takes --each -o out").exit_code == 0
    for number, frame in enumerate(video):
        assert np.array_equal(
            nsp.load_result(f"out/dish{number}").phase, nsp.demodulate(frame).phase
        )


def test_the_samples_options_are_not_forced_on_its_reference():
    np.save("empty.npy", MOVIE[0, :3])
    flags = "--frame-axis 1 --shifts 0,90,180,270 --reference empty.npy"
    assert run(f"a.npy -o out {flags}").exit_code == 0


def test_a_time_lapse_is_refocused_as_its_stacks_are():
    flags = "--refocus 300 --wavelength 600 --pixel-size 3 --level tilt"
    np.save("one.npy", MOVIE[0])
    assert run(f"a.npy -o out {flags}").exit_code == run(f"one.npy -o one {flags}").exit_code == 0
    store = Store(Path("out/series.ome.zarr"))
    for name in ("refocused_amplitude", "unwrapped_phase"):
        saved = store.map_at((0,), store.description["maps"].index(name))
        np.testing.assert_allclose(saved, tifffile.imread(f"one/{name}.tif"), atol=1e-3)
    assert "other frames or settings" in run(f"a.npy -o out {flags.replace('300', '9')}").stderr


def test_overwriting_spares_files_that_no_series_has_made():
    Path("out").mkdir()
    Path("out/regions.csv").write_text("mine")
    assert run(f"a.npy -o out {TABLE} --overwrite").exit_code == 1
    assert Path("out/regions.csv").read_text() == "mine"


def test_a_series_that_is_left_beside_a_stack_is_named():
    run(f"a.npy -o out {TABLE}")
    np.save("one.npy", MOVIE[0])
    assert "of another run" in run("one.npy -o out --overwrite").stdout
