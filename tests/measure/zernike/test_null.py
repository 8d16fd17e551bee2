"""Mirrors that are no spheres, and takes that were turned on a stand."""

import numpy as np
import pytest
from scenes import codes, notes

import napari_spiral_phase as nsp
from napari_spiral_phase import samples
from napari_spiral_phase.support.arrays import TAU

Y, X = np.mgrid[1.1:-1.1:221j, -1.1:1.1:221j]
SQUARE = X * X + Y * Y
ON_PUPIL = {
    "pupil": (110, 110, 100),
    "quantity": "height",
    "wavelength": 0.6,
    "remove_terms": [2, 3, 4],
}
SPHERICAL = 5**0.5 * (6 * SQUARE**2 - 6 * SQUARE + 1)


def wave(height):
    return np.exp(2j * TAU * height / 600)


def conic_mirror(conic, radius):
    """Nanometres by which a 200 mm mirror departs from its sphere, by the series of the sag."""
    r = 1e8 * np.sqrt(SQUARE)
    radius *= 1e3
    height = conic * r**4 / (8 * radius**3) + ((1 + conic) ** 2 - 1) * r**6 / (16 * radius**5)
    return height - height[110, 210] * SQUARE


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("radius", [2e6, 1.2e6])
def test_a_perfect_paraboloid_is_nulled_and_another_conic_is_found(radius, sign):
    null = {"conic": -1, "diameter": 2e5, "radius_of_curvature": radius}
    perfect = nsp.measure_phase(wave(sign * conic_mirror(-1, radius)), **ON_PUPIL, **null)
    assert perfect.rms < 0.2
    assert perfect.pixel_size == pytest.approx((1000, 1000))
    assert "sign-of-conic" in notes(perfect)
    options = ON_PUPIL | null | {"remove_terms": [4, 11]}
    under = nsp.measure_phase(wave(sign * conic_mirror(-0.85, radius)), **options)
    assert under.best_conic == pytest.approx(-0.85, abs=0.002)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"conic": -1, "diameter": 2e5}, "radius_of_curvature"),
        ({"conic": -1, "radius_of_curvature": 2e6}, "diameter"),
        ({"radius_of_curvature": 2e6}, "conic"),
        ({"conic": -1, "radius_of_curvature": 2000, "diameter": 2e5}, "same unit"),
        ({"passes": 0}, "passes"),
        ({"strehl_wavelength": 550}, "not plausible"),
    ],
)
def test_a_bad_null_is_named(given, words):
    with pytest.raises(ValueError, match=words):
        nsp.measure_phase(wave(0 * X), **ON_PUPIL | given)


def test_a_double_pass_is_halved_and_judged_at_another_wavelength():
    surface = nsp.measure_phase(wave(20 * SPHERICAL), passes=2, strehl_wavelength=0.5, **ON_PUPIL)
    assert surface.rms == pytest.approx(10, rel=0.01)
    assert surface.strehl == pytest.approx(np.exp(-((2 * TAU * 10 / 500) ** 2)), abs=0.002)


def take(degrees, spherical=15, sign=1):
    own = (X + 1j * Y) * np.exp(-1j * np.radians(degrees))
    height = spherical * SPHERICAL + 6**0.5 * (8 * (own**2).imag + 40 * (X * X - Y * Y))
    return nsp.measure_phase(wave(sign * height), **ON_PUPIL)


def test_turned_takes_cancel_the_stand_and_keep_the_mirror():
    degrees = [30, 75, 120, 165]
    takes = [take(each, sign=-1 if each == 75 else 1) for each in degrees]
    mean = nsp.average(takes, angles=np.radians(degrees))
    assert nsp.fit_zernike(mean).coefficients[[4, 5, 10]] == pytest.approx([8, 0, 15], abs=0.3)
    assert (mean.flipped, mean.warnings) == ((1,), ())


def test_turns_that_do_not_cancel_or_cannot_be_checked_say_so():
    assert codes(nsp.average([take(0), take(45)], angles=[0, np.pi / 4])) == {"stand-remains"}
    mean = nsp.average([take(0, 0), take(90, 0)], angles=[0, np.pi / 2])
    assert "signs-unchecked" in notes(mean)
    assert nsp.fit_zernike(mean).coefficients[4:6] == pytest.approx([8, 0], abs=0.3)
    with pytest.raises(ValueError, match="3 `angles` for 2 takes"):
        nsp.average([take(0), take(90)], angles=[0, 1, 2])


@pytest.mark.parametrize("spherical", [0, 15])
def test_takes_that_were_turned_back_by_hand_are_not_flipped_in_silence(spherical):
    heights = [spherical * SPHERICAL + side * 90 * (X * X - Y * Y) for side in (1, -1)]
    mean = nsp.average([nsp.measure_phase(wave(each), **ON_PUPIL) for each in heights])
    assert (mean.flipped == ()) if spherical else ("sign-or-turn" in codes(mean))


def test_the_sample_gives_its_conic_and_its_own_astigmatism():
    null = {"conic": -1, "diameter": 2e5, "radius_of_curvature": 2e6, "remove_terms": [2, 3, 4]}
    takes = [
        nsp.measure_phase(
            nsp.demodulate(each.recording.frames), quantity="height", wavelength=0.6328, **null
        )
        for each in samples.paraboloid()
    ]
    mean = nsp.average(takes, angles=np.radians([0, 45, 90, 135]))
    assert mean.best_conic == pytest.approx(-0.93, abs=0.015)
    assert nsp.fit_zernike(mean).coefficients[4:6] == pytest.approx([12, 0], abs=2)
    assert not mean.warnings


NULL = {"conic": -1, "diameter": 2e5, "radius_of_curvature": 2e6}


@pytest.mark.parametrize("given", [NULL, {"passes": 2}])
def test_neither_a_null_nor_a_double_pass_is_applied_twice(given):
    surface = nsp.measure_phase(wave(conic_mirror(-0.9, 2e6)), **ON_PUPIL, **given)
    with pytest.raises(ValueError, match="applied twice"):
        nsp.measure_phase(surface, **given)
    assert nsp.measure_phase(surface).rms == pytest.approx(surface.rms)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_height_that_is_upside_down_for_its_conic_is_warned_of(sign):
    height = nsp.measure_phase(wave(sign * conic_mirror(-1, 2e6)), **ON_PUPIL)
    assert ("opposite-conic" in codes(nsp.measure_phase(height, **NULL))) == (sign < 0)


@pytest.mark.parametrize(("conic", "has_sign"), [(-0.05, False), (-0.2, True)])
def test_a_sphere_does_not_take_its_sign_from_the_conic(conic, has_sign):
    surface = nsp.measure_phase(wave(conic_mirror(conic, 2e6)), **ON_PUPIL, **NULL)
    assert ("sign-of-conic" in notes(surface)) == has_sign


@pytest.mark.parametrize("shifts", [[0], [0, 1.6, 3.1, 4.6]])
def test_turned_single_interferograms_of_a_sphere_warn_of_their_signs(shifts):
    phase = TAU * (15 * X + 4 * Y + 0.2 * (X * X - Y * Y)) + np.reshape(shifts, (-1, 1, 1))
    frames = np.where(SQUARE < 1, 110 + 85 * np.cos(phase), 50)
    takes = [
        nsp.measure_phase(nsp.demodulate(np.random.default_rng(k).normal(frames)), **ON_PUPIL)
        for k in range(2)
    ]
    mean = nsp.average(takes, angles=[0, np.pi / 2])
    assert ("signs-by-tilt" in codes(mean)) == (len(shifts) == 1)
