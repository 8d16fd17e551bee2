"""Positions, channels, time steps and gaps are read as what they are."""

import os
import shutil

import numpy as np
import pytest
import tifffile
import zarr
from ndtiffs import write as write_ndtiff
from PIL import Image
from scenes import scene

from napari_spiral_phase import read_stack

MOVIE = np.random.default_rng(0).integers(1, 4096, (3, 4, 20, 24), "u2")
RUN = MOVIE.reshape(-1, 20, 24)


def ome_images(path, places):
    with tifffile.TiffWriter(path, ome=True) as file:
        for frame, name, place in zip(RUN, "abc", places, strict=False):
            stage = {"PositionX": [place], "PositionY": [0.0]}
            file.write(frame, metadata={"axes": "YX", "Name": name, "Plane": stage})
    return path


def test_ome_images_are_steps_unless_the_stage_moved(tmp_path):
    still = ome_images(tmp_path / "still.ome.tif", [5.0, 5.1, 5.0])
    assert np.array_equal(read_stack(still).frames, RUN[:3])
    moved = ome_images(tmp_path / "moved.ome.tif", [0.0, 50.0, 100.0])
    with pytest.raises(ValueError, match="'a', 'b', 'c'"):
        read_stack(moved)
    for name in ("b", "series 1"):
        stack = read_stack(moved, select=name)
        assert np.array_equal(stack.frames, RUN[1:2])
        assert stack.notes == ()


def test_the_wells_of_a_plate_are_offered(tmp_path):
    plate = zarr.open_group(tmp_path / "plate.zarr", mode="w")
    plate.attrs["ome"] = {"plate": {"wells": [{"path": "A/1"}, {"path": "B/1"}]}}
    for frame, path in zip(RUN, ("A/1/0", "B/1/0", "B/1/1"), strict=False):
        fields = [{"path": str(k)} for k in range(1 + path.startswith("B"))]
        plate.require_group(path[:3]).attrs["ome"] = {"well": {"images": fields}}
        image = plate.require_group(path)
        image.create_array("0", data=frame)
        image.attrs["ome"] = {"multiscales": [{"datasets": [{"path": "0"}]}]}
    with pytest.raises(ValueError, match="'A/1', 'B/1/0', 'B/1/1'"):
        read_stack(tmp_path / "plate.zarr")
    for number, name in ((0, "A/1"), (0, "A/1/0"), (2, "B/1/1")):
        assert np.array_equal(
            read_stack(tmp_path / "plate.zarr", select=name).frames[0], RUN[number]
        )


def test_ndtiff_wells_are_offered_and_its_channels_picked(tmp_path):
    images = [
        ({"well": well, "channel": channel, "z": z}, MOVIE[number, z] + shift)
        for number, well in enumerate(["B2", "B3"])
        for shift, channel in enumerate(["DHM", "GFP"])
        for z in range(4)
    ]
    write_ndtiff(tmp_path, images)
    with pytest.raises(ValueError, match="'well B2', 'well B3'"):
        read_stack(tmp_path)
    assert np.array_equal(
        read_stack(tmp_path, select="well B3", channel="gfp").frames, MOVIE[1] + 1
    )


