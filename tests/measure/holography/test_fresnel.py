"""The Fresnel transform, against spherical waves and a rough object of known place."""

import numpy as np
import pytest

import napari_spiral_phase as nsp
from napari_spiral_phase.support.arrays import TAU, wrap

WAVELENGTH = 0.6328
OPTICS = {"wavelength": WAVELENGTH, "pixel_size": 6.8}


def spherical_wave(shape, place, distance):
    y, x = ((np.arange(side) - side // 2) * 6.8 - at for side, at in zip(shape, place, strict=True))
    return np.exp(
        1j * TAU / WAVELENGTH * (np.sqrt(y[:, None] ** 2 + x**2 + distance**2) - distance)
    )


@pytest.mark.parametrize("shape", [(128, 128), (97, 150)])
def test_a_point_far_outside_the_sensor_comes_back_with_its_phase(shape):
    field = np.exp(0.7j) * spherical_wave(shape, (30 * 100, -40 * 120), 5e5)
    image = nsp.propagate(field, distance=-5e5, output_pixel_size=(100, 120), **OPTICS)
    peak = np.unravel_index(np.abs(image).argmax(), shape)
    assert np.subtract(peak, np.array(shape) // 2).tolist() == [30, -40]
    assert abs(wrap(np.angle(image[peak]) - 0.7 - np.pi / 2)) < 0.02  # a focus has Gouy's phase


def test_it_agrees_with_the_angular_spectrum_where_both_hold():
    y, x = np.indices((128, 128)) - 60
    beam = np.exp(-(x * x + y * y) / 80 + 0.05j * x)
    near, far = (
        nsp.propagate(beam, distance=1e4, output_pixel_size=each, **OPTICS) for each in (None, 6.8)
    )
    assert np.abs(near - far).max() < 1e-3


@pytest.mark.parametrize(
    ("distance", "output", "words"),
    [(5e5, 400, "repeats"), (8e3, 3, "repeats"), (5e5, 360, None), (2e4, 14.5, None)],
)
def test_failing_sampling_is_warned_of(distance, output, words, recwarn):
    nsp.propagate(
        np.ones((128, 128), complex), distance=distance, output_pixel_size=output, **OPTICS
    )
    assert [words in str(each.message) for each in recwarn] == ([True] if words else [])


def test_wide_angles_are_warned_of():
    optics = {"wavelength": WAVELENGTH, "pixel_size": 1, "output_pixel_size": 2}
    with pytest.warns(UserWarning, match="Fresnel approximation"):
        nsp.propagate(np.ones((256, 256), complex), distance=1000, **optics)
    with pytest.raises(ValueError, match="object's distance"):
        nsp.propagate(np.ones((8, 8), complex), distance=0, **optics)


@pytest.mark.parametrize("seed", range(2))
def test_a_rough_object_is_focused(seed):
    rng = np.random.default_rng(seed)
    size, distance = 512, 1.5e5
    output = WAVELENGTH * distance / (size * 6.8)
    y, x = np.indices((size, size))
    bars = (abs(y - 230) < 90) & (abs(x - 280) < 100) & (x // 25 % 2 == 0)
    rough = bars * np.exp(1j * TAU * rng.random(bars.shape))
    optics = {"wavelength": WAVELENGTH, "pixel_size": output, "output_pixel_size": 6.8}
    with pytest.warns(UserWarning, match="output_pixel_size"):  # of light that misses the sensor
        field = nsp.propagate(rough, distance=distance, **optics)
    found = nsp.autofocus(field, search=(-4e5, 4e5), output_pixel_size=output, **OPTICS)
    assert found == pytest.approx(-distance, rel=0.03)


def test_a_medium_shortens_the_wavelength():
    y, x = np.indices((64, 64)) - 32
    beam = np.exp(-(x * x + y * y) / 50 + 0j)
    in_water = nsp.propagate(beam, distance=1335, medium_index=1.335, **OPTICS)
    assert np.abs(in_water - nsp.propagate(beam, distance=1000, **OPTICS)).max() < 1e-3
    with pytest.raises(ValueError, match="refractive index"):
        nsp.propagate(beam, distance=1, medium_index=0.3, **OPTICS)
