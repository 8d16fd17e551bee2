"""Names and spacing travel from the frames to the result, the table and the saved series."""

import numpy as np
import pytest
import xarray
import zarr
from scenes import time_lapse

import napari_spiral_phase as nsp
from napari_spiral_phase.io.save.ome_zarr import SavedSeries, Store

MOVIE = time_lapse(3)[0]
LABELS = np.pad(np.ones((20, 20), int), ((22, 22), (30, 30)))


def named():
    coordinates = {
        "time": ("time", [0, 2, 4], {"units": "min"}),
        "y": ("y", np.arange(64) * 0.5, {"units": "um"}),
        "x": ("x", np.arange(80) * 250, {"units": "nm"}),
    }
    array = xarray.DataArray(MOVIE, coordinates, ("time", "step", "y", "x"))
    return array.expand_dims(well=2).transpose("well", "y", "x", "step", "time")


def test_an_array_with_dims_is_taken_in_any_order(tmp_path):
    series = nsp.demodulate_series(named())
    assert (series.shape, series.axes, series.time_step) == ((3, 2), ("time", "position"), 120)
    assert np.array_equal(series.at((2, 1)).phase, nsp.demodulate_series(MOVIE).at(2).phase)
    assert nsp.demodulate(named().isel(well=0, time=0)).pixel_size == (0.5, 0.25)

    measured = nsp.measure_series(series)
    table = nsp.measure_regions(measured, LABELS)
    assert table["time"].tolist() == [0, 0, 120, 120, 240, 240]
    assert table["position"].tolist() == [0, 1] * 3
    assert table["area"] == pytest.approx(50)

    with zarr.config.set({"default_zarr_format": 2}):
        nsp.save_series(series, tmp_path / "a.zarr", measured=measured)
    saved = SavedSeries(Store(tmp_path / "a.zarr"))
    assert (saved.axes, saved.time_step, saved.pixel_size) == (series.axes, 120, (0.5, 0.25))


def test_focus_planes_are_not_time_points():
    series = nsp.demodulate_series(xarray.DataArray(MOVIE, dims=("z", "step", "y", "x")))
    table = nsp.measure_regions(nsp.measure_series(series), LABELS, pixel_size=1)
    assert "time_point" not in table
    assert table["z"].tolist() == [0, 1, 2]


def test_what_at_returns_is_the_callers_own():
    series = nsp.demodulate_series(MOVIE)
    measured = nsp.measure_series(series)
    for source, name in ((series, "phase"), (series, "shifts"), (measured, "values")):
        before = getattr(source.at(1), name).copy()
        getattr(source.at(1), name)[...] *= 50
        np.testing.assert_array_equal(getattr(source, name)[1].compute(), before)


def test_a_time_point_has_intermediates_and_a_series_no_diagnostics(tmp_path):
    series = nsp.demodulate_series(MOVIE)
    expected = nsp.demodulate(MOVIE[2]).intermediates().differences
    np.testing.assert_allclose(series.at(-1).intermediates().differences, expected, atol=0.5)
    with pytest.raises(ValueError, match=r"series\.at\(index\)"):
        nsp.save_diagnostics(series, tmp_path / "a.png")


def test_the_measurements_pixel_size_is_saved(tmp_path):
    result = nsp.demodulate(MOVIE[0])
    nsp.save_result(result, tmp_path, measured=nsp.measure_phase(result, pixel_size=0.3))
    assert nsp.load_result(tmp_path).pixel_size == (0.3, 0.3)


def test_chosen_maps_are_saved_and_resumed(tmp_path):
    movie = MOVIE.copy()
    movie[1] = 0
    path = tmp_path / "a.zarr"
    assert nsp.save_series(nsp.demodulate_series(movie), path, maps=["valid", "phase"])
    series = nsp.demodulate_series(MOVIE)
    with pytest.raises(ValueError, match="other frames or settings"):
        nsp.save_series(series, path, maps=["phase"])
    assert not nsp.save_series(series, path)
    assert Store(path).description["maps"] == ["phase", "valid"]
    assert np.array_equal(SavedSeries(Store(path)).at(1).phase, series.at(1).phase)
    with pytest.raises(ValueError, match="no map 'height'"):
        nsp.save_series(series, path, maps=["height"])
