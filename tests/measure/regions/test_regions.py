"""The background, tables of regions, labels and profiles, against specimens of known phase."""

import csv

import numpy as np
import pytest
from scenes import codes, notes
from scipy import ndimage
from specimens import culture

import napari_spiral_phase as nsp
from napari_spiral_phase.io.save.tables import write_table
from napari_spiral_phase.simulate import random_relief
from napari_spiral_phase.support.arrays import TAU

AUTO = {"level": 2, "background": "auto", "wavelength": 0.5, "pixel_size": 0.4}


def levelled(phase, **options):
    return nsp.measure_phase(np.exp(1j * phase), **AUTO | options)


def masses(cells, labels):
    return ndimage.sum_labels(cells, labels, np.unique(labels)[1:]) * 0.5 / TAU * 0.4**2 / 0.2


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("cover", [0.05, 0.3, 0.5])
def test_the_empty_field_is_found_and_the_specimen_is_made_positive(cover, sign):
    left = []
    for seed in range(3):
        phase, cells, _ = culture(seed, cover)
        surface = levelled(sign * phase)
        left.append(ndimage.gaussian_filter(surface.values - cells, 20).std())
        assert cells[surface.background].max() < 0.2
        assert (codes(surface), "turned-over" in notes(surface)) == (set(), sign < 0)
    assert np.median(left) < 0.02


def test_a_specimen_of_lower_index_has_a_positive_thickness():
    phase, cells, _ = culture(0)
    surface = levelled(phase, quantity="thickness", index_difference=-0.1)
    assert surface.values[cells > 1].min() > 0


@pytest.mark.parametrize(("depth", "warns"), [(0.05, False), (0.8, True)])
def test_a_confluent_sheet_is_warned_of_but_an_empty_field_is_not(depth, warns):
    rng = np.random.default_rng(0)
    sheets = (depth * random_relief((200, 240), 10, rng) for _ in range(20))
    share = np.mean(["no-background" in codes(levelled(sheet)) for sheet in sheets])
    assert share > 0.9 if warns else share < 0.15


def test_a_low_dome_that_passes_for_curvature_is_warned_of():
    rows, columns = np.indices((192, 256))
    dome = 0.4 * np.clip(1 - (np.hypot(rows - 96, columns - 128) / 97) ** 2, 0, None)
    surface = levelled(dome + np.random.default_rng(0).normal(0, 0.02, dome.shape))
    assert "no-background" in codes(surface)


def test_dry_masses_are_right_and_their_uncertainty_allows_for_a_mottled_background():
    shares = []
    scores = []
    for seed in range(5):
        phase, cells, labels = culture(seed)
        table = nsp.measure_regions(levelled(phase), labels)
        errors = table["dry_mass"] - masses(cells, labels)
        shares += list(errors / table["dry_mass"])
        scores += list(errors / table["dry_mass_uncertainty"])
    assert np.sqrt(np.mean(np.square(shares))) < 0.015
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.6


def test_every_quantity_gives_what_it_can_and_nan_for_the_rest():
    phase, cells, labels = culture(0)
    tables = {
        quantity: nsp.measure_regions(
            levelled(phase, quantity=quantity, index_difference=0.04), labels
        )
        for quantity in ("phase", "path", "thickness", "height")
    }
    for quantity in ("path", "thickness"):
        assert tables[quantity]["dry_mass"] == pytest.approx(tables["phase"]["dry_mass"], rel=1e-4)
    assert tables["thickness"]["volume"] == pytest.approx(masses(cells, labels) * 5, rel=0.03)
    assert np.isnan([tables["height"]["dry_mass"], tables["path"]["volume"]]).all()


@pytest.mark.parametrize("large", [9, 2**40])
def test_a_step_its_areas_and_a_region_with_no_data(large):
    labels = np.zeros((60, 80), np.int64)
    labels[5:25, 5:25] = 2
    labels[30:50, 40:60] = 5
    labels[5:10, 60:70] = large
    valid = labels != large
    valid[30:35, 40:60] = False
    phase = 1.0 * (labels == 2) - 0.5 * (labels == 5)
    surface = nsp.measure_phase(phase, valid=valid, region=labels == 0)
    table = nsp.measure_regions(surface, labels, pixel_size=(2, 3))
    assert table["label"].tolist() == [2, 5, large]
    assert table["area"].tolist() == [2400, 2400, 300]
    assert table["valid_share"].tolist() == [1, 0.75, 0]
    assert table["mean"] == pytest.approx([1, -0.5, np.nan], abs=1e-5, nan_ok=True)


