"""A comparison means nothing unless the rivals work where they should."""

import numpy as np
import pytest
from benchmarks.rivals import aia, even_steps, gram_schmidt, half_plane, pca
from scenes import over_floor, phase_error, scene


@pytest.mark.parametrize("method", [aia, pca])
@pytest.mark.parametrize("count", [3, 4, 8])
def test_blind_rivals_reach_the_floor_on_many_fringes(method, count):
    truth = scene("tilted", count)
    assert over_floor(method(truth.frames), truth) < 1.02


def test_even_steps_are_right_only_when_they_are_even():
    even, uneven = scene("tilted", shifts=np.arange(4) * np.pi / 2), scene("tilted")
    assert over_floor(even_steps(even.frames), even) < 1.001
    assert over_floor(even_steps(uneven.frames), uneven) > 2


@pytest.mark.parametrize(("method", "count"), [(gram_schmidt, 2), (half_plane, 1)])
def test_few_frame_rivals_are_right_on_smooth_tilt_fringes(method, count):
    truth = scene("tilted")
    assert phase_error(method(truth.frames[:count], period=8), truth) < 0.12
