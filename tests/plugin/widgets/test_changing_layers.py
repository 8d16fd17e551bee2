"""The widgets, while the user renames, deletes and remakes layers."""

import numpy as np
import pytest
from scenes import scene, time_lapse

import napari_spiral_phase as nsp
from napari_spiral_phase.plugin.widgets.measure.widget import MeasureWidget
from napari_spiral_phase.plugin.widgets.open_frames import OpenFramesWidget
from napari_spiral_phase.plugin.widgets.refocus import RefocusWidget
from napari_spiral_phase.support.progress import Cancelled, reporting_to

FRAMES = scene("closed", shape=(96, 120)).frames


@pytest.fixture
def phases(viewer):
    return [nsp.demodulate_layer(viewer, viewer.add_image(FRAMES, name=name))[0] for name in "abc"]


def test_choices_survive_renaming_and_other_layers_coming_and_going(viewer, build, phases):
    area = viewer.add_labels(np.ones((96, 120), "u1"))
    viewer.layers.selection.active = phases[2]
    widget = build(MeasureWidget)
    widget.layer.value, widget.reference.value, widget.valid.value = *phases[:2], area
    for layer in (*phases, area):
        layer.name += " renamed"
    viewer.layers.remove("c amplitude")
    assert (widget.layer.value, widget.reference.value, widget.valid.value) == (*phases[:2], area)
    assert widget.reference.current_choice == "b phase renamed"


def test_corrected_optics_reach_the_widgets_and_typed_ones_stay(viewer, build, outcome):
    place = {"scale": (1, 2, 3), "units": ("pixel", "um", "um")}
    source = viewer.add_image(FRAMES, metadata={"wavelength": 0.6328}, **place)
    nsp.demodulate_layer(viewer, source)
    widget = build(RefocusWidget)
    widget.wavelength.value, source.scale = "532", (1, 10, 10)
    nsp.demodulate_layer(viewer, source)
    widget.run()
    outcome(widget)
    about = viewer.layers[-1].metadata
    assert (about["wavelength"], about["pixel_size"]) == (0.532, [10, 10])


def test_a_measurement_of_an_earlier_result_is_marked_and_not_saved(
    viewer, build, outcome, phases, tmp_path
):
    widget = build(MeasureWidget)
    widget.run()
    outcome(widget)
    measured = viewer.layers["c unwrapped phase"]
    nsp.demodulate_layer(viewer, viewer.layers["c"], flip_sign=True)
    assert (measured.name, measured.visible) == ("c unwrapped phase (outdated)", False)
    viewer.layers.selection.add(measured)
    viewer.layers.save(str(tmp_path / "c.spiral"), selected=True)
    assert not (tmp_path / "c.spiral" / "unwrapped_phase.tif").exists()
    with pytest.raises(OSError, match="already exists"):
        viewer.layers.save(str(tmp_path / "c.spiral"), selected=True)
    widget.run()
    outcome(widget)
    assert (measured.name, measured.visible) == ("c unwrapped phase", True)


def test_the_surface_never_strands_the_layers(viewer, build, outcome, phases):
    widget = build(MeasureWidget)
    for press in (widget.run, widget.toggle_surface, widget.run):
        press()
        outcome(widget)
    assert viewer.dims.ndisplay == 2
    before = [layer.name for layer in viewer.layers if layer.visible]
    for _ in range(2):
        viewer.dims.ndisplay = 2
        widget.toggle_surface()
        outcome(widget)
    widget.toggle_surface()
    assert [layer.name for layer in viewer.layers if layer.visible] == before


def test_a_bad_first_time_point_sets_no_limits_and_is_not_refocused(viewer, build, outcome):
    movie, points = time_lapse(3)
    movie[0] = 0
    _, amplitude, *_ = nsp.demodulate_layer(viewer, viewer.add_image(movie))
    assert 0.95 < amplitude.contrast_limits[1] / points[1].amplitude.max() < 1.2  # rounded up
    viewer.dims.set_current_step(0, 0)
    widget = build(RefocusWidget)
    widget.wavelength.value, widget.pixel_size.value = "532", "3"
    widget.run()
    assert "holds no data here" in outcome(widget)


def test_an_unfinished_series_says_so(viewer, build, outcome, tmp_path):
    def stop(stage, done):
        if stage == "Writing time points":
            raise Cancelled

    series = nsp.demodulate_series(time_lapse(3)[0])
    with pytest.raises(Cancelled), reporting_to(stop):
        nsp.save_series(series, tmp_path / "a.zarr")
    widget = build(OpenFramesWidget)
    widget.open([tmp_path / "a.zarr"])
    assert "2 of 3 time points are unfinished" in outcome(widget)
    assert viewer.layers["a phase"].metadata["shifts"][0] == list(series.at(0).shifts)
