"""Uncertainty, validity and warnings."""

import numpy as np
import pytest
from scenes import SHAPE, lit, scene

import napari_spiral_phase as nsp
from napari_spiral_phase.simulate import coordinates
from napari_spiral_phase.support.arrays import wrap


def said(frames, **options):
    return " ".join(nsp.demodulate(frames, **options).warnings)


@pytest.mark.parametrize("count", [3, 4, 8])
@pytest.mark.parametrize("name", ["tilted", "aperture", "dim"])
def test_uncertainty_is_calibrated(name, count):
    truth = scene(name, count)
    result = nsp.demodulate(truth.frames)
    scores = wrap(result.phase - truth.phase)[lit(truth)] / result.phase_uncertainty[lit(truth)]
    assert scores.std() == pytest.approx(1, abs=0.15)


def test_valid_is_where_the_light_is():
    truth = scene("aperture")
    result = nsp.demodulate(truth.frames)
    assert np.mean(result.valid != lit(truth)) < 0.002
    assert not (result.error_mask & ~result.valid).any()


@pytest.mark.parametrize("count", [3, 4, 8])
@pytest.mark.parametrize("name", ["tilted", "closed", "saddles", "aperture", "terraces", "flicker"])
def test_clean_stacks_get_no_warning(name, count):
    assert not any(said(scene(name, count, seed).frames) for seed in range(3))


def test_uncorrected_saturated_pixels_are_reported_and_not_valid():
    frames = scene("closed", peak=330).frames
    result = nsp.demodulate(frames, correct=False)
    assert "saturated" in result.warnings[0]
    assert not result.valid[(frames == 255).any(axis=0)].any()


@pytest.mark.parametrize("tilt", [0.2, 0.8])
@pytest.mark.parametrize("count", [3, 5])
def test_uncorrected_tilt_between_frames_is_always_warned_of_and_mostly_named(count, tilt):
    y, x = coordinates(SHAPE)
    signs = (-1) ** np.arange(count)[:, None, None]
    words = []
    for seed in range(16):
        rocking = tilt * signs * (x * np.cos(seed) + y * np.sin(seed))
        shifts = scene("closed", count, seed).shifts[:, None, None] + rocking
        words.append(said(scene("closed", count, seed, shifts=shifts).frames, correct=False))
    assert all(words)
    # One in twelve of the worst three-frame stacks only says that its error is unknown.
    assert np.mean(["with `correct` on" in each for each in words]) > 0.65


def test_frames_that_are_too_alike_are_told_to_spread_their_steps():
    result = nsp.demodulate(scene("closed", shifts=[0, 0.3, 0.6, 0.8], noise=0.3).frames)
    assert "steps over the whole cycle" in str(result)


@pytest.mark.parametrize("count", [5, 8])
def test_a_frame_that_does_not_belong_is_named(count):
    frames = scene("closed", count).frames
    frames[2] = scene("tilted").frames[0]
    assert "Frame 2 (counted from 0) does not belong" in said(frames)


@pytest.mark.parametrize("count", [2, 3, 4, 8])
def test_frames_that_differ_only_by_noise_are_never_confident(count):
    result = nsp.demodulate(scene("closed", shifts=np.zeros(count), noise=2).frames)
    assert result.warnings
    assert result.valid.mean() < 0.01


@pytest.mark.parametrize("name", ["on-axis hologram", "speckle"])
def test_three_frames_with_no_smooth_fringes_say_that_their_error_is_unknown(name):
    result = nsp.demodulate(scene(name, 3).frames)
    assert result.error_budget["ripple"] is None
    assert "may be larger" in result.warnings[0]


def test_known_shifts_that_do_not_fit_are_reported():
    truth = scene("closed", shifts=np.radians([0, 70, 200, 250]))
    assert "up to 20 degrees" in said(truth.frames, shifts=np.radians([0, 90, 180, 270]))
    assert "in degrees" in said(truth.frames, shifts=[0, 70, 200, 250])


def test_the_papers_method_says_when_it_is_off():
    assert "refined" in said(scene("aperture").frames, method="paper")
