"""A read that failed is tried again."""

import dask.array as da
import numpy as np
import pytest
from napari.components import ViewerModel
from scenes import time_lapse

import napari_spiral_phase as nsp

MOVIE = time_lapse(4, drift=2.0)[0]


def flaky(away):
    def read(block, block_id=None):
        if block_id[0] in away:
            raise OSError("the share is not answering")
        return block

    source = da.from_array(MOVIE, (1, -1, -1, -1))
    return source.map_blocks(read, meta=source._meta, name=f"flaky-{id(away)}")


@pytest.mark.parametrize("times", [{1}, {0, 1, 2, 3}])
@pytest.mark.parametrize("level", [None, 1])
def test_a_series_recovers_as_if_nothing_had_failed(times, level, caplog):
    away = set(times)
    series = nsp.demodulate_series(flaky(away), reuse_shifts=True)
    measured = nsp.measure_series(series, level=level)
    for time in (3, 1, 1):
        assert np.isnan(measured.at(time).values).all() == (time in away)
    assert caplog.text.count("Time point 1 is left as NaN: the share") == 1

    away.clear()
    clean = nsp.demodulate_series(MOVIE, reuse_shifts=True)
    expected = nsp.measure_series(clean, level=level)
    for time in (1, 3, 0, 2):
        np.testing.assert_array_equal(series.at(time).phase, clean.at(time).phase)
        np.testing.assert_array_equal(measured.at(time).values, expected.at(time).values)


def test_napari_does_not_keep_a_failed_time_point():
    away = set()
    viewer = ViewerModel()
    frames = viewer.add_image(flaky(away), visible=False)
    viewer.dims.set_current_step(0, 0)
    phase = nsp.demodulate_layer(viewer, frames, frame_axis=1)[0]
    away.add(3)
    with phase.dask_optimized_slicing():
        assert np.isnan(np.asarray(phase.data[3])).all()
        away.clear()
        assert np.isfinite(np.asarray(phase.data[3])).all()
