"""A case on each side of every limit at which colours and axes are guessed."""

from contextlib import nullcontext

import numpy as np
import pytest
from scenes import scene

import napari_spiral_phase as nsp
from napari_spiral_phase.core.axes.colour import are_colours, fringe_channels
from napari_spiral_phase.core.axes.finding import find_axes

PHASE = scene("tilted", shape=(48, 56)).phase
SHIFTS = np.arange(4)[:, None, None] * np.pi / 2


@pytest.mark.parametrize(
    ("strength", "lag", "is_used"), [(0.7, 0.5, True), (0.35, 0, False), (1, 1.1, False)]
)
def test_a_channel_is_used_if_its_fringes_are_strong_and_in_step(strength, lag, is_used):
    red, green = 1.01 * np.cos(PHASE + SHIFTS), strength * np.cos(PHASE + SHIFTS + lag)
    assert fringe_channels(np.stack([red, green, 0 * red], -1)) == [0, 1][: 1 + is_used]


@pytest.mark.parametrize(
    ("strength", "step", "expected"),
    [(0.2, 2, True), (0.45, 2, False), (1, 0.1, True), (1, 0.35, False)],
)
def test_planes_are_colours_if_they_are_weak_or_alike(strength, step, expected):
    planes = [np.cos(PHASE), strength * np.cos(PHASE + step), strength * np.cos(PHASE - step)]
    assert are_colours(np.stack([1.01 * planes[0], *planes[1:]], -1)) == expected


@pytest.mark.parametrize(("count", "is_clear"), [(24, True), (45, False)])
def test_a_last_axis_holds_frames_only_if_it_is_short(count, is_clear):
    with nullcontext() if is_clear else pytest.raises(ValueError, match="ambiguous"):
        assert find_axes(np.zeros((100, 100, count))).frame == 2


@pytest.mark.parametrize(("side", "is_table"), [(5, True), (12, False)])
def test_a_small_table_beside_a_picture_is_no_picture(tmp_path, side, is_table):
    np.savez(tmp_path / "a.npz", hologram=PHASE, other=np.ones((side, side)))
    with nullcontext() if is_table else pytest.raises(ValueError, match="several stacks"):
        assert np.array_equal(nsp.read_stack(tmp_path / "a.npz").frames[0], PHASE)
