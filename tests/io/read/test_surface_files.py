"""Surfaces from files, which stay lengths."""

import sys

import numpy as np
import pytest
from napari.components import ViewerModel

import napari_spiral_phase as nsp
from napari_spiral_phase.plugin.steps.opening import get_reader

Y, X = np.indices((40, 60))
#: A step of many wavelengths, on a slope.
PATH = 5000.0 * (X > 40) + 3 * Y
SURFACE = nsp.measure_phase(
    PATH, valid=X + Y > 9, source_unit="nm", quantity="height", pixel_size=(2, 3)
)


@pytest.fixture(params=["a.x3p", "a.gsf"])
def file(request, tmp_path):
    nsp.save_surface(SURFACE, tmp_path / request.param)
    return tmp_path / request.param


def test_a_surface_returns_and_is_never_wrapped(file):
    read = nsp.read_surface(file)
    np.testing.assert_allclose(read.values, SURFACE.values, atol=1e-3)
    assert (read.name, read.pixel_size) == ("height", pytest.approx((2, 3)))
    levelled = nsp.measure_phase(read, level=1, region=X < 30)
    assert levelled.values[20, [20, 50]] == pytest.approx([0, 2500], abs=0.01)
    assert nsp.average([read, read]).unit == "nm"


def test_a_dropped_file_can_be_levelled_in_the_viewer(file):
    viewer = ViewerModel()
    ((data, arguments, _),) = get_reader(str(file))(str(file))
    layer = viewer.add_image(data, **arguments)
    assert layer.scale == pytest.approx([2, 3])
    levelled = nsp.measure_layer(viewer, layer, level=1, region=X < 30)[0]
    assert levelled.data[20, 50] == pytest.approx(2500, abs=0.01)


def test_a_damaged_file_is_named(file):
    file.write_bytes(file.read_bytes()[:300])
    with pytest.raises(ValueError, match=f"{file.name} is damaged"):
        nsp.read_surface(file)


def test_zygos_files_name_their_extra_and_other_dat_files_are_left(tmp_path, monkeypatch):
    (tmp_path / "a.dat").write_bytes(b"\x88\x1b\x03o" + bytes(900))
    monkeypatch.setitem(sys.modules, "SurfaceTopography.IO", None)
    with pytest.raises(ValueError, match=r"\[zygo\]"):
        nsp.read_surface(tmp_path / "a.dat")
    (tmp_path / "b.dat").write_text("1 2 3")
    assert get_reader(str(tmp_path / "b.dat")) is None


def test_a_real_zygo_surface(recordings):
    if not (path := recordings / "zygo-surface" / "valid_zygo_dat_file.dat").exists():
        pytest.skip("the recordings hold no Zygo surface")
    surface = nsp.read_surface(path)
    assert (surface.values.shape, surface.rms) == ((432, 425), pytest.approx(44.6, abs=0.05))
