"""Which band of the spectrum is taken for the wave."""

import numpy as np
import pytest
from scenes import codes, error_less_plane, rms_angle, scene
from scipy import fft

import napari_spiral_phase as nsp
from napari_spiral_phase.simulate import random_relief
from napari_spiral_phase.support.arrays import TAU

SHAPE = (256, 320)
INNER = np.s_[20:-20, 20:-20]
FIRST = (0.28, 0.1)
SECOND = (-0.12, 0.27)


def tilt(carrier):
    return TAU * np.tensordot(carrier, np.indices(SHAPE), 1)


def two_waves(second_share, seed=0, shifts=(0,)):
    rng = np.random.default_rng(seed)
    phases = [tilt(each) + random_relief(SHAPE, 15, rng) for each in (FIRST, SECOND)]
    shifts = np.reshape(shifts, (-1, 1, 1))
    fringes = np.cos(phases[0] + shifts) + second_share * np.cos(phases[1] + shifts)
    return rng.normal(120 + 50 * fringes), phases


@pytest.mark.parametrize(("share", "is_named"), [(0.35, False), (0.7, True)])
def test_the_stronger_band_is_kept_and_a_near_rival_is_named(share, is_named):
    frame, (stronger, _) = two_waves(share)
    result = nsp.demodulate(frame)
    assert rms_angle((result.phase - stronger)[INNER]) < 0.03
    assert codes(result) == ({"second-band"} if is_named else set())
    assert all("-0.12" in each or "-0.11" in each for each in result.warnings)


@pytest.mark.parametrize("shifts", [(0,), (0, 1.1), (0, 4.0, 2.1)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_rough_carrier_chooses_the_weaker_band_and_its_sign(shifts, sign):
    frames, (_, weaker) = two_waves(0.3, shifts=shifts)
    result = nsp.demodulate(frames, carrier=(sign * -0.1, sign * 0.29))
    assert rms_angle((result.phase - sign * weaker)[INNER]) < 0.06
    assert rms_angle(result.shifts - sign * np.array(shifts)) < 0.02
    assert not result.warnings


def test_a_series_and_a_saved_result_keep_the_carrier(tmp_path):
    takes = [two_waves(0.3, seed) for seed in range(3)]
    series = nsp.demodulate_series([frames for frames, _ in takes], carrier=SECOND)
    for time, (_, (_, weaker)) in enumerate(takes):
        assert rms_angle((series.at(time).phase - weaker)[INNER]) < 0.06
    nsp.save_result(series.at(1), tmp_path / "result")
    assert nsp.load_result(tmp_path / "result").settings["carrier"] == list(SECOND)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("specular", [0, 1])
def test_a_diffuse_object_is_preferred_to_stronger_stray_fringes(seed, specular):
    rng = np.random.default_rng(seed)
    aperture = np.hypot(fft.fftfreq(SHAPE[0])[:, None], fft.fftfreq(SHAPE[1])) < 0.14
    speckle = fft.ifft2(aperture * np.exp(1j * rng.uniform(0, TAU, SHAPE)))
    wave = 0.05 * (specular + speckle / speckle.std()) * np.exp(1j * tilt((0.25, 0.3)))
    light = np.abs(1 + 0.2 * np.exp(1j * tilt((0.03, -0.02))) + wave) ** 2
    result = nsp.demodulate(rng.normal(120 * light))
    likeness = np.vdot(wave, result.field) / np.linalg.norm(wave) / np.linalg.norm(result.field)
    assert likeness.real > 0.93


def test_a_harmonic_is_not_taken_for_the_wave_or_for_a_rival():
    phase = tilt((0.1, 0.13)) + random_relief(SHAPE, 25, np.random.default_rng(0))
    frame = np.random.default_rng(1).normal(100 + 50 * np.cos(phase) + 30 * np.cos(2 * phase))
    result = nsp.demodulate(frame)
    assert rms_angle((result.phase - phase)[INNER]) < 0.03
    assert not result.warnings


@pytest.mark.parametrize("noise", [1, 6])
def test_a_clean_hologram_states_its_error_without_the_worst_case_at_its_borders(noise):
    truth = scene("tilted", shape=SHAPE, noise=noise)
    result = nsp.demodulate(truth.frames[0])
    error = error_less_plane(result.phase, truth.phase, truth.amplitude)
    assert 1 / 2.5 < result.error_budget["total"] / error < 2.5


def test_detail_that_the_band_cuts_off_is_in_the_stated_error():
    rng = np.random.default_rng(0)
    phase = tilt((0.1, 0.12)) + 0.4 * random_relief(SHAPE, 1.3, rng)
    result = nsp.demodulate(rng.normal(120 + 80 * np.cos(phase), 0.3))
    error = rms_angle((result.phase - phase)[INNER])
    assert error > 1.5 * result.error_budget["noise"]
    assert 1 / 2.5 < result.error_budget["total"] / error < 2.5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"carrier": (0.1,)}, "two frequencies"),
        ({"carrier": (40, 12)}, "cycles per pixel"),
        ({"carrier": (0, 0)}, "not both zero"),
        ({"carrier": (np.nan, 0.1)}, "two frequencies"),
        ({"carrier": FIRST, "method": "paper"}, "leave out one"),
        ({"carrier": FIRST, "shifts": [0]}, "leave out one"),
    ],
)
def test_a_bad_carrier_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        nsp.demodulate(scene("tilted").frames[0], **options)


def test_a_carrier_with_no_fringes_near_it_is_refused():
    noise = np.random.default_rng(0).normal(100, 3, SHAPE)
    with pytest.raises(ValueError, match="no fringes near"):
        nsp.demodulate(noise, carrier=FIRST)


def test_a_diffuse_object_under_a_mottled_beam_keeps_a_wide_band():
    aperture = np.hypot(fft.fftfreq(SHAPE[0])[:, None], fft.fftfreq(SHAPE[1])) < 0.26
    radii = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        speckle = fft.ifft2(aperture * np.exp(1j * rng.uniform(0, TAU, SHAPE)))
        wave = 0.03 * (1 + speckle / speckle.std()) * np.exp(1j * tilt((0.35, 0.35)))
        beam = 1 + 0.03 * random_relief(SHAPE, 1, rng)
        result = nsp.demodulate(rng.normal(130 * np.abs(beam + wave) ** 2))
        radii.append(result.internals.model.sideband.radius)
    assert np.mean(np.array(radii) > 0.17) > 0.8
