"""Benches that break the paper's model, against a fit that is told each pixel's shifts."""

import io

import numpy as np
import pytest
from benches import bench
from benchmarks.mixes import mix
from PIL import Image
from scenes import codes, notes, phase_error, rms_angle, scene, shift_error

import napari_spiral_phase as nsp
from napari_spiral_phase.simulate import coordinates, random_relief
from napari_spiral_phase.support.arrays import wrap


@pytest.mark.parametrize("tilt", [0.1, 2.5])
@pytest.mark.parametrize(("name", "count"), [("closed", 3), ("tilted", 4), ("aperture", 8)])
def test_tilts_are_corrected_and_noted(name, count, tilt):
    made = bench(name, count, count, tilt=tilt)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 1.1
    assert "tilts" in notes(result)


@pytest.mark.parametrize(
    ("faults", "noted", "limit"),
    [
        ({"tilt": 0.4, "flicker": 0.08}, {"tilts", "flicker"}, 1.1),
        ({"tilt": 0.3, "defocus": 0.3}, {"tilts", "defocus"}, 1.1),
        ({"projector": 2.2}, {"waveform"}, 1.2),
        ({"reflectance": 0.2}, {"waveform"}, 1.2),
        ({"reflectance": 0.2, "clipped": 0.3}, {"waveform", "clipping"}, 1.3),
        ({"clipped": 0.2}, {"clipping"}, 1.1),
        ({"fading": 0.4}, {"fading"}, 1 / 0.6),
    ],
    ids=lambda value: " ".join(sorted(value)) if isinstance(value, dict) else "",
)
@pytest.mark.parametrize("count", [5, 8])
def test_faults_become_notes_and_not_warnings(faults, noted, limit, count):
    made = bench("closed", count, 1, **faults)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < limit
    assert (notes(result), codes(result)) == (noted, set())
    assert shift_error(result.shifts, made.shift_maps[:, 100, 120]) < 0.5 or "tilt" in faults


@pytest.mark.parametrize("count", [3, 4, 8])
def test_a_cameras_gamma_is_corrected(count):
    made = bench("closed", count, 2, gamma=2.2)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 2
    assert notes(result) & {"gamma", "waveform"}


@pytest.mark.parametrize("count", [3, 4, 8])
@pytest.mark.parametrize("name", ["tilted", "closed", "aperture", "terraces", "speckle", "dim"])
def test_steady_linear_frames_get_no_note(name, count):
    assert notes(nsp.demodulate(scene(name, count, 5, peak=190).frames)) == set()


@pytest.mark.parametrize(
    "options",
    [
        {"name": "speckle", "count": 4, "flicker": 0.08},
        {"name": "one fringe", "count": 3, "flicker": 0.08},
        {"name": "one fringe", "count": 3, "dust": 1},
        {"name": "one fringe", "count": 4, "tilt": 1},
        {"name": "closed", "count": 4, "gamma": 2.2, "even": True},
        {"name": "closed", "count": 5, "air": 0.1},
        {"name": "closed", "count": 3, "clipped": 0.8},
        {"name": "on-axis hologram", "count": 5, "seed": 7273, "shape": (256, 320), "fading": 0.4},
        *map(mix, range(2000, 2012)),
    ],
    ids=lambda options: " ".join(f"{key}={value}" for key, value in options.items()),
)
def test_right_or_warned(options):
    made = bench(**options)
    result = nsp.demodulate(made.frames)
    assert result.warnings or made.ratio(result.phase) < 2


@pytest.mark.parametrize(("air", "warns"), [(0.001, False), (0.03, True)])
def test_air_that_moves_the_fringes_by_more_than_the_noise_is_warned(air, warns):
    assert ("not-uniform" in codes(nsp.demodulate(bench("tilted", 5, air=air).frames))) == warns


@pytest.mark.parametrize(
    ("name", "flicker", "warns"),
    [
        ("speckle", 0, False),
        ("speckle", 0.08, True),
        ("closed", 0.08, False),
        ("one fringe", 0.08, True),
    ],
)
def test_three_frames_that_cannot_rule_out_flicker_say_so(name, flicker, warns):
    result = nsp.demodulate(bench(name, 3, 5304, (256, 320), flicker=flicker).frames)
    assert ("flicker-or-wave" in codes(result)) == warns


@pytest.mark.parametrize(("noise", "warns"), [(1, True), (6, False)])
@pytest.mark.parametrize(("count", "seed"), [(4, 1), (4, 2), (8, 3)])
def test_flicker_on_speckle_is_corrected(count, seed, noise, warns):
    made = bench("speckle", count, seed, (256, 320), flicker=0.1, noise=noise)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 1.1
    assert ("flicker-or-wave" in codes(result)) == warns


