"""A case on each side of every limit at which a warning comes or a pixel stops being valid."""

import pickle
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scenes import codes, exact_frames, scene

import napari_spiral_phase as nsp
from napari_spiral_phase.core import messages
from napari_spiral_phase.core.estimate.refine import Estimate
from napari_spiral_phase.core.estimate.sample import Band
from napari_spiral_phase.core.frames import check_frames
from napari_spiral_phase.core.judge.findings import about_validity
from napari_spiral_phase.core.judge.foreign_frames import foreign_frames
from napari_spiral_phase.core.judge.shifts import about_model
from napari_spiral_phase.core.messages import CODES, coded, message, summarise
from napari_spiral_phase.core.model.fit import Fit, valid_pixels
from napari_spiral_phase.core.model.model import Model
from napari_spiral_phase.core.settings import Settings
from napari_spiral_phase.simulate import coordinates

Y, X = coordinates((200, 240))


@pytest.mark.parametrize(("degrees", "warns"), [(3, False), (8, True)])
def test_known_shifts_are_doubted_from_five_degrees(degrees, warns):
    truth = scene("closed")
    given = truth.shifts + np.radians([0, 0, degrees, 0])
    assert ("known-off" in codes(nsp.demodulate(truth.frames, shifts=given))) == warns


@pytest.mark.parametrize(("step", "warns"), [(32, False), (19, True)])
def test_small_steps_are_too_alike(step, warns):
    frames = scene("closed", shifts=np.radians([0, step, 2 * step]), noise=0.3).frames
    assert ("too-alike" in codes(nsp.demodulate(frames))) == warns


@pytest.mark.parametrize(
    ("bend", "found", "warns"),
    [(1e-6, False, False), (0.09, True, False), (0.25, True, False), (0.45, True, True)],
)
def test_a_bend_is_measured_and_a_large_one_is_reported(bend, found, warns):
    light = exact_frames(scene("closed", 6))
    light /= np.quantile(light, 0.999)
    result = nsp.demodulate(np.log1p(light * np.expm1(bend)), correct=False)
    assert result.settings["bend"] == pytest.approx(bend * found, rel=0.2, abs=1e-4)
    assert ("not-linear" in codes(result)) == warns


@pytest.mark.parametrize(
    ("clarity", "smoothness", "degrees", "expected"),
    [
        (1.8, 99, 0, {"no-fringes"}),
        (2.5, 99, 0, {"loose-shifts"}),
        (4, 99, 1.2, set()),
        (4, 99, 3, {"loose-shifts"}),
        (99, 13, 0, {"nulled"}),
        (99, 30, 0, set()),
    ],
)
def test_an_estimate_is_doubted_by_its_clarity_and_errors(clarity, smoothness, degrees, expected):
    model = Model.steady([0, 2, 4], np.radians(degrees))
    estimate = Estimate(model, clarity, smoothness, [], rests_on_smoothness=True)
    said = about_model(SimpleNamespace(bands=[], pixels=X[:3]), estimate, model, Settings(), 1)
    assert {each.code for each in said} == expected


@pytest.mark.parametrize(("share", "warns"), [(0.003, False), (0.007, True)])
def test_a_few_saturated_pixels_are_not_worth_a_warning(share, warns):
    frames = scene("closed").frames
    frames[1].flat[: int(share * X.size)] = 255
    result = nsp.demodulate(frames, correct=False)
    assert ("saturated" in codes(result)) == warns
    assert not result.valid[frames[1] == 255].any()


@pytest.mark.parametrize(("top", "is_clipped"), [(200, False), (197, True)])
def test_clipping_is_told_from_the_crest_of_a_noiseless_cosine(top, is_clipped):
    frames = np.rint(np.minimum(110.4 + 90 * np.cos(90 * X + 9 * Y + np.c_[:3][..., None]), top))
    assert ("saturated" in codes(nsp.demodulate(frames, correct=False))) == is_clipped


@pytest.mark.parametrize(("side", "warns"), [(7, True), (13, False)])
def test_a_result_with_next_to_nothing_valid_says_so(side, warns):
    valid = np.zeros(X.shape, bool)
    valid[:side, :side] = True
    assert any(about_validity(valid, check_frames(X), Model.steady([0]))) == warns


def test_lone_pixels_are_not_valid_but_the_corners_of_an_area_are():
    strong = np.zeros((9, 9), bool)
    strong[1:4, 1:4] = strong[7, 2:5] = True
    valid = valid_pixels(Fit(X, X, None, strong), check_frames(strong))
    assert valid[1:4, 1:4].all()
    assert valid.sum() == 9


@pytest.mark.parametrize(("share", "is_valid"), [(0.06, False), (0.16, True)])
def test_clean_but_faint_fringes_are_stray_light(share, is_valid):
    subject = np.where(X > 0.8, share**2, 1)
    frames = scene("closed", reference=1.0, subject=subject, noise=0.3).frames
    assert nsp.demodulate(frames).valid[X > 0.85].mean() == pytest.approx(float(is_valid), abs=0.01)


@pytest.mark.parametrize(("gain", "is_foreign"), [(0.65, False), (0.35, True)])
def test_a_frame_of_another_exposure_does_not_belong(gain, is_foreign):
    assert foreign_frames([], np.array([1, 1, gain, 1]), range(4)) == [2] * is_foreign


@pytest.mark.parametrize(
    ("fringes", "own", "noise", "is_foreign"),
    [
        (0, 0.23, 0.7, True),
        (0, 0.33, 0.7, False),
        (0.12, 0.15, 0.7, False),
        (1, 1.2, 0.42, False),
        (0.45, 1, 0.42, True),
    ],
    ids=["blank", "faint", "on the dark fringe", "scratched", "stranger"],
)
def test_a_frame_with_no_detail_or_its_own_does_not_belong(fringes, own, noise, is_foreign):
    rng, shifts = np.random.default_rng(0), np.arange(8)[:, None, None] * 0.8
    shared = rng.normal(size=(2, 4, 1500))
    light = np.cos(shifts) * shared[0] + np.sin(shifts) * shared[1]
    values = rng.normal(light, noise)
    values[2] = rng.normal(fringes * light[2], own)
    band = Band(values, values[:2], np.zeros(1500, int), 1500)
    assert foreign_frames([band], np.ones(8), range(8)) == [2] * is_foreign


def test_every_warning_is_in_the_manual_and_is_known_again_from_its_text():
    manual = (Path(__file__).parents[3] / "docs" / "warnings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([a-z-]+)`", manual, re.M)) == set(CODES)
    for code in CODES:
        made = message(code, **dict.fromkeys(re.findall(r"{(\w+)", messages._TEXTS[code]), 2))
        assert coded(str(made)).code == pickle.loads(pickle.dumps(made)).code == code


def test_warnings_of_a_series_are_grouped_by_their_codes():
    said = summarise(
        [[message("islands", count=2)], [message("islands", count=11), message("nulled")]]
    )
    assert [(each.code, each[:4]) for each in said] == [("islands", "At 2"), ("nulled", "At 1")]
