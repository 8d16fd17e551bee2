import pytest

from napari_spiral_phase.support.text import wavelength_from_nanometres


def test_extreme_ultraviolet_is_nanometres_and_a_carbon_dioxide_laser_is_not():
    assert wavelength_from_nanometres(13.5) == 0.0135
    with pytest.raises(ValueError, match="give nanometres"):
        wavelength_from_nanometres(10.6)
