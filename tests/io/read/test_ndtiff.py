"""NDTiff datasets, as the makers' own library writes them."""

import pickle

import numpy as np
import psutil
import pytest
from ndstorage import ndtiff_file
from ndtiffs import write

from napari_spiral_phase import read_stack

MOVIE = np.random.default_rng(0).integers(1, 4096, (3, 4, 20, 24), "u2")


def images(axis="z", values=range(4), movie=MOVIE, **more):
    return [
        ({axis: value, "time": time, **more}, frame)
        for time, stack in enumerate(movie)
        for value, frame in zip(values, stack, strict=True)
    ]


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize(
    ("axis", "values"),
    [("z", [-2, -1, 0, 1]), ("channel", ["zéro", "b", "c", "a"]), ("voltage", [0, 9, 10, 90])],
)
def test_any_axis_may_hold_the_steps(tmp_path, capsys, axis, values, dtype):
    movie = MOVIE.astype(dtype)
    write(tmp_path, images(axis, values, movie), {"PixelSize_um": 3.45})
    capsys.readouterr()
    for source in (tmp_path, *tmp_path.iterdir(), list(tmp_path.iterdir())):
        stack = read_stack(source)
        assert np.array_equal(pickle.loads(pickle.dumps(stack.frames)).compute(), movie)
        assert stack.pixel_size == (3.45, 3.45)
    assert capsys.readouterr() == ("", "")
    assert not [each for each in psutil.Process().open_files() if str(tmp_path) in each.path]


def test_numbers_are_sorted_and_a_named_step_comes_last(tmp_path):
    listed = images("phase_step", channel="a") + images("phase_step", movie=MOVIE + 1, channel="b")
    write(tmp_path, listed[::-1], {"PixelSize_um": 0}, {"PixelSizeUm": 0.5})
    stack = read_stack(tmp_path)
    assert np.array_equal(stack.frames, np.stack([MOVIE + 1, MOVIE], axis=1))
    assert stack.pixel_size == (0.5, 0.5)


def test_a_position_or_an_unlike_channel_is_selected(tmp_path):
    write(tmp_path / "a", images(position="left") + images(movie=MOVIE + 1, position="right"))
    with pytest.raises(ValueError, match="'position left', 'position right'"):
        read_stack(tmp_path / "a")
    assert np.array_equal(read_stack(tmp_path / "a", select="position right").frames, MOVIE + 1)
    write(tmp_path / "b", images(channel="laser") + images("z", [0], MOVIE[:, :1], channel="dye"))
    assert np.array_equal(read_stack(tmp_path / "b", select="channel laser").frames, MOVIE)


def test_datasets_in_a_folder_and_tiled_ones_open(tmp_path):
    write(tmp_path / "run_1" / "Full resolution", images())
    assert np.array_equal(read_stack(tmp_path).frames, MOVIE)
    write(tmp_path / "run_2", [({}, MOVIE[0, 0])])
    assert np.array_equal(read_stack(tmp_path, select="run_2").frames, MOVIE[0, :1])


def test_a_dataset_of_several_files(tmp_path, monkeypatch):
    monkeypatch.setattr(ndtiff_file, "MAX_FILE_SIZE", 5_006_000)
    files = sorted(write(tmp_path, images()).glob("*.tif"))
    assert len(files) > 2
    assert np.array_equal(read_stack(files).frames, MOVIE)
    files[0].unlink()
    with pytest.raises(ValueError, match="incomplete"):
        read_stack(tmp_path)


@pytest.mark.parametrize("pattern", ["*.tif", "*.index"])
def test_a_dataset_cut_short_opens_to_its_last_whole_time_point(tmp_path, pattern):
    (path,) = write(tmp_path, images()).glob(pattern)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) * 5 // 6])
    stack = read_stack(tmp_path)
    assert np.array_equal(stack.frames, MOVIE[:2])
    assert "stopped early" in stack.notes[0]


def test_a_file_without_its_index_says_so(tmp_path):
    (path,) = write(tmp_path, images()).glob("*.tif")
    (tmp_path / "NDTiff.index").unlink()
    stack = read_stack(path)
    assert np.array_equal(stack.frames, MOVIE.reshape(12, 20, 24))
    assert "NDTiff.index" in stack.notes[0]
