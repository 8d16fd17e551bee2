"""Figures that could be silently wrong: each is right, or its cause is named."""

import numpy as np
import pytest
from scenes import codes, notes, scene

import napari_spiral_phase as nsp
from napari_spiral_phase.measure.holography.refocusing import refocus
from napari_spiral_phase.measure.records import measurement_from, record_of
from napari_spiral_phase.measure.waves import Wave
from napari_spiral_phase.measure.zernike.terms import terms_of, without_terms
from napari_spiral_phase.options.refocusing import RefocusOptions
from napari_spiral_phase.simulate import random_relief

SHAPE = (180, 220)
PUPIL = (90.4, 108.7, 70.0)
OPTICS = {"wavelength": 0.6, "pixel_size": 3.0}


def place(pupil=PUPIL, aspect=1, shape=SHAPE):
    """Return x + iy, in radii."""
    rows, columns = np.indices(shape)
    return ((columns - pupil[1]) * aspect + 1j * (pupil[0] - rows)) / pupil[2]


def mirror(pupil=PUPIL, shape=SHAPE):
    z = place(pupil, shape=shape)
    return 3 * abs(z) ** 4 + (z**2).real + abs(z) ** 2 * z.imag


def measured(phase, pupil=PUPIL, **options):
    return nsp.measure_phase(np.exp(1j * phase), pupil=pupil, **options)


def relief(seed, width=12):
    return random_relief(SHAPE, width, np.random.default_rng(seed))


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("count", [1, 4])
def test_a_reference_that_was_flipped_is_warned_of_under_a_deep_subject(flipped, count):
    carrier = 1.5 * np.indices(SHAPE)[1] if count == 1 else 0
    optics = 0.5 * relief(1, 30) + carrier
    subject = scene("closed", shape=SHAPE, phase=optics + 4 * relief(2, 25)).frames[:count]
    empty = scene("closed", shape=SHAPE, phase=optics + 0.02 * np.indices(SHAPE)[0]).frames[:count]
    reference = nsp.demodulate(empty, flip_sign=flipped)
    surface = nsp.measure_phase(nsp.demodulate(subject), reference=reference)
    assert ("opposite-reference" in codes(surface)) == flipped


@pytest.mark.parametrize("sign", [1, -1])
def test_the_fringes_tell_the_sign_of_a_bare_reference_under_a_deep_subject(sign):
    optics = 25 * abs(place()) ** 2
    field = np.exp(1j * (optics + 3 * relief(0)))
    surface = nsp.measure_phase(field, reference=np.exp(1j * sign * optics))
    assert ("opposite-reference" in codes(surface)) == (sign < 0)


def test_pupils_that_moved_changed_size_or_were_cropped_are_registered():
    others = [((84, 115, 70), SHAPE), ((92, 106, 77), SHAPE), ((60, 62, 55), (125, 130))]
    surfaces = [measured(mirror()), *(measured(mirror(*each), each[0]) for each in others)]
    mean = nsp.average(surfaces)
    assert np.nanstd(nsp.level(mean.values - mirror(mean.pupil))) < 0.003
    assert (notes(mean), codes(mean)) == ({"averaged", "registered"}, set())


@pytest.mark.parametrize(("size", "warns"), [(3.03, False), (3.3, True)])
def test_pupils_of_other_diameters_are_warned_of(size, warns):
    mean = nsp.average([measured(mirror(), pixel_size=each) for each in (3, size)])
    assert ("other-diameters" in codes(mean)) == warns


def test_other_pixel_sizes_with_no_pupil_are_refused():
    with pytest.raises(ValueError, match="pixel size of 6 micrometres"):
        nsp.average([measured(mirror(), None, pixel_size=each) for each in (3, 6)])


@pytest.mark.parametrize(("defocus", "air"), [(0.6, 0), (0, 0.15)])
def test_surfaces_with_other_masks_leave_no_step(defocus, air):
    z = place()
    masks = z.real < 0.5, z.imag < 0.5, z.real > -0.5
    phases = [mirror() + (k - 1) * defocus * abs(z) ** 2 + air * relief(k, 25) for k in range(3)]
    surfaces = [measured(phase, valid=mask) for phase, mask in zip(phases, masks, strict=True)]
    error = nsp.level(nsp.average(surfaces).values - mirror())
    assert max(np.nanmax(abs(np.diff(error, axis=axis))) for axis in (0, 1)) < 0.04
    assert air or np.nanstd(error) < 1e-3


