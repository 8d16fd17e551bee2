import dask
import dask.array as da
import numpy as np
import pytest
import zarr
from benches import bench
from scenes import rms_angle, scene, shift_error, time_lapse

import napari_spiral_phase as nsp
from napari_spiral_phase.core.maps import RESULT_MAPS
from napari_spiral_phase.series import cache

MOVIE, POINTS = time_lapse()


def counted(movie, reads):
    def read(block, block_id=None):
        reads.append(block_id[0])
        return block

    source = da.from_array(movie, (1, -1, -1, -1))
    return source.map_blocks(read, meta=source._meta)


@pytest.mark.parametrize("kind", [np.asarray, da.from_array, zarr.array])
def test_each_time_point_equals_its_own_run(kind):
    series = nsp.demodulate_series(kind(MOVIE.reshape(3, 2, *MOVIE.shape[1:])))
    alone = nsp.demodulate(MOVIE[3])
    for name in (*RESULT_MAPS, "field", "shifts", "gains"):
        np.testing.assert_array_equal(
            getattr(series, name)[1, 1].compute(), getattr(alone, name), strict=True
        )
    assert series.warnings.compute()[1, 1] == ()
    assert np.array_equal(series.at((-2, 1)).phase, alone.phase)


def test_nothing_is_read_early_or_twice():
    reads = []
    series = nsp.demodulate_series(counted(MOVIE, reads))
    assert reads == []
    series.phase[4].compute(), series.amplitude[4].compute()
    assert reads == [0, 4]
    dask.compute(series.phase, series.valid, series.shifts)
    series.background.compute()
    assert sorted(reads) == list(range(6))


def test_the_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "CACHE_BYTES", 1)
    reads = []
    series = nsp.demodulate_series(counted(MOVIE, reads))
    for t in (1, 2, 1, 3, 1, 2):
        series.at(t)
    assert reads == [0, 1, 2, 3, 2]


@pytest.mark.parametrize("bad", [0, 2])
def test_a_bad_time_point_is_reported_and_left_as_nan(bad, caplog):
    movie = MOVIE.copy()
    movie[bad] = 7
    series = nsp.demodulate_series(movie)
    assert np.array_equal(np.isnan(series.phase).all(axis=(1, 2)), np.arange(6) == bad)
    assert "identical" in series.at(bad).warnings[0]
    assert not series.valid[bad].any()
    assert f"Time point {bad} is left as NaN" in caplog.text


def test_the_sign_holds_where_the_convention_wavers():
    phase, degrees = scene("closed", shape=(64, 80)).phase / 3, [0, 90, 180, 90, 0]
    points = [
        scene(
            "closed",
            4,
            t,
            (64, 80),
            phase=phase,
            shifts=np.radians(np.add(degrees, [0, 0, 0, 0, e])),
        )
        for t, e in enumerate([8, -8, 8, -8])
    ]
    alone = [
        np.sign(np.sum(np.sin(nsp.demodulate(p.frames).phase) * np.sin(phase))) for p in points
    ]
    assert len(set(alone)) == 2
    series = nsp.demodulate_series(np.stack([point.frames for point in points]))
    assert rms_angle(series.phase.compute() - alone[0] * phase) < 0.03


@pytest.mark.parametrize("count", [1, 2])
def test_the_sign_holds_with_few_frames(count):
    columns, rows = np.meshgrid(np.arange(96), np.arange(96))
    # Nearly horizontal fringes, whose lean decides the convention.
    phases = [0.7 * rows + lean * columns for lean in (0.01, -0.01)]
    movie = np.stack([scene("tilted", shape=(96, 96), phase=p).frames[:count] for p in phases])
    slopes = np.sin(np.diff(nsp.demodulate_series(movie).phase.compute(), axis=1)).mean(axis=(1, 2))
    assert slopes[0] == pytest.approx(slopes[1], abs=0.05)


def test_a_piezo_that_ran_backwards_is_reported():
    backwards = scene("closed", shape=(64, 80), phase=POINTS[0].phase, shifts=-POINTS[0].shifts)
    series = nsp.demodulate_series(np.stack([MOVIE[0], backwards.frames]))
    assert "mirror image" in series.at(1).warnings[0]


