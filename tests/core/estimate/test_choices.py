"""A case on each side of every limit at which the estimator decides."""

import numpy as np
import pytest
from scenes import exact_frames, fitted_phase, notes, phase_error, scene, shift_error

import napari_spiral_phase as nsp
from napari_spiral_phase.core import stack
from napari_spiral_phase.core.estimate.line_fit import LineFit
from napari_spiral_phase.core.estimate.sample import draw_sample
from napari_spiral_phase.core.estimate.scale import best_pooling, best_spacing
from napari_spiral_phase.core.frames import check_frames
from napari_spiral_phase.core.model.effects import Curve, Gains, Shifts, Tilts
from napari_spiral_phase.simulate import coordinates
from napari_spiral_phase.support.arrays import block_sum

Y, X = coordinates((200, 240))


@pytest.mark.parametrize("count", [3, 5])
def test_the_true_model_scores_better_than_those_beside_it(count):
    gains = np.linspace(1, 0.9, count)
    truth = scene("closed", count, gains=gains)
    sample = draw_sample(check_frames(truth.frames))
    lines = sample.lines(1000, spacing=4)
    true = sample.model(Shifts.of(truth.shifts), Gains.of(np.log(gains)))
    nudge = 0.05 * (np.arange(count) == 1)
    for wrong in (true.without(Gains), true.having(Shifts.of(truth.shifts + nudge))):
        assert LineFit(true, lines).score < LineFit(wrong, lines).score


@pytest.mark.parametrize(("flicker", "is_kept"), [(0.0003, False), (0.01, True)])
def test_an_effect_far_below_the_noise_is_left(flicker, is_kept):
    frames = scene("tilted", 6, gains=1 + flicker * np.array([0, 1, -1, -1, 1, 0])).frames
    assert ("flicker" in notes(nsp.demodulate(frames))) == is_kept


@pytest.mark.parametrize(("subject", "is_pooled"), [(0.6, False), (1e-4, True)])
def test_only_faint_fringes_are_pooled(subject, is_pooled):
    frames = scene("closed", subject=subject, noise=2).frames
    assert (best_pooling(draw_sample(check_frames(frames))).side > 1) == is_pooled


def test_the_shifts_of_faint_fringes_barely_change_when_the_frames_are_binned():
    changes = []
    for seed in range(5):
        frames = scene("closed", 6, seed, (400, 480), subject=1e-4, noise=3).frames
        binned = block_sum(frames.astype(float), 2)
        changes.append(shift_error(nsp.demodulate(frames).shifts, nsp.demodulate(binned).shifts))
    assert np.median(changes) < 4


def test_lines_are_longer_where_the_fringes_are_wider():
    spacings = []
    for name in ("tilted", "one fringe"):
        truth = scene(name, reference=1.0, subject=0.6)
        sample = draw_sample(check_frames(truth.frames))
        spacings.append(best_spacing(sample, sample.model(Shifts.of(truth.shifts)), 1))
    assert spacings[1] >= 4 * spacings[0]


@pytest.mark.parametrize(("amplitude", "is_lit"), [(0.15, False), (0.27, True)])
def test_an_area_with_far_weaker_fringes_is_not_sampled(amplitude, is_lit):
    subject = np.select([X < -0.8, X > 0.5], [0, amplitude**2], 1)
    frames = check_frames(scene("tilted", reference=1.0, subject=subject).frames)
    assert draw_sample(frames).illuminated[X > 0.6].mean() == pytest.approx(float(is_lit), abs=0.02)


@pytest.mark.parametrize("count", [3, 4, 8])
@pytest.mark.parametrize("name", ["tilted", "closed"])
def test_evenly_dimmer_fringes_are_sampled(name, count):
    subject = np.where(X > 0, 0.15, 1)
    frames = check_frames(scene(name, count, reference=1.0, subject=subject).frames)
    assert draw_sample(frames).illuminated.all()


@pytest.mark.parametrize("count", [3, 4, 8])
@pytest.mark.parametrize("flicker", [0, 0.1])
def test_noise_as_strong_as_such_fringes_is_not_sampled(flicker, count):
    truth = scene("tilted", count)
    fringes = 40 * (X < 0) * np.cos(truth.phase + truth.shifts[:, None, None])
    gains = np.linspace(1 - flicker, 1 + flicker, count)[:, None, None]
    frames = np.random.default_rng(count).normal(gains * (120 + fringes), 10)
    lit = draw_sample(check_frames(frames)).illuminated
    assert lit[X < -0.1].all()
    assert not lit[X > 0.1].any()


def test_an_effect_is_one_class(monkeypatch):
    class ThirdHarmonicOfTheCamera(Curve):
        def to_light(self, values):
            return values + self.values.item() * (2 * values - 1) ** 3

    monkeypatch.setattr(stack, "EFFECTS", (Tilts, ThirdHarmonicOfTheCamera))
    truth = scene("closed", 5, reference=1.0, subject=1.0)
    levels = np.linspace(-0.1, 1.1, 999)
    frames = np.interp(exact_frames(truth) / 231, levels + 0.1 * (2 * levels - 1) ** 3, levels)
    plain = phase_error(fitted_phase(frames, truth.shifts), truth)
    assert phase_error(nsp.demodulate(frames).phase, truth) < plain / 3
