"""Other plugins' phases, labels, features and tracks in Regions and profiles."""

import numpy as np
import pandas as pd
import pytest
from qtpy.QtWidgets import QPushButton

import napari_spiral_phase as nsp
from napari_spiral_phase.plugin.widgets.demodulate.widget import DemodulateWidget
from napari_spiral_phase.plugin.widgets.measure.widget import MeasureWidget
from napari_spiral_phase.plugin.widgets.regions.widget import RegionsWidget

Y, X = np.indices((80, 100))
LABELS = (np.hypot(Y - 24, X - 30) < 14) + 2 * (np.hypot(Y - 56, X - 70) < 14)
PHASE = np.maximum(
    *(np.clip(2 - np.hypot(Y - r, X - c) ** 2 / 50, 0, None) for r, c in ((24, 30), (56, 70)))
)
PHASE = PHASE + np.random.default_rng(0).normal(0, 0.003, X.shape)
MASS = PHASE.sum() / 2 * 0.5 / (2 * np.pi) * 0.5**2 / 0.2


def place(ndim=2):
    return {
        "scale": (1,) * (ndim - 2) + (0.5, 0.5),
        "units": ("pixel",) * (ndim - 2) + ("um", "um"),
    }


def surface_in(viewer, phase=PHASE):
    layer = viewer.add_image(
        phase, name="theirs", metadata={"wavelength": 0.5}, **place(phase.ndim)
    )
    return nsp.measure_layer(viewer, layer, background="auto")[0]


@pytest.fixture
def growing(viewer):
    return surface_in(viewer, np.multiply.outer([1, 1.2, 1.44], PHASE))


@pytest.mark.parametrize(
    ("data", "where"),
    [
        (LABELS, {"scale": (1, 1), "units": ("pixel", "pixel")}),
        (np.roll(LABELS, -8, 0), {"translate": (4, 0)}),
        (LABELS[::2, ::2], {"scale": (1, 1), "translate": (0.01, 0)}),
        (LABELS[5:, 10:], {"scale": (500, 500), "translate": (2500, 5000), "units": ("nm", "nm")}),
        (LABELS.T[:, ::-1], {"rotate": 90, "translate": (39.5, 0)}),
    ],
)
def test_labels_are_measured_where_they_lie(viewer, build, data, where):
    surface = surface_in(viewer)
    labels = viewer.add_labels(data, **place() | where)
    build(RegionsWidget)(layer=surface, labels=labels)
    assert labels.features["dry_mass"].tolist() == pytest.approx([MASS] * 2, rel=0.01)


def test_another_plugins_layer_is_taken_once_its_unit_is_known(viewer, build, outcome):
    path = viewer.add_image((PHASE * 500 / (2 * np.pi) + 900).round().astype("u2"), **place())
    labels = viewer.add_labels(LABELS)
    widget = build(RegionsWidget)
    with pytest.raises(ValueError, match="unit of Image is not known"):
        widget(layer=path, labels=labels)
    widget(source_unit="nm", channels=viewer.add_image(5.0 * LABELS, name="gfp"))
    assert labels.features["dry_mass"].tolist() == pytest.approx([MASS] * 2, rel=0.01)
    assert labels.features["gfp_mean"].tolist() == [5, 10]
    widget.pixel_size.value = 1
    assert "out of date" in outcome(widget)


THEIRS = {
    "each time point": {"frame": [0, 0, 1, 1, 2, 2], "label": [1, 2] * 3, "mean": list("abcdef")},
    "with an index": {"index": [2, 1, 9], "mean": [7, 8, 9]},
    "by place": {"mean": [0.5, 1.5, 2.5]},
    "unknown times": {"label": [1, 1, 2], "mean": [1, 2, 3]},
}


@pytest.mark.parametrize("kind", THEIRS)
@pytest.mark.parametrize("is_series", [False, True])
def test_the_users_features_are_kept_and_hovering_is_of_the_time_on_show(
    viewer, build, kind, is_series
):
    factors = [1, 1.2, 1.44]
    surface = surface_in(viewer, np.multiply.outer(factors, PHASE) if is_series else PHASE)
    theirs = pd.DataFrame(THEIRS[kind])
    labels = viewer.add_labels(LABELS, features=theirs.copy(), **place())
    sizes = set()
    for _ in range(2):
        build(RegionsWidget)(layer=surface, labels=labels)
        sizes.add(labels.features.shape)
    kept = labels.features[list(theirs)].dropna(subset="mean").drop_duplicates()
    assert kept.to_numpy().tolist() == theirs.to_numpy().tolist()
    assert len(sizes) == 1
    assert labels.features["spiral_phase_mean"].count() >= (6 if is_series else 2)
    for time in (1, 0) if is_series and "index" not in theirs else ():
        viewer.dims.set_current_step(0, time)
        status = str(labels.get_status((12, 15), world=True))
        shown = float(status.split("dry_mass: ")[1].split(",")[0])
        assert shown == pytest.approx(factors[time] * MASS, rel=0.01)


