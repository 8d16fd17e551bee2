"""Phases that other programs made: unwrapped or not, and in their own units."""

import numpy as np
import pytest
from scenes import codes, notes

import napari_spiral_phase as nsp
from napari_spiral_phase.support.arrays import TAU, wrap

Y, X = np.indices((90, 120))
DISC = np.hypot(Y - 45, X - 60) < 20
NOISE = np.random.default_rng(0).normal(0, 0.02, X.shape)


@pytest.mark.parametrize("height", [4.5, 8, -9, 30])
def test_tall_steps_of_an_unwrapped_phase_stay(height):
    surface = nsp.measure_phase(height * DISC + NOISE, region=~DISC)
    assert surface.values[DISC].mean() == pytest.approx(height, abs=0.01)
    assert (codes(surface), notes(surface)) == (set(), {"unwrapped-already"})


@pytest.mark.parametrize("noise", [1, 20])
@pytest.mark.parametrize("kind", ["difference", "offset", "steep offset"])
def test_wrapped_phases_out_of_their_range_are_still_unwrapped(kind, noise):
    truth = (1.5 if "steep" in kind else 0.3) * X + noise * NOISE
    given = wrap(truth + 0.9 * Y) - wrap(0.9 * Y) if kind == "difference" else wrap(truth) + 1
    assert np.std(nsp.measure_phase(given).values - truth) < 0.2


@pytest.mark.parametrize(("unit", "factor"), [("rad", 1), ("waves", 1 / TAU), ("nm", 500 / TAU)])
def test_every_unit_gives_the_same_mass(unit, factor):
    image = factor * (TAU * DISC + 1)
    image = image.round().astype("u2") if unit == "nm" else image
    options = {"source_unit": unit, "region": ~DISC, "wavelength": 0.5, "pixel_size": 1}
    for surface in (nsp.measure_phase(image, **options), nsp.measure_series([image], **options)):
        mass = nsp.measure_regions(surface, DISC)["dry_mass"]
        assert mass == pytest.approx([DISC.sum() * 0.5 / 0.2], rel=0.003)


def test_nanometres_need_no_wavelength_and_take_a_reference():
    optics = 40.0 * X
    surface = nsp.measure_phase(
        900 * DISC + optics, reference=optics, source_unit="nm", region=~DISC
    )
    mass = nsp.measure_regions(surface, DISC, pixel_size=1, wavelength=0.4)["dry_mass"]
    assert (surface.unit, mass) == ("nm", pytest.approx([DISC.sum() * 0.9 / 0.2]))


def test_a_unit_that_cannot_be_is_named():
    assert codes(nsp.measure_phase(wrap(0.3 * X), source_unit="rad")) == {"still-wrapped"}
    with pytest.raises(ValueError, match="real numbers"):
        nsp.measure_phase(np.exp(1j * X), source_unit="waves")


@pytest.mark.parametrize("quantity", ["phase", "path"])
def test_the_wavelength_that_was_given_last_is_used(quantity):
    surface = nsp.measure_phase(1.0 * DISC, region=~DISC, quantity=quantity, wavelength=0.6)
    mass = nsp.measure_regions(surface, DISC, pixel_size=1, wavelength=0.5)["dry_mass"]
    assert mass == pytest.approx([DISC.sum() * 0.5 / TAU / 0.2])
