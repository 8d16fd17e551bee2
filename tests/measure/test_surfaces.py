"""Unwrapping, levelling, the carrier, and the whole way from frames to nanometres."""

from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import codes, rms_angle, scene

import napari_spiral_phase as nsp
from napari_spiral_phase import samples
from napari_spiral_phase.measure.unwrap import unwrapping
from napari_spiral_phase.options.optics import check_wavelength
from napari_spiral_phase.simulate import coordinates
from napari_spiral_phase.support.arrays import TAU, wrap

PHASE = scene("saddles").phase
Y, X = coordinates(PHASE.shape)


def test_clean_phase_takes_the_dct_route_and_is_exact(monkeypatch):
    monkeypatch.setattr(unwrapping, "guided_unwrap", None)
    assert np.ptp(nsp.unwrap(wrap(PHASE)) - PHASE) < 1e-9


def test_holes_and_noise_do_not_spread():
    noisy = PHASE + np.random.default_rng(0).normal(0, 0.6, PHASE.shape)
    ring = (np.hypot(X, Y) > 0.3) & (np.hypot(X, Y) < 0.95)
    unwrapped = nsp.unwrap(np.where(ring, wrap(noisy), np.nan))
    assert np.array_equal(np.isnan(unwrapped), ~ring)
    miss = (unwrapped - PHASE)[ring]
    assert np.mean(np.abs(miss - np.median(miss)) > np.pi) < 0.002


@given(st.integers(1, 30), st.integers(1, 30), st.floats(0, 1), st.integers(0, 999))
def test_any_mask_gives_a_phase_that_rewraps_to_its_input(height, width, share, seed):
    rng = np.random.default_rng(seed)
    phase, valid = rng.uniform(-np.pi, np.pi, (height, width)), rng.random((height, width)) < share
    phase[0, 0] = np.inf
    unwrapped = nsp.unwrap(phase, valid=valid)
    valid[0, 0] = False
    assert np.array_equal(np.isfinite(unwrapped), valid)
    assert np.allclose(wrap(unwrapped[valid] - phase[valid]), 0)


def test_each_island_is_unwrapped_and_their_steps_are_doubted():
    found = nsp.measure_phase(wrap(PHASE), valid=abs(X) > 0.1)
    for island in (X > 0.1, X < -0.1):
        assert np.ptp((found.values - PHASE)[island]) < 1e-4
    assert "2 separate islands" in found.warnings[0]


def test_a_faint_surround_is_doubted():
    field = np.exp(1j * PHASE) * np.where(X > 0.9, 0.15, 1)
    assert "much fainter" in nsp.measure_phase(field).warnings[0]


def test_noise_is_doubted():
    noise = np.random.default_rng(0).uniform(-3, 3, (50, 50))
    assert "still jumps" in nsp.measure_phase(noise).warnings[0]


@pytest.mark.parametrize("order", [0, 1, 2, 5, 10])
def test_level_removes_its_polynomial_and_leaves_the_subject(order):
    bump = np.clip(0.1 - X**2 - Y**2, 0, None)
    image = bump + 3 + (0.5 * X - Y) ** order
    image[5, 5] = np.nan
    miss = nsp.level(image, order=order, region=bump == 0) - bump
    assert np.nanmax(np.abs(miss)) < 1e-6
    assert np.isnan(miss).sum() == 1


@given(st.floats(-0.45, 0.45), st.floats(-0.45, 0.45))
def test_carrier_is_removed_to_a_small_fraction_of_a_bin(down, across):
    rows, columns = np.indices((60, 83))
    flat = nsp.remove_carrier(np.exp(1j * TAU * (down * rows + across * columns)))
    assert rms_angle(np.angle(flat / flat.mean())) < 1e-3


def error_of(found, sample):
    return np.nanstd(found.values - sample.relief)


def test_mirror_height_from_frames_with_the_right_sign():
    mirror = samples.mirror()
    result = nsp.demodulate(mirror.recording.frames)
    found = nsp.measure_phase(result, quantity="height", wavelength=samples.WAVELENGTH)
    assert error_of(found, mirror) < 1.2
    assert found.rms == pytest.approx(mirror.relief.std(), abs=0.5)
    assert found.peak_to_valley == pytest.approx(np.ptp(mirror.relief), abs=10)
    assert (found.unit, found.warnings, result.warnings) == ("nm", (), ())


def test_chip_height_from_an_off_axis_hologram():
    chip = samples.chip()
    result = nsp.demodulate(chip.recording.frames)
    found = nsp.measure_phase(
        result, remove_carrier=True, level=1, region=chip.relief < 5,
        quantity="height", wavelength=samples.WAVELENGTH,
    )  # fmt: skip
    assert error_of(found, chip) < 2
    assert result.warnings == ()