@pytest.mark.parametrize(
    ("figure", "own", "warns"), [(0, 1, True), (1, 0.3, False), (0, 0.05, False)]
)
def test_unrelated_surfaces_are_warned_of_but_air_is_not(figure, own, warns):
    mean = nsp.average([measured(figure * mirror() + own * relief(k)) for k in range(3)])
    assert ("unlike-surfaces" in codes(mean)) == warns


@pytest.mark.parametrize("gap", ["hole", "clamp"])
def test_taking_off_defocus_leaves_the_least_rms_on_any_pupil(gap):
    z = place()
    lit = (abs(z) <= 1) & (abs(z) > 0.45 if gap == "hole" else z.real < 0.4)
    surface = measured(mirror(), valid=lit, remove_terms=[2, 3, 4])
    terms = np.column_stack([np.ones(lit.sum()), z[lit].real, z[lit].imag, abs(z[lit]) ** 2])
    least = np.sqrt(np.linalg.lstsq(terms, mirror()[lit])[1][0] / lit.sum())
    assert surface.rms == pytest.approx(least, rel=1e-3)

    reopened = measurement_from(surface.values, record_of(surface))
    whole = measured(mirror(), valid=lit)
    assert np.allclose(terms_of(reopened).coefficients, terms_of(whole).coefficients, atol=1e-3)
    assert np.allclose(without_terms(reopened, []).values, whole.values, atol=1e-4, equal_nan=True)


@pytest.mark.parametrize("hole", [0, 0.4])
def test_annular_terms_are_given_where_there_is_a_hole(hole):
    squares = abs(place()) ** 2
    across_ring = (2 * squares - 1 - hole**2) / (1 - hole**2)
    spherical = 5**0.5 * (1.5 * across_ring**2 - 0.5)
    fit = nsp.fit_zernike(measured(0.3 * spherical, valid=squares >= hole**2))
    assert fit.obscuration == pytest.approx(hole, abs=0.005)
    if hole:
        assert fit.annular_coefficients[[3, 10]] == pytest.approx([0, 0.3], abs=0.003)
    else:
        assert fit.annular_coefficients is None


def test_astigmatism_coma_and_trefoil_have_a_size_and_an_angle():
    radius = abs(place())
    angle = np.angle(place())
    phase = 0.3 * 6**0.5 * radius**2 * np.cos(2 * (angle - 2.0))
    phase += 0.2 * 8**0.5 * (3 * radius**3 - 2 * radius) * np.cos(angle - 4.0)
    phase += 0.1 * 8**0.5 * radius**3 * np.cos(3 * (angle - 0.5))
    found = nsp.fit_zernike(measured(phase)).aberrations
    assert np.array([*found.values()]) == pytest.approx(
        np.array([(0.3, 2.0), (0.2, 4.0), (0.1, 0.5)]), abs=1e-3
    )


@pytest.mark.parametrize("pupil", ["auto", PUPIL, None])
@pytest.mark.parametrize("aspect", [0.8, 1.04])
def test_a_sphere_on_oblong_pixels_has_no_astigmatism(aspect, pupil):
    squares = abs(place(aspect=aspect)) ** 2
    field = np.exp(8j * squares) * (squares <= 1)
    fit = nsp.fit_zernike(nsp.measure_phase(field, pupil=pupil, pixel_size=(5, 5 * aspect)))
    assert fit.aberrations["astigmatism"][0] < 1e-3
    assert fit.coefficients[3] == pytest.approx(4 / 3**0.5, rel=0.02)


def defocused_spot(carrier=0.0):
    sharp = 1 - 0.9 * np.exp(-((abs(place((90, 110, 6)))) ** 4))
    field = nsp.propagate(sharp + 0j, distance=4000, **OPTICS)
    return field * np.exp(1j * carrier * np.indices(SHAPE)[1])


@pytest.mark.parametrize("remove_carrier", [True, False])
def test_the_carrier_goes_before_refocusing_or_its_walk_is_warned_of(remove_carrier):
    options = RefocusOptions(remove_carrier=remove_carrier, **OPTICS)
    wave = refocus(Wave.of(defocused_spot(carrier=0.9)), options, -4000).wave
    assert ("carrier-walks" in codes(wave)) != remove_carrier
    assert (abs(wave.field[90, 110]) < 0.2) == remove_carrier


def test_a_distance_that_loses_the_light_is_warned_of():
    assert not refocus(Wave.of(defocused_spot()), RefocusOptions(**OPTICS), -4e4).wave.warnings
    far = refocus(Wave.of(defocused_spot()), RefocusOptions(**OPTICS), -4e6)
    assert codes(far.wave) == {"light-lost"}
    with pytest.warns(UserWarning, match="micrometres"):
        nsp.propagate(defocused_spot(), distance=-4e6, **OPTICS)
