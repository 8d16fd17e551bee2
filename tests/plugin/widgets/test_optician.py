"""From a mirror's frames to its terms, an average and the files to hand on."""

import gsffile
import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QApplication
from scenes import time_lapse

import napari_spiral_phase as nsp
from napari_spiral_phase.plugin.widgets.measure import MeasureWidget


@pytest.fixture
def widget(viewer, build, press):
    nsp.demodulate_layer(viewer, viewer.open_sample("napari-spiral-phase", "telescope")[0])
    press(made := build(MeasureWidget), quantity="height", pupil="auto")
    return made


def test_the_pupil_is_a_shape_that_can_be_dragged(viewer, widget, qtbot):
    pupil, height = viewer.layers["telescope pupil"], viewer.layers["telescope height"]
    assert widget.pupil.value is pupil
    assert height.metadata["pupil"] == pytest.approx((239.5, 299.5, 216), abs=0.5)
    pupil.data = [([(100, 150), (100, 450), (380, 450), (380, 150)], "ellipse")]
    qtbot.waitUntil(
        lambda: height.metadata["pupil"] == pytest.approx((240, 300, 145)), timeout=30_000
    )
    assert np.ptp(pupil.data[0], axis=0) == pytest.approx((290, 290))


def test_ticked_terms_come_off_and_the_table_is_copied(viewer, widget, outcome):
    for row, state in ((0, "Checked"), (2, "Checked"), (9, "Checked"), (9, "Unchecked")):
        widget.terms.table.item(row, 0).setCheckState(getattr(Qt.CheckState, state))
        outcome(widget)
    assert viewer.layers["telescope height"].metadata["rms"] == pytest.approx(
        np.hypot(14, 9), rel=0.08
    )
    widget.terms.unit.setCurrentText("waves")
    widget.terms.copy()
    number, name, waves, is_off = QApplication.clipboard().text().splitlines()[1].split("\t")
    assert (number, name, is_off) == ("2", "tilt x", "yes")
    assert float(waves) == pytest.approx(450 / 632.8, rel=0.01)


def test_both_ways_of_exporting_take_the_typed_diameter(viewer, widget, press, tmp_path):
    press(widget, "export", tmp_path / "a.gsf", diameter="432")
    viewer.layers.selection.active = viewer.layers["telescope height"]
    viewer.layers.save(str(tmp_path / "b.gsf"), selected=True)
    for path in tmp_path.iterdir():
        metres, header = gsffile.read_gsf(path)
        assert header["XReal"] == pytest.approx(0.6, rel=0.003)
        np.testing.assert_allclose(1e9 * metres, viewer.layers["telescope height"].data, rtol=1e-5)
    viewer.layers.selection.active = viewer.layers["telescope phase"]
    with pytest.raises(OSError, match="no measured surface"):
        viewer.layers.save(str(tmp_path / "c.x3p"), selected=True)


@pytest.mark.parametrize("given", ["phases", "surfaces", "time-lapse"])
def test_averaging(viewer, build, press, given):
    movie, points = time_lapse(4)
    sources = [
        viewer.add_image(each, name=f"run {k}")
        for k, each in enumerate([movie] if given == "time-lapse" else movie)
    ]
    layers, widget = (
        [nsp.demodulate_layer(viewer, each)[0] for each in sources],
        build(MeasureWidget),
    )
    if given == "surfaces":
        layers = [press(widget, layer=each) and widget.output for each in layers]
    viewer.layers.selection = layers
    assert "mean of 4 surfaces" in press(widget, "average")
    mean, spread = viewer.layers[-1], viewer.layers[-2]
    assert (mean.name, spread.name) == ("run mean unwrapped phase", f"{mean.name} uncertainty")
    assert np.std(mean.data - nsp.level(points[0].phase)) == pytest.approx(
        spread.data.mean(), rel=0.4
    )
    nsp.demodulate_layer(viewer, sources[-1])
    assert mean.name.endswith("(outdated)")
