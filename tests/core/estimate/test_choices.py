"""A case on each side of every limit at which the estimator decides."""

import numpy as np
import pytest
from scenes import exact_frames, fitted_phase, phase_error, scene

import napari_spiral_phase as nsp
from napari_spiral_phase.core.estimate import choice, flicker_or_wave
from napari_spiral_phase.core.estimate.flicker_or_wave import choose_start
from napari_spiral_phase.core.estimate.refine import Estimate
from napari_spiral_phase.core.estimate.sample import Band, draw_sample
from napari_spiral_phase.core.estimate.starts import starting_models
from napari_spiral_phase.core.frames import check_frames
from napari_spiral_phase.core.model.effect import Effect
from napari_spiral_phase.core.model.effects import Gains
from napari_spiral_phase.core.model.model import Model
from napari_spiral_phase.simulate import coordinates, random_relief

Y, X = coordinates((200, 240))


@pytest.mark.parametrize(
    ("score", "confirmed", "kept"),
    [(12, False, False), (30, False, True), (4, True, False), (9, True, True)],
)
def test_gains_must_stand_far_above_their_errors(score, confirmed, kept):
    model = Model.steady([0, 2, 4]).having(Gains.of([0, 0.01 * score, 0], 0.01))
    assert choice._shows_gains(model, [model] * confirmed) == kept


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
    steady, *flickering = starting_models(sample.pixels)
    assert choose_start(sample, steady, flickering)[0].is_nulled == is_nulled


@pytest.mark.parametrize(("amplitude", "is_lit"), [(0.15, False), (0.27, True)])
def test_an_area_with_far_weaker_fringes_is_not_sampled(amplitude, is_lit):
    subject = np.select([X < -0.8, X > 0.5], [0, amplitude**2], 1)
    frames = check_frames(scene("tilted", reference=1.0, subject=subject).frames)
    assert draw_sample(frames).lit[X > 0.6].mean() == pytest.approx(float(is_lit), abs=0.02)


def test_harmonics_are_sought_only_in_bands_that_binning_has_not_blurred():
    values = np.random.default_rng(0).normal(size=(3, 4, 50))
    bands = [Band(values * power**0.5, X[0, :50], 50) for power in (1, 0.9, 0.6)]
    assert len(choice._sharp_bands(bands)) == 2


def test_an_effect_is_one_class(monkeypatch):
    class ThirdHarmonicOfTheCamera(Effect):
        per_frame = False

        def to_light(self, values):
            return values + self.values.item() * (2 * values - 1) ** 3

        def changes(self, response):
            return [response.by_harmonic(3, -2 * response.amplitude**3)]

    monkeypatch.setattr(choice, "DISTORTIONS", (ThirdHarmonicOfTheCamera,))
    truth = scene("closed", 5, reference=1.0, subject=1.0)
    levels = np.linspace(-0.1, 1.1, 999)
    frames = np.interp(exact_frames(truth) / 231, levels + 0.1 * (2 * levels - 1) ** 3, levels)
    plain = phase_error(fitted_phase(frames, truth.shifts), truth)
    assert phase_error(nsp.demodulate(frames).phase, truth) < plain / 3
