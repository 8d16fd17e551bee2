import numpy as np
import pytest

import napari_spiral_phase as nsp
from napari_spiral_phase import samples
from napari_spiral_phase.measure.holography import focus
from napari_spiral_phase.simulate import random_relief

OPTICS = {"wavelength": samples.WAVELENGTH, "pixel_size": samples.PIXEL_SIZE}
DEPTH_OF_FIELD = 4 * samples.PIXEL_SIZE**2 / samples.WAVELENGTH


def gaussian_beam(distance, waist=30, pitches=(2.0, 3.0), shape=(200, 150)):
    y, x = ((np.arange(n) - n / 2) * pitch for n, pitch in zip(shape, pitches, strict=True))
    q = 1 + 1j * distance * 0.5 / (np.pi * waist**2)
    return np.exp(-(y[:, None] ** 2 + x**2) / (waist**2 * q)) / q


@pytest.mark.parametrize("distance", [0, 3000, -8000])
def test_gaussian_beam_on_oblong_pixels(distance):
    moved = nsp.propagate(gaussian_beam(0), distance=distance, wavelength=0.5, pixel_size=(2, 3))
    assert np.abs(moved - gaussian_beam(distance)).max() < 1e-3


def test_a_beam_far_wider_than_the_image_does_not_alias():
    moved = nsp.propagate(gaussian_beam(0), distance=100_000, wavelength=0.5, pixel_size=(2, 3))
    expected = gaussian_beam(100_000)
    assert np.linalg.norm(moved - expected) < 0.15 * np.linalg.norm(expected)


@pytest.mark.parametrize("distance", [10_000, 20_000, 50_000])
@pytest.mark.filterwarnings("ignore:At this distance")
def test_a_beam_that_leaves_the_image_does_not_wrap_round(distance):
    tilted = gaussian_beam(0) * np.exp(1.7j * np.arange(150))
    moved = nsp.propagate(tilted, distance=distance, wavelength=0.5, pixel_size=(2, 3))
    assert np.abs(moved).max() < 0.02


def test_focus_distance_from_camera_frames():
    field = nsp.demodulate(samples.target().recording.frames).field
    found = nsp.autofocus(field, search=(-9000, 2000), **OPTICS)
    assert found == pytest.approx(-samples.DEFOCUS, abs=DEPTH_OF_FIELD / 4)


@pytest.fixture
def blurred_phase_subject():
    relief = random_relief((200, 256), 4, np.random.default_rng(0))
    return nsp.propagate(np.exp(1j * np.tanh(4 * relief - 4)), distance=-1700, **OPTICS)


@pytest.mark.parametrize("tilt", [0, 0.4])
def test_focus_of_a_phase_subject(blurred_phase_subject, tilt):
    field = blurred_phase_subject * np.exp(1j * tilt * np.arange(256))
    found = nsp.autofocus(field, search=(4000, -4000), subject="phase", **OPTICS)
    assert found == pytest.approx(1700, abs=DEPTH_OF_FIELD / 2)


@pytest.mark.parametrize("subject", ["amplitude", "phase"])
@pytest.mark.parametrize("distance", [2250, 2290, 2325])
def test_the_narrow_peak_of_sharp_edges_is_found_between_the_planes(subject, distance):
    spots = random_relief((200, 256), 5, np.random.default_rng(1)) > 1.2
    sharp = 1 - 0.9 * spots if subject == "amplitude" else np.exp(1.2j * spots)
    field = nsp.propagate(sharp + 0j, distance=-distance, **OPTICS)
    found = nsp.autofocus(field, search=(-15_000, 15_000), subject=subject, **OPTICS)
    assert found == pytest.approx(distance, abs=DEPTH_OF_FIELD / 4)


def test_a_range_that_misses_the_focus_is_doubted(blurred_phase_subject):
    with pytest.warns(UserWarning, match="range"):
        nsp.autofocus(blurred_phase_subject, search=(0, 1500), subject="phase", **OPTICS)


def test_noise_has_no_focus():
    noise = np.random.default_rng(0).normal(size=(96, 96, 2)) @ [1, 1j]
    with pytest.warns(UserWarning, match="doubtful"):
        nsp.autofocus(noise, search=(-5000, 5000), **OPTICS)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pixel_size": None}, "pixel size is not known"),
        ({"pixel_size": -1}, "positive"),
        ({"wavelength": 633e-9}, "check its unit"),
        ({"search": (5, 5)}, "two different"),
        ({"subject": "cells"}, "amplitude or phase"),
    ],
)
def test_bad_optics_are_refused(change, words):
    with pytest.raises(ValueError, match=words):
        nsp.autofocus(gaussian_beam(0), **{"search": (0, 1), **OPTICS, **change})


@pytest.mark.parametrize(
    ("jitter", "rival", "is_clear"), [(0.02, 0.5, True), (0.02, 0.85, False), (0.055, 0, False)]
)
def test_a_peak_must_stand_above_the_jitter_and_any_rival(jitter, rival, is_clear):
    curve = jitter * (-1.0) ** np.arange(60)
    curve[[20, 40]] = 1, rival
    assert (focus._doubts(curve) == ()) == is_clear
