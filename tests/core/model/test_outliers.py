"""Clipped and wild samples, and frames that come twice."""

from itertools import product

import numpy as np
import pytest
from benches import bench
from scenes import codes, notes, scene, shift_error

import napari_spiral_phase as nsp
from napari_spiral_phase.support.arrays import wrap


@pytest.mark.parametrize("count", [3, 4, 5, 8])
def test_a_pixel_hit_by_a_ray_is_right_or_not_valid(count):
    made = bench("closed", count, rays=1e-3)
    result, is_hit = nsp.demodulate(made.frames), (made.frames > 255).any(axis=0)
    assert shift_error(result.shifts, made.truth.shifts) < 0.5
    is_wrong = np.abs(wrap(result.phase - made.truth.phase)) > 0.5
    assert np.mean((result.valid & is_wrong)[is_hit]) < 0.02
    assert "wild-samples" in notes(result)


@pytest.mark.parametrize("disguise", ["hot pixel", "dark frame"])
def test_clipping_is_found_where_the_maximum_hides_it(disguise):
    made = bench("closed", 5, clipped=0.4)
    frames = made.frames * 16.0
    if disguise == "hot pixel":
        frames[:, 50, 60] = 60_000
    else:
        frames -= np.random.default_rng(0).normal(150, 25, frames.shape[1:])
    result = nsp.demodulate(frames)
    assert "clipping" in notes(result)
    made.judged[50, 60] = False
    assert made.ratio(result.phase) < 1.3


@pytest.mark.parametrize(
    ("count", "share", "warns"), [(8, 0.8, False), (4, 0.2, False), (3, 0.95, True)]
)
def test_clipping_is_warned_only_where_it_costs_much(count, share, warns):
    result = nsp.demodulate(bench("closed", count, clipped=share).frames)
    assert ("saturated" in codes(result)) == warns


@pytest.mark.parametrize("name", ["mottled", "speckle"])
@pytest.mark.parametrize(("count", "limit"), [(3, 3.5), (4, 1.3), (5, 1.1)])
def test_bright_grains_that_clip_are_not_dimmed_to_their_neighbours(name, count, limit):
    made = bench(name, count, shape=(256, 320), clipped=0.1)
    result = nsp.demodulate(made.frames)
    uncorrected = made.ratio(nsp.demodulate(made.frames, correct=False).phase)
    assert made.ratio(result.phase) < min(limit, uncorrected)
    assert "clipping" in notes(result)


def test_a_ray_among_clipped_samples_is_not_taken_for_one():
    made = bench("closed", 3, 3, (256, 320), clipped=0.2, rays=1e-3)
    result, is_hit = nsp.demodulate(made.frames), (made.frames > 320).any(axis=0)
    is_wrong = np.abs(wrap(result.phase - made.truth.phase)) > 0.5
    assert np.mean((result.valid & is_wrong)[is_hit]) < 0.05
    assert {"wild-samples", "clipping"} <= set(notes(result))


def test_a_copy_is_used_once():
    frames = scene("closed").frames
    result, plain = nsp.demodulate(frames[[0, 1, 1, 2, 3]]), nsp.demodulate(frames)
    assert np.array_equal(result.phase, plain.phase)
    assert np.array_equal(result.shifts, plain.shifts[[0, 1, 1, 2, 3]])
    assert result.notes[0].startswith("Frame 2 ")


@pytest.mark.parametrize("seed", range(4))
def test_two_exposures_at_each_step_keep_the_sign(seed):
    truth = scene("closed", seed=seed, shifts=np.repeat(scene("closed", 3, seed).shifts, 2))
    assert shift_error(nsp.demodulate(truth.frames).shifts, truth.shifts) < 0.5


@pytest.mark.parametrize("noise", [0, 0.1, 0.5])
@pytest.mark.parametrize(
    ("shape", "slopes"),
    [((16, 20), (0.3, 0.9)), *product([(64, 80), (200, 240)], [(0.3, 0.9), (0, 0.1)])],
)
def test_the_crests_of_even_fringes_are_not_taken_for_clipping(shape, noise, slopes):
    phase = np.tensordot(slopes, np.indices(shape), 1) + np.c_[[0, 1.3, 3.3, 4.6]][..., None]
    stacks = np.random.default_rng(0).normal([100 + 50 * np.cos(phase)] * 10, noise)
    assert np.mean(["clipping" in notes(nsp.demodulate(each)) for each in stacks]) <= 0.5


def test_the_shoulder_of_a_tone_curve_is_not_taken_for_clipping():
    noted = []
    for seed in range(6):
        light = scene("tilted", 5, seed).frames / 255
        noted.append("clipping" in notes(nsp.demodulate(np.rint(240 * np.tanh(1.5 * light)))))
    assert not any(noted)