@pytest.mark.parametrize(
    ("count", "flicker", "seed"),
    [(4, 0.2, 9), (4, 0.2, 17), (4, 0.08, 19), (4, 0.03, 1), (4, 0.03, 23), (8, 0.03, 19)],
)
def test_flicker_on_one_fringe_is_taken_for_nothing_else_and_is_warned(count, flicker, seed):
    made = bench("one fringe", count, seed, (256, 320), flicker=flicker)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 4
    assert set(notes(result)) == {"flicker"}
    assert "flicker-or-wave" in codes(result)


@pytest.mark.parametrize("seed", range(4))
def test_a_beams_profile_under_one_fringe_is_no_flicker(seed):
    result = nsp.demodulate(bench("one fringe", 4, seed, (256, 320)).frames)
    assert not result.notes
    assert not result.warnings


def test_shift_maps_and_uncertainty_follow_the_tilts():
    made = bench("closed", 4, 3, tilt=1.5)
    result = nsp.demodulate(made.frames)
    assert np.degrees(rms_angle(result.shift_maps() - made.shift_maps)) < 0.3
    misses = wrap(result.phase - made.truth.phase)
    assert (misses / result.phase_uncertainty)[made.judged].std() == pytest.approx(1, abs=0.25)
    spreads = result.phase_uncertainty
    assert np.median(spreads[~made.judged]) > 2 * np.median(spreads[made.judged])
    assert np.mean(np.abs(misses[result.valid]) > 1) < 1e-3


def test_known_and_reused_shifts_leave_the_tilts_free():
    shifts = scene("closed", 5).shifts
    points = [bench("closed", 5, seed, tilt=0.4, shifts=shifts) for seed in (0, 1)]
    known = nsp.demodulate(points[1].frames, shifts=shifts)
    series = nsp.demodulate_series([each.frames for each in points], reuse_shifts=True)
    assert shift_error(known.shifts, shifts) < 1e-6
    assert np.array_equal(series.at(1).shifts, series.at(0).shifts)
    for result in (known, series.at(1)):
        assert points[1].ratio(result.phase) < 1.15
        assert result.warnings == ()


def test_with_corrections_off_the_shifts_are_uniform():
    result = nsp.demodulate(bench("closed", 5, tilt=0.4).frames, correct=False)
    assert not np.ptp(result.shift_maps(), axis=(1, 2)).any()
    assert "not-uniform" in codes(result)


def test_faint_fringes_on_a_strong_background():
    truth = scene("tilted", 5, shape=(300, 300), subject=2e-5, noise=2)
    result = nsp.demodulate(truth.frames)
    assert "no-fringes" not in codes(result)
    assert shift_error(result.shifts, truth.shifts) < 5


def test_a_small_lit_area_in_large_jpeg_photographs():
    y, x = coordinates((900, 1200))
    spot = 1.0 * (np.hypot(x - 0.3, y + 0.2) < 0.14)
    truth = scene(
        "tilted",
        5,
        shape=spot.shape,
        phase=150 * x + 900 * y**2 / 4,
        reference=spot,
        subject=0.6 * spot,
    )
    frames = []
    for frame in 255 * (truth.frames / 255) ** (1 / 2.2):
        Image.fromarray(frame.astype("u1")).save(file := io.BytesIO(), "JPEG", quality=80)
        frames.append(np.asarray(Image.open(file)))
    assert shift_error(nsp.demodulate(frames).shifts, truth.shifts) < 1.5


@pytest.mark.parametrize("tilt", [0, 0.5])
def test_a_long_stack_is_at_the_floor(tilt):
    made = bench(
        "closed", 40, shape=(120, 140), tilt=tilt, flicker=0.05, shifts=0.5 * np.arange(40)
    )
    assert made.ratio(nsp.demodulate(made.frames).phase) < 1.1


def test_frames_whose_fringes_have_faded_do_not_spoil_the_rest():
    truth, steps = scene("closed", shape=(120, 140)), np.arange(150)[:, None, None]
    fringes = np.exp(-(((steps - 90) / 15) ** 2)) * np.cos(truth.phase + 0.6 * steps)
    frames = np.random.default_rng(0).normal(truth.background + truth.amplitude * fringes)
    result = nsp.demodulate(frames)
    assert phase_error(result.phase, truth) < 2 * phase_error(
        nsp.demodulate(frames[80:100]).phase, truth
    )
    assert shift_error(result.shifts[80:100] - result.shifts[80], 0.6 * np.arange(20)) < 0.5
    assert "fading" in notes(result)


@pytest.mark.parametrize(("degrees", "warns"), [((0, 120, 240), False), ((0, 135, 200), True)])
def test_a_waveform_that_leaves_three_frames_little_slope_is_warned(degrees, warns):
    made = bench("tilted", 3, projector=2.2, shifts=np.radians(degrees))
    result = nsp.demodulate(made.frames)
    assert (made.ratio(result.phase) > 2) == ("flat-fringes" in codes(result)) == warns


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["tilted", "closed"])
def test_a_waveform_is_found_under_four_even_steps_which_hide_its_ripple(name, seed):
    made = bench(name, 4, seed, even=True, projector=2.2)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 1.05
    assert (notes(result), codes(result)) == ({"waveform"}, set())