@pytest.fixture
def two_channels(tmp_path):
    about = {"axes": "TCYX", "Channel": {"Name": ["GFP", "DHM"]}, "TimeIncrement": 2.0}
    about |= {"TimeIncrementUnit": "min", "PhysicalSizeX": 70.5, "PhysicalSizeY": 70.5}
    tifffile.imwrite(tmp_path / "a.ome.tif", np.stack([RUN // 2, RUN], axis=1), metadata=about)
    return tmp_path / "a.ome.tif"


@pytest.mark.parametrize("channel", ["DHM", 1])
def test_a_channel_is_picked_with_its_time_step_and_pixel_size(two_channels, channel):
    stack = read_stack(two_channels, channel=channel, steps=4)
    assert np.array_equal(np.asarray(stack.frames), MOVIE)
    assert (stack.axes, stack.time_step) == (("time", "step", "y", "x"), 480)
    assert stack.pixel_size == (70.5, 70.5)


def test_names_that_pick_nothing_are_reported(two_channels, tmp_path):
    for options in ({}, {"channel": "RFP"}):
        with pytest.raises(ValueError, match="`channel` to one of 'GFP', 'DHM'"):
            read_stack(two_channels, **options)
    np.save(tmp_path / "a.npy", RUN)
    assert "'other' was not used" in read_stack(tmp_path / "a.npy", select="other").notes[0]
    with pytest.raises(ValueError, match="no channels"):
        read_stack(tmp_path / "a.npy", channel="DHM")


def test_a_thumbnail_does_not_lend_its_pixel_size(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif", ome=True) as file:
        file.write(
            RUN[0, ::2, ::2], subfiletype=1, metadata={"PhysicalSizeX": 2, "PhysicalSizeY": 2}
        )
        file.write(RUN, metadata={"axes": "ZYX", "PhysicalSizeX": 1, "PhysicalSizeY": 1})
    assert read_stack(tmp_path / "a.ome.tif").pixel_size == (1, 1)


def test_time_comes_first_and_focus_planes_are_not_time(tmp_path):
    names = ["position", "time", "step", "y", "x"]
    zarr.create_array(tmp_path / "a.zarr", data=np.array([MOVIE, MOVIE + 1]), dimension_names=names)
    stack = read_stack(tmp_path / "a.zarr")
    assert stack.axes[:2] == ("time", "position")
    assert np.array_equal(np.asarray(stack.frames[2, 1]), MOVIE[2] + 1)
    for depth, name in (({"PhysicalSizeZ": 2.0}, "z"), ({}, "time")):
        tifffile.imwrite(tmp_path / "z.ome.tif", RUN, metadata={"axes": "ZYX"} | depth)
        assert read_stack(tmp_path / "z.ome.tif", steps=1).axes[0] == name


@pytest.mark.parametrize("lost", [4, 6])
@pytest.mark.parametrize("kind", ["files", "ndtiff"])
def test_a_missing_frame_does_not_shift_the_later_cycles(tmp_path, kind, lost):
    kept = [k for k in range(12) if k != lost]
    if kind == "ndtiff":
        write_ndtiff(tmp_path, [({"time": k}, RUN[k]) for k in kept])
    for k in kept if kind == "files" else ():
        tifffile.imwrite(tmp_path / f"img_{k}.tif", RUN[k])
    stack = read_stack(tmp_path, steps=4)
    assert f"Number {lost} is missing" in " ".join(stack.notes)
    expected = RUN * (np.arange(12) != lost)[:, None, None]
    assert np.array_equal(np.asarray(stack.frames), expected.reshape(MOVIE.shape))
    assert np.array_equal(read_stack(tmp_path).frames, RUN[kept])


@pytest.mark.parametrize(
    "numbers", [[10 * t + s for t in range(3) for s in range(4)], range(0, 60, 5)]
)
def test_other_numberings_have_lost_nothing(tmp_path, numbers):
    for number, frame in zip(numbers, RUN, strict=True):
        tifffile.imwrite(tmp_path / f"img_{number:03}.tif", frame)
    stack = read_stack(tmp_path, steps=4)
    assert np.array_equal(np.asarray(stack.frames), MOVIE)
    assert stack.notes == ()


@pytest.mark.parametrize(
    ("form", "steps"), [("t{t}_s{s}", None), ("step{s}_time{t}", None), ("a{t}_{s}", 4)]
)
def test_files_named_by_time_and_step_are_a_time_lapse(tmp_path, form, steps):
    for t, s in np.ndindex(3, 4):
        tifffile.imwrite(tmp_path / f"{form.format(t=t, s=s)}.tif", MOVIE[t, s])
    for source in (tmp_path, list(tmp_path.iterdir())):
        assert np.array_equal(np.asarray(read_stack(source, steps=steps).frames), MOVIE)


def test_a_colour_photograph_is_one_frame_and_three_steps_are_three(tmp_path):
    frames = scene("tilted", 3, shape=(96, 120)).frames
    light = frames[0].astype(float)
    room = np.broadcast_to(np.linspace(20, 200, 120), light.shape)
    photograph = np.dstack([2 * light, 3 * (light - 130), room]).clip(0, 255)
    for count, picture in ((1, photograph), (3, np.dstack(frames))):
        Image.fromarray(picture.astype("u1")).save(tmp_path / "a.png")
        assert len(read_stack(tmp_path / "a.png").frames) == count


def test_a_zipped_zarr_is_named_as_one(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", data=RUN)
    with pytest.raises(ValueError, match="unpack"):
        read_stack(shutil.make_archive(tmp_path / "a", "zip", tmp_path / "a.zarr"))


@pytest.mark.parametrize("name", ["a.npy", "a.zarr"])
def test_a_source_that_is_replaced_is_not_read(tmp_path, name):
    def save(values):
        if name.endswith("npy"):
            np.save(tmp_path / name, values)
        else:
            zarr.create_array(tmp_path / name, data=values, overwrite=True)
        for path in tmp_path.rglob("*"):  # some file systems' clocks are coarse
            os.utime(path, (0, int(values.sum()) % 10**6))

    save(MOVIE)
    frames = read_stack(tmp_path / name).frames
    save(MOVIE[::-1] + 1)
    with pytest.raises(ValueError, match="has changed"):
        frames[1].compute()
    save(MOVIE)
    assert np.array_equal(frames[1].compute(), MOVIE[1])


@pytest.mark.parametrize("is_one_file", [True, False])
def test_each_stage_position_is_offered_with_all_its_steps(tmp_path, is_one_file):
    for k, frame in enumerate(RUN[:8]):
        stage = {"PositionX": [900.0 * (k // 4) + k / 10], "PositionY": [0.0]}
        about = {"axes": "YX", "Name": f"i{k}", "Plane": stage}
        if is_one_file:
            if not k:
                file = tifffile.TiffWriter(tmp_path / "all.ome.tif", ome=True)
            file.write(frame, metadata=about)
        else:
            tifffile.imwrite(tmp_path / f"i{k}.ome.tif", frame, metadata=about)
    if is_one_file:
        file.close()
    with pytest.raises(ValueError, match="several stacks") as refusal:
        read_stack(tmp_path)
    for title, frames in zip(refusal.value.candidates, MOVIE[:2], strict=True):
        assert np.array_equal(read_stack(tmp_path, select=title).frames, frames)


@pytest.mark.parametrize(
    ("form", "steps"),
    [("t{a}_pos{b}", 4), ("t{a}_xy{b}", None), ("t{a}_p{b}", None), ("z{a}_step{b}", 4)],
)
def test_names_that_count_places_are_no_time_lapse_of_steps(tmp_path, form, steps):
    for a, b in np.ndindex(3, 4):
        tifffile.imwrite(tmp_path / f"{form.format(a=a, b=b)}.tif", MOVIE[a, b])
    with pytest.raises(ValueError, match="several stacks"):
        read_stack(tmp_path, steps=steps)


@pytest.mark.parametrize("volts", [(0.0, 0.25, 0.5, 0.75), (-0.8, -0.1, 0.6, 1.3)])
def test_steps_that_are_named_by_voltage_keep_their_order_in_a_time_lapse(tmp_path, volts):
    for t, s in np.ndindex(3, 4):
        tifffile.imwrite(tmp_path / f"t{t}_piezo{volts[s]}V.tif", MOVIE[t, s])
    assert np.array_equal(np.asarray(read_stack(tmp_path).frames), MOVIE)


def test_a_gap_is_found_beside_a_clock(tmp_path):
    for k in set(range(12)) - {5}:
        tifffile.imwrite(tmp_path / f"cam_20240301_1015{3 * k:02}_{k:04}.tif", RUN[k])
    assert np.array_equal(np.asarray(read_stack(tmp_path, steps=4).frames)[2], MOVIE[2])


@pytest.mark.parametrize(("cut", "is_noted"), [(6, True), (4, False)])
def test_a_long_gap_inside_a_cycle_is_noted(tmp_path, cut, is_noted):
    for k, frame in enumerate(RUN):
        tifffile.imwrite(tmp_path / f"img_{k + 100 * (k >= cut)}.tif", frame)
    assert ("jump" in " ".join(read_stack(tmp_path, steps=4).notes)) == is_noted


def test_the_focus_planes_of_ndtiff_are_not_time(tmp_path):
    write_ndtiff(tmp_path, [({"z": k}, RUN[k]) for k in range(4)])
    assert read_stack(tmp_path, steps=1).axes[0] == "z"
    assert np.array_equal(read_stack(tmp_path).frames, RUN[:4])