def test_a_new_shape_has_no_figures_and_old_ones_follow_the_slider(viewer, build, growing):
    corners = np.array([[8, 14], [40, 46]])
    shapes = viewer.add_shapes(
        [corners], shape_type="rectangle", features={"name": ["a"]}, **place()
    )
    build(RegionsWidget)(layer=growing, labels=shapes)
    shapes.selected_data = {0}
    shapes.add_rectangles(corners + 30)
    assert np.isnan(shapes.features["dry_mass"][1])
    viewer.dims.set_current_step(0, 2)
    assert shapes.features["dry_mass"].tolist() == pytest.approx(
        [1.44 * MASS, np.nan], 0.01, nan_ok=True
    )
    assert shapes.features["name"][0] == "a"


def test_a_tracks_layer_links_labels_that_change(viewer, build, growing, press, tmp_path):
    labels = viewer.add_labels(np.array([LABELS, LABELS * 3, (3 - LABELS) % 3]))
    points = [(k, t, *at) for k, at in enumerate([(12, 15), (28, 35)]) for t in range(3)]
    tracks = viewer.add_tracks(np.array(points, float) * [1, 1, 10, 10], scale=(1, 0.1, 0.1))
    (widget := build(RegionsWidget))(layer=growing, labels=labels, tracks=tracks)
    widget.tabs.setCurrentWidget(widget.rates)
    press(widget, "save", tmp_path / "growth.csv")
    assert pd.read_csv(tmp_path / "growth.csv")["rate"].tolist() == pytest.approx(
        [np.log(1.2)] * 2, 0.01
    )


def test_plain_labels_can_be_laid_onto_the_surface(viewer, build, outcome):
    surface, labels = surface_in(viewer), viewer.add_labels(LABELS)
    (widget := build(RegionsWidget))(layer=surface, labels=labels)
    widget.message.suggestions.findChild(QPushButton).click()
    assert "2 regions" in outcome(widget)
    assert (tuple(labels.scale), labels.units) == ((0.5, 0.5), surface.units)


def test_frames_per_time_point_stay_with_their_recording(viewer, build):
    hologram = 100 + 50 * np.cos(1.3 * Y + 1.5 * X + PHASE)
    video, reference = viewer.add_image(np.array([hologram] * 4)), viewer.add_image(hologram)
    (widget := build(DemodulateWidget))(layer=video, steps=1)
    widget.layer.value = reference
    assert widget.steps.value == 0
    widget.layer.value = video
    assert widget.steps.value == 1


def test_takes_are_averaged_each_on_its_own_pupil_with_their_angles(viewer, build, press):
    takes = viewer.open_sample("napari-spiral-phase", "paraboloid")
    phases = [nsp.demodulate_layer(viewer, each)[0] for each in takes]
    widget = build(MeasureWidget)
    null = {"conic": -1, "radius_of_curvature": 2000, "diameter": 200}
    press(widget, "run", layer=phases[0], pupil="auto", quantity="height", **null)
    assert widget.remove_terms.text == "2, 3, 4"
    viewer.layers.selection = phases
    press(widget, "average", angles="0, 45, 90, 135")
    mean = viewer.layers["paraboloid mean height"]
    terms = nsp.fit_zernike(mean.data).coefficients
    assert terms[4:8] == pytest.approx([12, 0, 0, 0], abs=1.5)
    assert widget.diameter.value == 200
    assert not viewer.layers["paraboloid 0 deg pupil"].visible


def test_a_null_offers_the_last_diameter_for_the_next_take(viewer, build, press):
    takes = viewer.open_sample("napari-spiral-phase", "paraboloid")
    first, second = (nsp.demodulate_layer(viewer, each)[0] for each in takes[:2])
    widget = build(MeasureWidget)
    null = {"conic": -1, "radius_of_curvature": 2000, "diameter": 200}
    press(widget, layer=first, pupil="auto", quantity="height", **null)
    assert "best conic -0.9" in press(widget, layer=second)
    shown = [each.name for each in viewer.layers if each.visible and "pupil" in each.name]
    assert shown == ["paraboloid 45 deg pupil"]


