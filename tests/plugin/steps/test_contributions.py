"""What the manifest offers, through napari's own machinery."""

import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pooch
import pytest
import tifffile
from npe2 import PluginManager
from scenes import scene, shift_error
from scipy.io import savemat

import napari_spiral_phase as nsp
from napari_spiral_phase.io.read import recordings
from napari_spiral_phase.plugin.widgets.measure.widget import MeasureWidget

PLUGIN = "napari-spiral-phase"
FRAMES = scene("aperture", shape=(96, 120)).frames


def test_every_contribution_names_a_command_that_loads(viewer):
    manager = PluginManager.instance()
    offers = manager.get_manifest(PLUGIN).contributions
    used = [*offers.widgets, *offers.readers, *offers.writers, *offers.sample_data]
    in_menus = {item.command for items in offers.menus.values() for item in items}
    assert {each.command for each in used} == {command.id for command in offers.commands}
    assert in_menus == {widget.command for widget in offers.widgets}
    assert all(callable(each.get_callable()) for each in offers.readers + offers.widgets)


@pytest.mark.parametrize("key", ["mirror", "chip", "cells", "target", "hologram", "telescope"])
def test_samples_demodulate_cleanly(viewer, key):
    for layer in viewer.open_sample(PLUGIN, key):
        about = nsp.demodulate_layer(viewer, layer)[0].metadata
        assert shift_error(about["shifts"], layer.metadata["true_shifts"]) < 0.5
        assert about["warnings"] == []


def test_the_reader_takes_mat_and_leaves_the_rest_to_napari(viewer, tmp_path):
    savemat(tmp_path / "a.mat", {"I": np.moveaxis(FRAMES, 0, -1)})
    assert np.array_equal(viewer.open(tmp_path / "a.mat", plugin=None)[0].data, FRAMES)
    tifffile.imwrite(tmp_path / "a.tif", FRAMES[0])
    for path in ("a.tif", "a.h5", "a.npy", "a.avi", "a.zarr", "."):
        readers = PluginManager.instance().iter_compatible_readers([str(tmp_path / path)])
        assert PLUGIN not in {reader.plugin_name for reader in readers}


def test_napari_saves_and_reopens_a_result(viewer, build, outcome, tmp_path):
    source = viewer.add_image(FRAMES, scale=(1, 2e-3, 3e-3), units=("pixel", "mm", "mm"))
    phase = nsp.demodulate_layer(viewer, source)[0]
    widget = build(MeasureWidget)
    widget.run()
    outcome(widget)
    unwrapped = viewer.layers[-1].data
    viewer.layers.selection.add(phase)
    assert viewer.layers.save(str(tmp_path / "b.spiral"), selected=True)
    assert nsp.load_result(tmp_path / "b.spiral").pixel_size == pytest.approx((2, 3))
    viewer.layers.clear()
    viewer.open(tmp_path / "b.spiral" / "report.json", plugin=None)
    reopened = viewer.layers["b phase"]
    assert np.array_equal(reopened.data, phase.data)
    assert np.array_equal(viewer.layers["b unwrapped phase"].data, unwrapped, equal_nan=True)
    assert np.allclose(reopened.scale, (2, 3))
    assert reopened.metadata["shifts"] == phase.metadata["shifts"]


def test_the_writer_leaves_ordinary_saving_alone(viewer, tmp_path):
    (written,) = viewer.add_image(FRAMES[0]).save(str(tmp_path / "plain"))
    assert np.array_equal(tifffile.imread(written), FRAMES[0])


def test_layers_pass_to_and_from_another_plugin(viewer, build, outcome):
    from napari_skimage.skimage_filter_widget import gaussian_filter_widget
    from napari_skimage.skimage_threshold_widget import threshold_widget

    def through(widget, *arguments, **options):
        data, settings, kind = widget.keywords["function"](*arguments, **options)
        return getattr(viewer, f"add_{kind}")(data, **settings)

    truth = scene("aperture")
    smoothed = through(gaussian_filter_widget, viewer.add_image(truth.frames), sigma=0.3)
    _, amplitude, *_, valid = nsp.demodulate_layer(viewer, smoothed, trust_layers=True)
    bright = through(threshold_widget, amplitude)
    assert np.mean((bright.data > 0) != (valid.data > 0)) < 0.02
    widget = build(MeasureWidget)
    widget.layer.value, widget.valid.value = viewer.layers[f"{smoothed.name} phase"], bright
    widget.run()
    outcome(widget)
    assert np.nanstd(viewer.layers[-1].data - truth.phase) < 0.03


@contextmanager
def serving(folder):
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_real_samples_are_downloaded_checked_and_kept(viewer, tmp_path, monkeypatch):
    (published := tmp_path / "a folder").mkdir()
    for number, frame in enumerate(FRAMES):
        tifffile.imwrite(published / f"{number}.tif", frame)
    files = {path.name: sha256(path.read_bytes()).hexdigest() for path in published.iterdir()}
    ours = replace(recordings.MIRROR, location="a folder", files=files)
    monkeypatch.setattr(recordings, "MIRROR", ours)
    monkeypatch.setattr(
        recordings, "FRESNEL_LENS", replace(ours, name="b", files={"0.tif": "0" * 64})
    )
    monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(tmp_path) as address:
        monkeypatch.setattr(recordings, "SERVER", address)
        viewer.open_sample(PLUGIN, "mirror-12")
        with pytest.raises(ValueError, match="checksum"):
            viewer.open_sample(PLUGIN, "fresnel-lens-4")
    (layer,) = viewer.open_sample(PLUGIN, "mirror-12")
    assert np.array_equal(layer.data, FRAMES)
    assert "Galogaza" in layer.metadata["credit"]
    with pytest.raises(ValueError, match=r"^The recording b could not be downloaded[^.]*\.$"):
        viewer.open_sample(PLUGIN, "fresnel-lens-4")
