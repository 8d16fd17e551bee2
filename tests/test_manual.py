"""Every example in the README and the manual runs, and every link leads somewhere."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image
from scenes import scene
from scipy.io import savemat
from typer.testing import CliRunner

import napari_spiral_phase as nsp
from napari_spiral_phase import samples
from napari_spiral_phase.cli import app

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
SCRIPTS = {name: re.findall(r"```python\n(.*?)```", text, re.S) for name, text in TEXTS.items()}
COMMANDS = [
    line for text in TEXTS.values() for line in re.findall(r"^spiral-phase (.*)", text, re.M)
]
FRAMES = scene("closed", shifts=np.radians([0, 74, 196, 262])).frames
MOVIE = np.stack([np.roll(FRAMES, 5 * t, axis=2) for t in range(4)])


@pytest.fixture(scope="module")
def holograms():
    made = samples.chip(), samples.target(), samples.telescope(), samples.mosaic()
    cells, empty = (each.recording.frames for each in samples.cell_hologram())
    return {each.name: each.recording.frames for each in made} | {"hologram": cells, "empty": empty}


@pytest.fixture
def files(tmp_path, monkeypatch, holograms):
    """The files that the examples name."""
    monkeypatch.chdir(tmp_path)
    for folder in ("frames", "runs/a", "runs/b"):
        Path(folder).mkdir(parents=True)
        for number, frame in enumerate(FRAMES):
            Image.fromarray(frame).save(f"{folder}/{number}.png")
    for name, frames in holograms.items():
        tifffile.imwrite(f"{name}.tif", frames, photometric="minisblack")
    np.save("film.npy", np.concatenate([holograms["hologram"], holograms["empty"]]))
    frames, labels, _ = samples.growing_cells()
    np.save("culture.npy", frames[::8, 0])
    tifffile.imwrite("labels.tif", labels.astype("u1"))
    savemat("run.mat", {"sample": FRAMES.T, "other": FRAMES.T})
    with h5py.File("movie.h5", "w") as file:
        file["frames"] = MOVIE


def example(name, *arguments):
    script = ROOT / "docs" / "examples" / name
    done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("page", [name for name in SCRIPTS if SCRIPTS[name]])
def test_python_blocks_run(page):
    names = {}
    exec("\n".join(SCRIPTS[page]), names)
    assert names["nsp"] is nsp
    if page == "measuring.md":
        assert np.median(names["height"].values[200:280, 260:340]) == pytest.approx(110, abs=1)
    if page == "scripts.md":
        assert names["height"].values[150, 200] == pytest.approx(100, abs=2)
        assert names["height"].error_budget["total"] == pytest.approx(0.45, rel=0.1)
    if page == "cells.md":
        masses = samples.growing_cells()[2][::8].ravel()
        assert names["table"]["dry_mass"] == pytest.approx(masses, rel=0.02)
    if page == "optics.md":
        assert names["fit"].coefficients[[10, 5]] == pytest.approx([14, 9], abs=1)
    if page == "refocusing.md":
        assert names["distance"] == pytest.approx(-6000, abs=20)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("line", COMMANDS)
def test_commands_run(line):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    assert "Warning" not in done.stdout


@pytest.mark.usefixtures("files")
def test_batch_example():
    assert example("batch.py", "runs", "results").count("Height: RMS") == 2
    assert np.array_equal(nsp.load_result("results/b").phase, nsp.demodulate(FRAMES).phase)


@pytest.mark.usefixtures("files")
def test_cluster_example():
    assert "0 time points failed" in example("cluster.py", "movie.h5", "movie.ome.zarr")
    written = zarr.open_array("movie.ome.zarr/maps/0")[3, 0]
    assert np.array_equal(written, nsp.demodulate_series(MOVIE).at(3).phase)


def test_the_papers_experiments_give_the_figures_that_their_page_states(tmp_path):
    printed = example("paper.py", tmp_path)
    shifts = [json.loads(each) for each in re.findall(r"shifts (\[.*\])", printed)]
    assert shifts[0] == pytest.approx([0, 74, 196, 262], abs=0.3)
    assert shifts[1] == pytest.approx([0, 141, 223], abs=0.3)
    assert float(printed.split()[-1]) == pytest.approx(0.992, abs=0.002)
    shown = set(re.findall(r"pictures/(.*?)\)", TEXTS["paper.md"]))
    assert {each.name for each in tmp_path.iterdir()} == shown


@pytest.mark.window
def test_screenshot_example(tmp_path):
    example("screenshot.py", tmp_path / "window.png")
    with Image.open(tmp_path / "window.png") as picture:
        red, _, blue = np.asarray(picture.convert("RGB"), int).T
    assert np.mean(red - blue > 40) > 0.03  # the phase's colours


@pytest.mark.window
def test_widgets_example():
    assert re.fullmatch(r"mirror height: RMS \d+\.\d nm\n", example("widgets.py"))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", TEXTS[page])
    assert [each for each in targets if not (PAGES[page].parent / each).exists()] == []
    assert page in ("README.md", "index.md") or f"docs/{page}" in TEXTS["README.md"]


def test_every_public_name_loads_and_is_in_the_manual():
    for name in nsp.__all__:
        assert getattr(nsp, name).__doc__
        assert f"`{name}" in TEXTS["scripts.md"]