def test_cells_are_levelled_after_a_mirror_was_nulled(viewer, build, press, outcome):
    mirror = viewer.open_sample("napari-spiral-phase", "paraboloid")[0]
    widget = build(MeasureWidget)
    null = {"conic": -1, "radius_of_curvature": 2000, "diameter": 200}
    press(widget, layer=nsp.demodulate_layer(viewer, mirror)[0], pupil="auto", **null)
    viewer.layers.clear()
    widget.quantity.value, widget.passes.value = "height", 2
    widget.region.value = viewer.add_labels(np.ones((480, 600), "u1"))
    viewer.open_sample("napari-spiral-phase", "hologram")
    nsp.demodulate_layer(viewer, viewer.layers["hologram"])
    widget.level_for_cells(lambda: None)
    assert "Less the reference" in outcome(widget)
    assert (widget.quantity.value, widget.region.value) == ("phase", None)
    assert widget.passes.value == 1


def test_a_region_that_is_folded_away_is_named(viewer, build, press):
    phase = viewer.add_image(PHASE)
    board = viewer.add_labels((LABELS == 0).astype("u1"), name="board")
    assert "Fitted on: board." in press(build(MeasureWidget), layer=phase, region=board)


def test_saving_another_take_says_that_the_mean_is_left_out(viewer, build, press, tmp_path):
    takes = viewer.open_sample("napari-spiral-phase", "paraboloid")[:2]
    phases = [nsp.demodulate_layer(viewer, each)[0] for each in takes]
    viewer.layers.selection = phases
    press(build(MeasureWidget), "average", pupil="auto")
    said = press(build(DemodulateWidget), "save", tmp_path / "second", layer=takes[1])
    assert "Not saved" in said


def test_a_table_says_when_it_rests_on_an_earlier_recordings_optics(viewer, build, press):
    surfaces = [
        nsp.measure_layer(viewer, viewer.add_image(PHASE, name=name), background="auto")[0]
        for name in "ab"
    ]
    labels = viewer.add_labels(LABELS)
    widget = build(RegionsWidget)
    typed = press(widget, layer=surfaces[0], labels=labels, wavelength="500", pixel_size="0.5")
    assert "remembered" not in typed
    for _ in range(2):
        assert "remembered" in press(widget, layer=surfaces[1], labels=labels)
        assert labels.features["dry_mass"].dropna().to_numpy() == pytest.approx(MASS, rel=0.02)
    assert not widget.more.value
    for field in (widget.wavelength, widget.pixel_size):
        assert field.native.isVisibleTo(widget.native)
        assert "remembered" in widget.message.native.toPlainText()
        field.native.returnPressed.emit()
    assert "remembered" not in widget.message.native.toPlainText()
    assert "remembered" not in press(widget)


def test_columns_that_another_plugin_has_replaced_are_its_own(viewer, build):
    surface, labels, widget = surface_in(viewer), viewer.add_labels(LABELS), build(RegionsWidget)
    widget(layer=surface, labels=labels)
    labels.features = pd.DataFrame({"label": [1, 2], "area": [11, 12], "mean": [801, 802]})
    widget(layer=surface, labels=labels)
    assert labels.features[["area", "mean"]].to_numpy().tolist() == [[11, 801], [12, 802]]
    assert labels.features["dry_mass"].to_numpy() == pytest.approx(MASS, rel=0.02)


def test_the_users_rows_keep_their_order_and_their_types(viewer, build):
    theirs = {"label": [9, 1], "score": [np.nan, 3], "id": [2**60 + 1, 5], "ok": [True, False]}
    for columns in (["label", "score"], ["label", "id", "ok"]):
        labels = viewer.add_labels(LABELS, features={name: theirs[name] for name in columns})
        widget = build(RegionsWidget)
        for _ in range(2):
            widget(layer=surface_in(viewer), labels=labels)
        assert labels.features["label"].tolist() == [9, 1, 2]
    assert labels.features["id"][0] == 2**60 + 1
    assert labels.features["ok"].dtype.kind == "b"
    assert "dry_mass" in str(labels.get_status((56, 70), world=True))


def test_a_pasted_shape_has_no_figures(viewer, build):
    shapes = viewer.add_shapes([[(8, 14), (40, 46)]], shape_type="rectangle", **place())
    build(RegionsWidget)(layer=surface_in(viewer), labels=shapes)
    shapes.selected_data = {0}
    shapes._copy_data()
    shapes._paste_data()
    assert shapes.features["dry_mass"].isna().tolist() == [False, True]
