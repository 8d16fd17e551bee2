import dask.array as da
import numpy as np
import pytest
import tifffile
from PIL import Image

import napari_spiral_phase as nsp
from napari_spiral_phase.core.mosaic import split_mosaic

FILM = np.random.default_rng(0).integers(0, 255, (2102, 16, 18), "u1")


@pytest.mark.parametrize("kind", ["npy", "tif", "folder", "colour"])
def test_a_run_past_the_limit_is_cut_lazily_and_the_rest_is_noted(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    if kind == "folder":
        path.mkdir()
        for number, frame in enumerate(FILM):
            Image.fromarray(frame).save(path / f"{number}.bmp")
    elif kind == "npy":
        np.save(path, FILM)
    else:
        tifffile.imwrite(path, FILM if kind == "tif" else FILM[..., None] * np.uint8([0, 1, 0]))
    stack = nsp.read_stack(path, steps=4, frame_axis=0)
    assert isinstance(stack.frames, da.Array)
    assert stack.frames.shape == (525, 4, 16, 18)
    assert np.array_equal(stack.frames[-1], FILM[2096:2100])
    assert "last 2 of 2102" in stack.notes[-1]


@pytest.mark.parametrize("count", [1, 3])
def test_each_mosaic_is_a_time_point(tmp_path, count):
    np.save(tmp_path / "a.npy", FILM[:count])
    frames = nsp.read_stack(tmp_path / "a.npy", mosaic=True).frames
    assert frames.shape == (count, 4, 16, 18)[count == 1 :]
    assert np.array_equal(np.asarray(frames), split_mosaic(FILM[:count]).squeeze())


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [
        (FILM[:8].reshape(2, 4, 16, 18), {"steps": 2}, "time axis already"),
        (FILM[:8], {"steps": 4, "mosaic": True}, "time point already"),
        (FILM[:8], {"steps": 9}, "only 8 frames"),
        (FILM[:8], {"steps": 0}, "1 or more"),
        (FILM[:8], {"steps": 2.5}, "1 or more"),
        (FILM, {"steps": 2001, "frame_axis": 0}, "limit of 2000"),
    ],
)
def test_what_cannot_be_cut_is_refused_with_the_reason(tmp_path, frames, options, words):
    np.save(tmp_path / "a.npy", frames)
    with pytest.raises(ValueError, match=words):
        nsp.read_stack(tmp_path / "a.npy", **options)
