"""Layers keep their sliders, whatever the order of their axes."""

import numpy as np
import tifffile
from scenes import time_lapse

import napari_spiral_phase as nsp
from napari_spiral_phase.plugin.layers.lineage import outcome_of
from napari_spiral_phase.plugin.widgets.open_frames import OpenFramesWidget

MOVIE = time_lapse(3, drift=1)[0]
OPTICS = {"wavelength": 0.6, "pixel_size": 3}


def test_time_is_time_behind_the_positions(viewer):
    labels = ("position", "time", "step", "y", "x")
    data = np.array([MOVIE, MOVIE[..., ::-1]])
    frames = viewer.add_image(data, axis_labels=labels, metadata={"time_step": 30})
    phase = nsp.demodulate_layer(viewer, frames)[0]
    surface = nsp.measure_layer(viewer, phase, level=None)[0]
    assert phase.data.shape == surface.data.shape == (2, 3, 1, 64, 80)
    measured = outcome_of(surface)
    assert (measured.shape, measured.axes, measured.time_step) == ((3, 2), ("time", "position"), 30)
    expected = nsp.measure_series(nsp.demodulate_series(MOVIE), level=None).at(2).values
    np.testing.assert_allclose(surface.data[0, 2, 0], expected, atol=1e-4)


def test_a_channel_of_a_layer_is_picked(viewer):
    data = np.stack([MOVIE[0] // 9, MOVIE[1]])
    frames = viewer.add_image(data, axis_labels=("channel", "step", "y", "x"))
    phase = nsp.demodulate_layer(viewer, frames, channel=1)[0]
    assert np.array_equal(phase.data, nsp.demodulate(MOVIE[1]).phase)


def test_a_time_lapse_is_refocused_at_every_time_point(viewer):
    phase = nsp.demodulate_layer(viewer, viewer.add_image(MOVIE))[0]
    options = {"search": (0, 400), "planes": 3, "over_time": True} | OPTICS
    amplitude = nsp.refocus_layer(viewer, phase, **options)[0]
    assert amplitude.data.shape == (3, 3, 1, 64, 80)
    field = nsp.demodulate_series(MOVIE).at(2).field
    expected = abs(nsp.propagate(field, distance=200, **OPTICS))
    np.testing.assert_allclose(amplitude.data[1, 2, 0], expected, atol=1e-2)


def test_each_file_opens_as_a_layer_of_its_own(viewer, build, tmp_path):
    for number, frame in enumerate(MOVIE[0]):
        tifffile.imwrite(tmp_path / f"dish{number}.tif", frame)
    layers = build(OpenFramesWidget)(tmp_path, each=True)
    assert [layer.name for layer in layers] == [f"dish{number}" for number in range(4)]


def test_a_colour_photograph_in_a_layer_is_one_frame(viewer):
    light = MOVIE[0, 0].astype(float)
    room = np.broadcast_to(np.linspace(20, 200, light.shape[1]), light.shape)
    photograph = np.dstack([2 * light, 3 * (light - 130), room]).clip(0, 255)
    for count, picture in ((1, photograph), (3, np.dstack(MOVIE[0, :3]))):
        layer = viewer.add_image(picture.astype("u1"), rgb=True)
        assert len(nsp.demodulate_layer(viewer, layer)[0].metadata["shifts"]) == count
