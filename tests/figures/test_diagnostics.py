import numpy as np
import pytest
from benches import bench
from matplotlib.figure import Figure
from PIL import Image
from scenes import scene

import napari_spiral_phase as nsp
from napari_spiral_phase.figures.diagnostics import diagnose, draw_diagnostics


def test_half_shifts_peak_at_the_truth_and_a_stranger_disagrees():
    truth = scene("tilted", 6)
    found = diagnose(nsp.demodulate(truth.frames))
    peaks = np.median(found.corrected_half_shifts, axis=1)
    assert np.allclose(peaks, np.degrees(truth.shifts[1:]) / 2, atol=0.5)
    assert found.agreement.min() > 0.7
    truth.frames[3] = scene("closed").frames[0]
    spoilt = diagnose(nsp.demodulate(truth.frames, shifts=truth.shifts))
    assert spoilt.agreement[2] < found.agreement[2] - 0.2


@pytest.mark.parametrize("count", [2, 3, 30])
def test_the_figure_is_saved_without_a_display_and_replaces_nothing(tmp_path, count):
    result = nsp.demodulate(scene("tilted", max(count, 3), shape=(64, 64)).frames[:count])
    nsp.save_diagnostics(result, tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as picture:
        assert 0.01 < np.mean(np.asarray(picture.convert("L")) < 200) < 0.3
    with pytest.raises(FileExistsError):
        nsp.save_diagnostics(result, tmp_path / "a.png")


def test_tilts_and_the_waveform_are_drawn_where_they_were_found():
    made = bench("closed", 6, tilt=0.4, reflectance=0.2)
    draw_diagnostics(figure := Figure(), diagnose(nsp.demodulate(made.frames)))
    panels = {axes.get_title(): axes for axes in figure.axes}
    across = np.diff(made.shift_maps[:, 0, [0, -1]])[:, 0] / 2
    assert np.allclose(panels["Tilt by frame (rad)"].lines[1].get_ydata(), across, rtol=0.12)
    assert "Waveform" in panels
