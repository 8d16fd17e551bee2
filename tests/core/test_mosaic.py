import numpy as np
import pytest
from scenes import SCENES, fitted_phase, notes, phase_error, scene, shift_error

import napari_spiral_phase as nsp
from napari_spiral_phase.core.frames import check_frames
from napari_spiral_phase.core.mosaic import is_mosaic, split_mosaic
from napari_spiral_phase.support.arrays import TAU

DEGREES = np.array([[92, 43], [137, 0]])


def raw_and_truth(name="closed", shape=(301, 360), **changes):
    truth = scene(name, shape=shape, shifts=2 * np.radians(DEGREES.ravel()), **changes)
    rows, columns = np.indices(shape)
    return np.choose(2 * (rows % 2) + columns % 2, truth.frames), truth


def test_a_mosaic_is_as_good_as_four_whole_frames_with_imperfect_polarisers():
    raw, truth = raw_and_truth()
    result = nsp.demodulate(split_mosaic(raw))
    assert shift_error(result.shifts, np.radians([0, 86, 184, 274])) < 0.3
    floor = phase_error(fitted_phase(truth.frames, truth.shifts), truth)
    assert phase_error(result.phase, truth) < 1.2 * floor
    assert result.warnings == ()


def test_clipping_is_still_seen_after_interpolating():
    assert "clipping" in notes(nsp.demodulate(split_mosaic(raw_and_truth(peak=300)[0])))


@pytest.mark.parametrize("name", SCENES)
def test_a_mosaic_is_recognised_and_a_frame_is_not(name):
    raw, truth = raw_and_truth(name)
    assert not is_mosaic(check_frames(truth.frames))
    assert nsp.demodulate(raw).warnings[0].code == "mosaic"


@pytest.mark.parametrize("carrier", [(0.5, 0), (0.25, 0.25), (0.45, 0.45), (0.1, 0.4)])
def test_fine_fringes_are_no_mosaic(carrier):
    assert not is_mosaic(check_frames(np.cos(TAU * np.tensordot(carrier, np.indices((99, 99)), 1))))
