import numpy as np
import pytest
from scenes import codes, exact_frames, phase_error, rms_angle, scene, shift_error

import napari_spiral_phase as nsp
from napari_spiral_phase.simulate import coordinates, random_relief

SHAPE = (320, 320)
INNER = np.pad(np.ones((280, 280), bool), 20)


@pytest.mark.parametrize("name", ["tilted", "closed"])
def test_two_frames_give_the_true_shift_phase_and_amplitude(name):
    truth = scene(name, shape=SHAPE)
    result = nsp.demodulate(truth.frames[:2])
    sign = 1 if result.shifts[1] < np.pi else -1
    assert shift_error(sign * result.shifts, truth.shifts[:2]) < 2
    assert rms_angle((sign * result.phase - truth.phase)[INNER]) < 0.08
    assert np.median(result.amplitude / truth.amplitude) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("shift", [0.9, 2.4, 4.5])
def test_two_frames_with_a_known_shift_have_the_true_sign(shift):
    truth = scene("closed", shape=SHAPE, shifts=[0, shift])
    result = nsp.demodulate(truth.frames, shifts=truth.shifts)
    assert rms_angle((result.phase - truth.phase)[INNER]) < 0.12


def test_one_frame_of_closed_fringes_gives_the_phase_and_states_its_assumptions():
    truth = scene("closed", shape=SHAPE)
    result = nsp.demodulate(truth.frames[0])
    assert phase_error(result.phase, truth, INNER) < 0.2
    assert result.warnings[0].startswith("One frame")
    assert result.error_mask is None
    assert result.gains.dtype == float


def test_two_frames_of_one_fringe_are_doubted():
    warnings = nsp.demodulate(scene("one fringe").frames[:2]).warnings
    assert any("few fringes" in warning for warning in warnings)


@pytest.mark.parametrize(("fringes", "warns"), [(2, True), (6, False)])
def test_two_frames_need_a_handful_of_fringes(fringes, warns):
    frames = scene("tilted", shape=SHAPE, phase=np.pi * fringes * coordinates(SHAPE)[1]).frames
    assert ("wide-fringes" in codes(nsp.demodulate(frames[:2]))) == warns


@pytest.mark.parametrize(
    ("texture", "expected"),
    [(6, set()), (25, {"rough-scene"}), (80, {"rough-scene"}), (100, {"unknown-shift"})],
)
def test_texture_in_the_background_first_spoils_the_shift_and_then_hides_it(texture, expected):
    frames = exact_frames(scene("tilted", shape=SHAPE, shifts=[0, 1.5]))
    frames += texture * random_relief(SHAPE, 1.5, np.random.default_rng(1))
    assert codes(nsp.demodulate(frames)) == expected


@pytest.mark.parametrize(("texture", "is_found"), [(20, True), (30, False)])
def test_a_mean_with_no_detail_shows_a_shift_of_pi(texture, is_found):
    frames = exact_frames(scene("tilted", shape=SHAPE, shifts=[0, np.pi]))
    frames += texture * random_relief(SHAPE, 1.5, np.random.default_rng(1))
    assert np.isclose(nsp.demodulate(frames).shifts[1], np.pi, atol=0.05) == is_found