def test_clipping_is_made_up_for_where_the_two_frames_left_are_half_a_turn_apart():
    made = bench("closed", 3, clipped=0.2, shifts=np.radians([0, 88, 266]))
    assert made.ratio(nsp.demodulate(made.frames).phase) < 1.1


@pytest.mark.parametrize(
    "faults",
    [{"projector": 2.2}, {"gamma": 2.2}, {"clipped": 0.3}, {"fading": 0.3}, {"rays": 1e-3}],
    ids=" ".join,
)
def test_a_long_stack_is_corrected_as_a_short_one_is(faults):
    made = bench("closed", 24, shape=(120, 160), **faults)
    assert made.ratio(nsp.demodulate(made.frames).phase) < 1.5


@pytest.mark.parametrize("seed", range(6))
def test_a_cameras_gamma_is_not_taken_for_a_waveform(seed):
    assert notes(nsp.demodulate(bench("saddles", 4, seed, gamma=2.2).frames)) == {"gamma"}


@pytest.mark.parametrize(("size", "warns"), [(3, False), (9, True)])
def test_a_misfit_that_no_effect_explains_is_warned(size, warns):
    frames = bench("tilted", 4, even=True).frames
    stray = size * random_relief(frames.shape[1:], 12, np.random.default_rng(0))
    result = nsp.demodulate(frames + stray * np.c_[[1, -1, 1, -1]][..., None])
    assert bool(result.warnings) == warns


def test_the_misfit_of_wrong_known_shifts_is_not_blamed_on_the_bench():
    frames = bench("tilted", 4, even=True).frames
    result = nsp.demodulate(frames, shifts=np.radians([0, 60, 180, 270]))
    assert ["known shifts" in each for each in result.warnings] == [True]


@pytest.mark.parametrize(("seed", "tilt"), [*((seed, 0) for seed in range(126, 131)), (106, 1)])
def test_a_holograms_detail_fakes_no_effect_in_three_frames_and_hides_no_clear_one(seed, tilt):
    made = bench("on-axis hologram", 3, seed, (384, 448), tilt=tilt)
    result = nsp.demodulate(made.frames)
    assert notes(result) == ({"tilts"} if tilt else set())
    assert made.ratio(result.phase) < 1.5


def test_tilts_do_not_run_away_while_the_defocus_is_still_missing():
    made = bench("closed", 8, 103, (384, 448), tilt=0.3, defocus=0.3)
    assert made.ratio(nsp.demodulate(made.frames).phase) < 1.1


@pytest.mark.parametrize(
    ("count", "seed", "tilt"), [(4, 3, 0.2), (5, 21581, 0.2), (5, 0, 0.2), (5, 2, 0.6), (8, 2, 0.2)]
)
def test_a_shaken_on_axis_hologram_is_corrected_for_tilts_alone(count, seed, tilt):
    made = bench("on-axis hologram", count, seed, (256, 320), tilt=tilt)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 1.3
    assert {each.code for each in result.notes} - {"wild-samples"} == {"tilts"}


@pytest.mark.parametrize(
    ("seed", "fault"), [(21504, {"fading": 0.1}), (30, {"air": 0.04}), (56, {"air": 0.04})]
)
def test_a_fault_that_cannot_stand_out_under_one_fringe_is_warned(seed, fault):
    made = bench("one fringe", 4, seed, (256, 320), **fault)
    result = nsp.demodulate(made.frames)
    assert made.ratio(result.phase) < 2 or result.warnings


@pytest.mark.parametrize(
    ("name", "count", "noise"), [("one fringe", 4, 4), ("on-axis hologram", 8, 0.3)]
)
@pytest.mark.parametrize("seed", [50, 52])
def test_wide_fringes_on_a_steady_bench_are_not_warned(name, count, noise, seed):
    assert not nsp.demodulate(bench(name, count, seed, (256, 320), noise=noise).frames).warnings


@pytest.mark.parametrize(
    ("name", "noise", "seed"), [("closed", 1, 11), ("saddles", 1, 4), ("closed", 4, 2)]
)
def test_noise_that_three_small_steps_amplify_is_taken_for_no_effect(name, noise, seed):
    made = bench(name, 3, seed, (384, 448), shifts=np.radians([0, 46, 57]), noise=noise)
    result = nsp.demodulate(made.frames)
    assert result.valid.any()
    assert not result.notes
    assert made.ratio(result.phase) < 1.1


@pytest.mark.parametrize(("count", "seed"), [(4, 4), (6, 2), (8, 5)])
def test_slight_flicker_under_one_fringe_is_not_made_worse(count, seed):
    made = bench("one fringe", count, seed, (256, 320), flicker=0.005)
    assert made.ratio(nsp.demodulate(made.frames).phase) < 1.2