def test_a_time_lapse_keeps_its_background_and_has_a_row_for_each_label_and_time():
    points = [culture(0, growth=growth) for growth in (0.6, 0.9, 1.2)]
    y = np.indices(points[0][0].shape)[0]
    phases = [-phase + time * (2.5 + 0.004 * y) for time, (phase, *_) in enumerate(points)]
    series = nsp.measure_series(np.exp(1j * np.array(phases)), **AUTO)
    labels = points[0][2]
    assert np.ptp(series.values.compute()[:, labels == 0].mean(axis=1)) < 0.01
    for given in (labels, np.array([labels] * 3)):
        table = nsp.measure_regions(series, given)
        assert table["time_point"].tolist() == np.repeat([0, 1, 2], labels.max()).tolist()
        truth = np.concatenate([masses(cells, labels) for _, cells, _ in points])
        assert table["dry_mass"] == pytest.approx(truth, rel=0.06)


def test_amounts_from_a_surface_with_no_background_are_warned_of():
    phase, _, labels = culture(0)
    with pytest.warns(UserWarning, match="wrong zero"):
        nsp.measure_regions(levelled(phase, background=None), labels)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"labels": np.ones((5, 5), int)}, "5 x 5 pixels"),
        ({"labels": np.full((20, 20), 0.5)}, "whole numbers"),
        ({"pixel_size": None}, "pixel size is not known"),
        ({"increment": 0}, "refractive increment"),
        ({"surface": np.zeros((20, 20))}, "no measurement"),
    ],
)
def test_bad_input_to_a_table_is_named(change, words):
    surface = nsp.measure_phase(np.zeros((20, 20)))
    arguments = {"surface": surface, "labels": np.ones((20, 20), int), "pixel_size": 1}
    with pytest.raises(ValueError, match=words):
        nsp.measure_regions(**arguments | change)


@pytest.mark.parametrize("seed", range(3))
def test_cells_that_touch_get_a_label_each(seed):
    phase, cells, labels = culture(seed, 0.4)
    found = nsp.label_specimen(levelled(phase))
    pairs = np.unique([labels[cells > 0.5], found[cells > 0.5]], axis=1)
    assert pairs.shape[1] == found.max() == labels.max()


def test_a_time_point_with_no_data_is_not_labelled():
    phases = np.array([culture(0)[0], np.nan * culture(0)[0]])
    labels = nsp.label_specimen(nsp.measure_series(np.exp(1j * phases), **AUTO))
    assert labels.any(axis=(1, 2)).tolist() == [True, False]


def test_a_profile_follows_a_path_in_real_units():
    rows, columns = np.indices((50, 60))
    points = np.array([(5.5, 3), (35.5, 43), (10, 50.25)])
    distance, values = nsp.profile(2.0 * rows - columns, points, width=5, pixel_size=(2, 3))
    corners = np.r_[0, np.cumsum(np.hypot(*(np.diff(points, axis=0) * (2, 3)).T))]
    assert distance[-1] == pytest.approx(corners[-1])
    assert values == pytest.approx(np.interp(distance, corners, points @ (2, -1)), abs=1e-6)


def test_a_wide_profile_averages_noise_and_keeps_gaps():
    image = np.random.default_rng(0).normal(size=(60, 300))
    image[:, 100:120] = np.nan
    _, values = nsp.profile(image, [(30, 0), (30, 299)], width=25, pixel_size=1)
    assert np.flatnonzero(np.isnan(values)).tolist() == list(range(100, 120))
    assert np.nanstd(values) == pytest.approx(0.2, rel=0.2)


@pytest.mark.parametrize(
    ("points", "words"),
    [([(0, 0), (0, 30)], "outside"), ([(1, 1), (1, 1)], "no length"), ([1, 2], "list of points")],
)
def test_a_bad_line_is_named(points, words):
    with pytest.raises(ValueError, match=words):
        nsp.profile(np.zeros((20, 20)), points, pixel_size=1)


def test_a_users_text_stays_text_in_a_csv_file(tmp_path):
    names = ["=1+1", "007", 'a "b", µ', None]
    write_table({"name": np.array(names, object), "mass": [-1.5, np.nan, 2, 3]}, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))
    assert rows[1:] == [["'=1+1", -1.5], ["007", ""], ['a "b", µ', 2], ["", 3]]