def test_reused_shifts_are_the_first_ones_and_are_checked():
    same = scene("closed", 4, 9, (64, 80), shifts=POINTS[0].shifts)
    other = scene("closed", 4, 9, (64, 80), shifts=POINTS[0].shifts + np.array([0, 0.3, 0, 0]))
    series = nsp.demodulate_series(
        np.stack([MOVIE[0], same.frames, other.frames]), reuse_shifts=True
    )
    assert np.ptp(series.shifts.compute(), axis=0).max() == 0
    assert shift_error(series.at(1).shifts, same.shifts) < 0.5
    assert series.at(1).warnings == ()
    assert "reused shifts do not fit" in series.at(2).warnings[0]


@pytest.mark.parametrize("order", [[11, 3], range(12)])
def test_unwrapped_phase_follows_a_drift_of_many_fringes(order):
    movie, points = time_lapse(12, drift=1.9)
    movie[5] = 7
    movie[6:] = time_lapse(12, drift=1.9)[0][5:11]
    truth = [*points[:5], None, *points[5:11]]
    measured = nsp.measure_series(nsp.demodulate_series(movie), level=None)
    misses = [np.nanmean(measured.at(t).values - truth[t].phase) for t in (*order, 0) if t != 5]
    assert np.ptp(misses) < 0.02
    assert np.isnan(measured.rms[5].compute())


def test_islands_keep_their_steps_through_time():
    phases = np.stack([np.full((20, 41), 0.9 * t) + 2.0 * (np.arange(41) > 20) for t in range(8)])
    valid = np.broadcast_to(np.arange(41) != 20, (20, 41))
    values = nsp.measure_series(np.angle(np.exp(1j * phases)), valid=valid).values.compute()
    assert np.allclose(values[:, 0, -1] - values[:, 0, 0], 2, atol=1e-4)


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [
        (MOVIE[0], {}, "use demodulate"),
        (MOVIE, {"shifts": [0, 1]}, "2 known"),
        (MOVIE * 1j, {}, "complex"),
        (MOVIE, {"mask": [[1]]}, "mask is 1 x 1"),
    ],
)
def test_what_is_wrong_for_every_time_point_is_refused_at_once(frames, options, words):
    with pytest.raises(ValueError, match=words):
        nsp.demodulate_series(frames, **options)


def test_tracking_begins_after_any_number_of_dark_time_points():
    movie = np.concatenate([np.zeros((30, *MOVIE.shape[1:]), "u1"), time_lapse(5, drift=2)[0]])
    values = nsp.measure_series(nsp.demodulate_series(movie), level=None).values[30:].compute()
    assert np.allclose(np.diff(values.mean(axis=(1, 2))), 2, atol=0.02)


def test_masked_arrays_mean_no_data_everywhere():
    hidden = np.broadcast_to(np.arange(80) < 10, MOVIE.shape)
    movie = np.ma.array(MOVIE, mask=hidden)
    field = np.ma.array(nsp.demodulate(MOVIE[0]).field, mask=hidden[0, 0])
    for image in (
        nsp.demodulate(movie[0]).phase,
        nsp.demodulate(list(movie[0])).phase,
        nsp.demodulate_series(movie).at(1).phase,
        nsp.measure_phase(field).values,
        nsp.measure_series([field, field]).at(1).values,
    ):
        assert np.array_equal(np.isnan(image), hidden[0, 0])


def test_a_series_can_be_the_reference_and_odd_inputs_are_named():
    series = nsp.demodulate_series(MOVIE)
    assert nsp.measure_series(series, reference=series).at(2).rms < 1e-5
    with pytest.raises(ValueError, match="region has shape"):
        nsp.measure_series(series, region=np.ones(series.phase.shape))
    with pytest.raises(ValueError, match="read_stack"):
        nsp.demodulate_series("movie.h5")


def test_each_time_point_has_its_own_notes():
    movie = [bench("closed", 5, tilt=tilt).frames for tilt in (0, 0.4)]
    steady, shaken = nsp.demodulate_series(movie).notes.compute()
    assert (steady, [note.code for note in shaken]) == ((), ["tilts"])


def test_a_measured_series_has_every_figure_of_a_measurement():
    y, x = np.mgrid[-1:1:80j, -1:1:80j]
    phases = np.multiply.outer([0.5, 1], x * y + x * x)
    options = {"pupil": (40, 40, 35), "valid": np.abs(x) > 0.02}
    series = nsp.measure_series(phases, **options)
    last = nsp.measure_phase(phases[1], **options)
    for name in ("pupil", "strehl", "robust_peak_to_valley"):
        assert getattr(series, name)[1].compute() == pytest.approx(getattr(last, name), rel=1e-4)
    assert series.notes.compute()[1] == last.notes != ()
