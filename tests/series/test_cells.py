"""Labels, links, signs and growth rates of cells whose masses are known."""

import numpy as np
import pytest
from scenes import codes

import napari_spiral_phase as nsp

Y, X = np.indices((140, 200))
AUTO = {"level": 2, "background": "auto", "wavelength": 0.5, "pixel_size": 0.5}


def dome(row, column, radius=14, height=2.0):
    return height * np.clip(1 - ((Y - row) ** 2 + (X - column) ** 2) / radius**2, 0, None) ** 1.5


def measured(phases, **options):
    noise = np.random.default_rng(0).normal(0, 0.01, np.shape(phases))
    measure = nsp.measure_series if np.ndim(phases) > 2 else nsp.measure_phase
    return measure(np.exp(1j * (phases + noise)), **AUTO | options)


def test_a_dimpled_cell_and_a_long_one_get_a_label_each_and_a_bubble_none():
    across = np.hypot(Y - 35, X - 40) / 20
    red = np.sqrt(np.clip(1 - across**2, 0, None)) * (0.03 + 3 * across**2)
    long = 0.8 * np.clip(1 - ((Y - 105) / 15) ** 2 - ((X - 100) / 80) ** 2, 0, None)
    phase = red + long + dome(105, 75, 9, 1) + dome(105, 125, 9, 1) - dome(35, 150, 10)
    labels = nsp.label_specimen(measured(phase))
    assert labels.max() == 2
    assert (red + long)[labels == 0].sum() < 1e-3 * (red + long).sum()
    assert not nsp.label_specimen(measured(0.0 * X)).any()


def test_cells_keep_their_labels_as_they_crawl_arrive_and_divide():
    phases = []
    for t in range(10):
        crawling = np.exp(0.05 * t) * dome(25, 25 + 15 * t)
        arriving = (t > 5) * dome(57, 25 + 15 * t)
        halves = [dome(110, 100 + side * (4 * t - 8), 11, 1.7) for side in (1, -1)]
        phases.append(crawling + arriving + (dome(110, 100) if t < 5 else sum(halves)))
    surfaces = measured(np.array(phases))
    labels = nsp.label_specimen(surfaces)
    assert len({labels[t, 25, 25 + 15 * t] for t in range(10)}) == 1
    assert len({labels[4, 110, 100], labels[9, 110, 72], labels[9, 110, 128]}) == 3
    assert labels.max() == 5
    growth = nsp.fit_growth(nsp.measure_regions(surfaces, labels))
    assert growth["rate"] == pytest.approx([0.05, 0, 0, 0, 0], abs=0.003)


def test_growth_leaves_out_the_edge_and_follows_other_tracks():
    places = [150 + 10 * t for t in range(6)]
    phases = np.array([2 ** (t / 10) * dome(70, at) for t, at in enumerate(places)])
    unlinked = np.array([(t + 1) * (dome(70, at, 17) > 0) for t, at in enumerate(places)])
    tracks = [(7, t, 70, min(at, 199)) for t, at in enumerate(places)]
    channels = {"gfp": 3.0 * unlinked}
    table = nsp.measure_regions(measured(phases), unlinked, tracks=tracks, channels=channels)
    assert table["touches_edge"].tolist() == [False] * 4 + [True] * 2
    assert table["centroid_x"][:4] == pytest.approx(np.multiply(places[:4], 0.5))
    assert table["gfp_mean"] == pytest.approx(3 * table["label"])
    growth = nsp.fit_growth(table | {"time": 60.0 * table["time_point"]})
    assert (growth["label"], growth["doubling_time"]) == ([7], pytest.approx([600], rel=0.02))
    with pytest.raises(ValueError, match="no time points"):
        nsp.fit_growth({"label": [1]})


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("bubble_at", [0, 2, 4])
def test_neither_an_empty_start_nor_a_bubble_decides_the_sign(sign, bubble_at):
    phases = [(t > 0) * dome(40, 50) - (t == bubble_at) * dome(90, 140, 25, 5) for t in range(5)]
    assert (measured(sign * np.array(phases)).values[1:, 40, 50].compute() > 1.9).all()


def test_a_negative_mass_is_warned_of_in_its_own_row():
    labels = (dome(40, 50, 16) > 0) + 2 * (dome(90, 140, 16) > 0) + 3 * (dome(110, 30) > 0)
    with pytest.warns(UserWarning, match="Region 2 has a clearly negative"):
        table = nsp.measure_regions(measured(dome(40, 50) - dome(90, 140, 8)), labels)
    assert table["warnings"].tolist() == ["", "negative-mass", ""]


@pytest.mark.parametrize(
    ("specimen", "is_doubtful"),
    [
        (X < 115, True),
        (abs(X - 100) > 25, True),
        (np.hypot(Y - 70, X - 100) < 68, True),
        (np.hypot(Y - 70, X - 100) < 45, False),
    ],
)
def test_a_flat_specimen_that_could_be_the_background_is_warned_of(specimen, is_doubtful):
    assert ("two-backgrounds" in codes(measured(1.0 * specimen))) == is_doubtful


@pytest.mark.parametrize("radius", [60, 70, 80])
def test_a_wide_and_low_dome_is_right_or_warned_of(radius):
    phase = 0.5 * np.clip(1 - (np.hypot(Y - 70, X - 100) / radius) ** 2, 0, None)
    surface = measured(phase)
    assert surface.warnings or surface.values.sum() == pytest.approx(phase.sum(), rel=0.1)


def test_a_time_lapse_without_cells_has_no_labels():
    assert not nsp.label_specimen(measured(np.zeros((3, *X.shape)))).any()


def test_ripples_along_the_edge_are_no_cells_but_a_cell_there_is():
    ripples = 0.3 * np.sin(Y / 2) * np.exp(-Y / 12)
    labels = nsp.label_specimen(measured(ripples + dome(135, 100) + dome(70, 50, 14, 0.3)))
    assert labels.max() == 2
    assert not labels[:40].any()
