import numpy as np
import pytest
from scenes import phase_error, rms_angle, scene, shift_error

import napari_spiral_phase as nsp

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


@pytest.mark.parametrize(("name", "limit"), [("tilted", 0.03), ("closed", 0.2)])
def test_one_frame_gives_the_phase_and_states_its_assumptions(name, limit):
    truth = scene(name, shape=SHAPE)
    result = nsp.demodulate(truth.frames[0])
    assert phase_error(result.phase, truth, INNER) < limit
    assert result.warnings[0].startswith("One frame")
    assert result.error_mask is None
    assert result.gains.dtype == float


def test_two_frames_of_one_fringe_are_doubted():
    warnings = nsp.demodulate(scene("one fringe").frames[:2]).warnings
    assert any("few fringes" in warning for warning in warnings)
