"""A case on each side of every limit at which the estimator decides."""

import numpy as np
import pytest
from scenes import exact_frames, fitted_phase, notes, phase_error, scene

import napari_spiral_phase as nsp
from napari_spiral_phase.core import pipeline
from napari_spiral_phase.core.estimate import choice, flicker_or_wave
from napari_spiral_phase.core.estimate.equations import Equations
from napari_spiral_phase.core.estimate.flicker_or_wave import choose_start
from napari_spiral_phase.core.estimate.refine import Estimate
from napari_spiral_phase.core.estimate.sample import draw_sample
from napari_spiral_phase.core.estimate.starts import starting_models
from napari_spiral_phase.core.frames import check_frames
from napari_spiral_phase.core.model.effects import Curve, Gains, Shifts, Tilts
from napari_spiral_phase.core.model.model import Model
from napari_spiral_phase.simulate import coordinates, random_relief

Y, X = coordinates((200, 240))


@pytest.mark.parametrize(
    ("name", "kind", "gains", "bar"),
    [("tilted", Gains, (1, 1.1, 0.9, 1), 6), ("tilted", Gains, (1, 1, 1, 1), 20),
     ("closed", Tilts, (1, 1, 1, 1), 6), ("one fringe", Tilts, (1, 1, 1, 1), 20)],
)  # fmt: skip
def test_an_effect_that_the_scene_could_fake_must_stand_out_more(name, kind, gains, bar):
    truth = scene(name, gains=gains)
    sample = draw_sample(check_frames(truth.frames))
    model = sample.model(Shifts.of(truth.shifts), Gains.of(np.log([1, 1.1, 0.9, 1])))
    assert choice._bar(sample, Estimate(model, 99, 99, []), kind) == bar


@pytest.mark.parametrize(("flicker", "is_kept"), [(0.0003, False), (0.004, True)])
def test_an_effect_far_below_the_noise_is_left(flicker, is_kept):
    frames = scene("tilted", 6, gains=1 + flicker * np.array([0, 1, -1, -1, 1, 0])).frames
    assert ("flicker" in notes(nsp.demodulate(frames))) == is_kept


@pytest.mark.parametrize(
    ("smoothness", "share", "is_flicker"),
    [(33, 0.5, False), (48, 0.5, True), (30, 0.2, True), (30, 0.45, False)],
)
def test_flicker_must_be_clearly_smoother_or_weaker_than_the_fringes(smoothness, share, is_flicker):
    plain, rival = (Estimate(Model.steady([0, 2, 4]), 30, each, []) for each in (30, smoothness))
    assert flicker_or_wave._is_flicker(rival, plain, share, []) == is_flicker


@pytest.mark.parametrize(("depth", "is_nulled"), [(1.7, False), (1.5, True)])
def test_a_scene_is_nulled_if_its_mean_brightness_follows_the_shifts(depth, is_nulled):
    phase = depth * random_relief(X.shape, 3, np.random.default_rng(0))
    sample = draw_sample(check_frames(scene("closed", 5, phase=phase).frames))
    steady, *flickering = starting_models(sample)
    assert choose_start(sample, steady, flickering).is_nulled == is_nulled


@pytest.mark.parametrize(("amplitude", "is_lit"), [(0.15, False), (0.27, True)])
def test_an_area_with_far_weaker_fringes_is_not_sampled(amplitude, is_lit):
    subject = np.select([X < -0.8, X > 0.5], [0, amplitude**2], 1)
    frames = check_frames(scene("tilted", reference=1.0, subject=subject).frames)
    assert draw_sample(frames).lit[X > 0.6].mean() == pytest.approx(float(is_lit), abs=0.02)


def test_an_effect_is_one_class(monkeypatch):
    class ThirdHarmonicOfTheCamera(Curve):
        def to_light(self, values):
            return values + self.values.item() * (2 * values - 1) ** 3

    for module in (choice, pipeline):
        monkeypatch.setattr(module, "EFFECTS", (Tilts, ThirdHarmonicOfTheCamera))
    truth = scene("closed", 5, reference=1.0, subject=1.0)
    levels = np.linspace(-0.1, 1.1, 999)
    frames = np.interp(exact_frames(truth) / 231, levels + 0.1 * (2 * levels - 1) ** 3, levels)
    plain = phase_error(fitted_phase(frames, truth.shifts), truth)
    assert phase_error(nsp.demodulate(frames).phase, truth) < plain / 3


@pytest.mark.parametrize(("name", "is_ample"), [("closed", True), ("dim", False)])
def test_one_band_serves_only_if_it_is_very_smooth(name, is_ample):
    truth = scene(name)
    sample = draw_sample(check_frames(truth.frames))
    equations = Equations(sample.model(Shifts.of(truth.shifts)), sample.bands, [], False)
    assert equations.is_ample == (len(equations.bands) == 1) == is_ample
