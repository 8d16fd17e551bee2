"""Bad input."""

import numpy as np
import pytest
from scenes import rms_angle, scene
from threadpoolctl import threadpool_info, threadpool_limits

import napari_spiral_phase as nsp
from napari_spiral_phase.support.progress import Cancelled, reporting_to

FRAMES = scene("closed", shape=(80, 96)).frames


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [
        ([FRAMES[0], FRAMES[1], FRAMES[2, :70]], {}, "Frame 2 is 70 x 96 pixels.*crop"),
        (FRAMES[[0, 0, 0]], {}, "identical"),
        (FRAMES[:0], {}, "empty"),
        ([], {}, "empty"),
        (FRAMES * 1j, {}, "complex"),
        ("frames.tif", {}, "read_stack"),
        (FRAMES[None], {}, "demodulate_series"),
        (FRAMES.T, {}, "last axis"),
        (FRAMES * np.nan, {}, "no finite pixel"),
        (np.ones((40, 40)), {}, "uniform"),
        (np.broadcast_to(0, (3, 20_000, 20_000)), {}, "limit of 250 megapixels"),
        (np.broadcast_to(0, (2001, 64, 64)), {}, "limit of 2000"),
        (FRAMES, {"mask": np.zeros((80, 96))}, "mask is empty"),
        (FRAMES, {"mask": np.ones((8, 9))}, "mask is 8 x 9"),
        (FRAMES, {"shifts": [0, 1, 2]}, "3 known shifts for 4 frames"),
        (FRAMES, {"shifts": [0, 1, 1, 0]}, "coincide"),
        (FRAMES, {"shifts": [0, 1, 2, np.nan]}, "finite"),
        (FRAMES, {"method": "best"}, "refined, paper"),
        (FRAMES, {"direction": "up"}, "auto, dominant, continuous"),
    ],
)
def test_bad_input_is_refused_with_its_cause(frames, options, words):
    with pytest.raises(ValueError, match=words):
        nsp.demodulate(frames, **options)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_pixels_that_are_not_finite_spoil_nothing_else(method):
    holed = FRAMES.astype(float)
    holed[0, 5:9, 20:50], holed[3, 60, 60], holed[1, 0, 0] = np.nan, np.inf, -np.inf
    bad = ~np.isfinite(holed).all(axis=0)
    result, whole = nsp.demodulate(holed, method=method), nsp.demodulate(FRAMES, method=method)
    for image in result.maps().values():
        assert not image[bad].any() if image.dtype == bool else np.array_equal(np.isnan(image), bad)
    assert rms_angle((result.phase - whole.phase)[~bad]) < 0.005


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (2, 2), (5, 3), (50, 1)])
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_tiny_images_with_known_shifts_are_exact(shape, method):
    phase, shifts = np.random.default_rng(0).uniform(-3, 3, shape), np.array([0, 1.5, 3.5, 5])
    frames = 5 + 2 * np.cos(phase + shifts[:, None, None])
    assert rms_angle(nsp.demodulate(frames, shifts=shifts, method=method).phase - phase) < 1e-3


def test_a_listener_hears_of_progress_and_can_cancel():
    heard = []

    def listen(stage, done):
        heard.append(done)
        if done >= 0.5:
            raise Cancelled

    with pytest.raises(Cancelled), reporting_to(listen):
        nsp.demodulate(FRAMES)
    assert heard == sorted(heard)
    assert heard[-1] == 0.5


def test_blas_is_serial_during_a_run_and_as_it_was_after():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    during = []
    with threadpool_limits(2), reporting_to(lambda *_: during.append(threads())):
        nsp.demodulate(FRAMES)
        assert threads() == {2}
    assert 1 in during[0]