def test_cell_thickness_after_subtracting_a_reference():
    cells, empty = samples.cells()
    result, reference = (nsp.demodulate(each.recording.frames) for each in (cells, empty))
    options = {"reference": reference, "wavelength": samples.WAVELENGTH}
    path = nsp.measure_phase(result, quantity="path", **options)
    thickness = nsp.measure_phase(result, quantity="thickness", index_difference=0.04, **options)
    assert np.nanstd(path.values - 0.04 * cells.relief) < 3
    assert np.allclose(thickness.values * 0.04, path.values, atol=1e-3, equal_nan=True)
    assert path.warnings == ()
    assert "opposite sign" in nsp.measure_phase(result, reference=-reference.phase).warnings[0]


def test_figures_are_over_valid_pixels_only():
    phase = np.where(X < 0, 0.1 * Y, 2.0)
    assert nsp.measure_phase(phase, valid=X < 0).peak_to_valley == pytest.approx(0.199, abs=1e-3)


def test_object_wave_is_what_met_the_reference():
    reference, subject = 1 + 0.3 * X, 0.3 + 0.2 * Y**2
    truth = scene("closed", reference=reference, subject=subject)
    exposure = np.median(truth.amplitude / (2 * np.sqrt(reference * subject)))
    field = nsp.demodulate(truth.frames).field
    wave = nsp.object_wave(field, reference_intensity=exposure * reference, reference_phase=5 * X)
    assert np.mean(np.abs(abs(wave) ** 2 / (exposure * subject) - 1)) < 0.02
    assert rms_angle(np.angle(wave) - truth.phase - 5 * X) < 0.02


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: nsp.unwrap(np.ones((2, 3, 4))), "2-D"),
        (lambda: nsp.unwrap(PHASE * 1j), "complex"),
        (lambda: nsp.unwrap(PHASE, valid=[[1]]), "same size"),
        (lambda: nsp.level(PHASE, order=11), "0 to 10"),
        (lambda: nsp.level(PHASE, region=X > 9), "no valid pixel"),
        (lambda: nsp.level(PHASE, region=Y[3, 0] == Y), "too small or thin"),
        (lambda: nsp.remove_carrier(PHASE), "real"),
        (lambda: nsp.measure_phase(PHASE, valid=X > 9), "No pixel is valid"),
        (lambda: nsp.measure_phase(PHASE, quantity="height"), "wavelength is not known"),
        (lambda: nsp.measure_phase(PHASE, quantity="path", wavelength=633), "check its unit"),
        (lambda: nsp.measure_phase(PHASE, quantity="thickness", wavelength=0.6), "index"),
        (lambda: nsp.object_wave(PHASE, reference_intensity=0), "nowhere positive"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(("side", "is_kept"), [(11, False), (19, True)])
def test_specks_beside_the_largest_island_are_dropped(side, is_kept):
    valid = X < 0
    valid[:side, -side:] = True
    assert np.isfinite(nsp.measure_phase(X, valid=valid).values[0, -1]) == is_kept


@pytest.mark.parametrize(("length", "warns"), [(14, False), (30, True)])
def test_a_short_tear_in_the_phase_is_not_worth_a_warning(length, warns):
    place = (X + 1j * Y) * 100
    tear = np.angle((place - length / 2) / (place + length / 2))
    assert ("jumps" in codes(nsp.measure_phase(tear))) == warns


@pytest.mark.parametrize(
    ("amplitude", "share", "warns"), [(0.17, 0.09, True), (0.17, 0.04, False), (0.35, 0.3, False)]
)
def test_stray_light_is_both_faint_and_widespread(amplitude, share, warns):
    field = np.where(np.quantile(X, share) > X, amplitude, 1 + 0j)
    assert ("stray-light" in codes(nsp.measure_phase(field))) == warns


@pytest.mark.parametrize(("noise", "warns"), [(0.8, True), (1.5, False)])
def test_a_reference_must_match_well_to_be_called_mirrored(noise, warns):
    reference = np.random.default_rng(0).normal(-PHASE, noise)
    assert ("opposite-reference" in codes(nsp.measure_phase(PHASE, reference=reference))) == warns


def test_a_measurement_repeats_the_warnings_of_its_source_and_reference():
    result = nsp.demodulate(scene("closed").frames[0])
    repeated = nsp.measure_phase(result, reference=result).warnings
    assert result.warnings
    assert {*result.warnings, *(f"Reference: {own}" for own in result.warnings)} <= set(repeated)


@pytest.mark.parametrize(
    ("wavelength", "is_taken"), [(1.5e-5, True), (118.8, True), (6e-6, False), (193, False)]
)
def test_wavelengths_from_x_rays_to_terahertz_are_told_from_other_units(wavelength, is_taken):
    with nullcontext() if is_taken else pytest.raises(ValueError, match="check its unit"):
        assert check_wavelength(wavelength) == wavelength


@pytest.mark.parametrize("dtype", ["u1", "u2", "i4", "f4"])
@pytest.mark.parametrize("function", [nsp.unwrap, nsp.measure_phase])
def test_a_phase_in_grey_levels_is_refused_with_the_cure(function, dtype):
    ramp = np.add.outer(np.arange(40), 2 * np.arange(300))
    with pytest.raises(ValueError, match="scale it to radians"):
        function((ramp % 256).astype(dtype))
    assert np.ptp(nsp.unwrap(ramp) - ramp) < 1e-3
