"""What a radian of phase stands for."""

import numpy as np

from ..core.arrays import TAU
from .inputs import check_wavelength

#: The name of each quantity's layer or file.
QUANTITIES = {
    "phase": "unwrapped phase",
    "path": "optical path",
    "height": "height",
    "thickness": "thickness",
}


def per_radian(quantity: str, wavelength: float | None, index_difference: float | None) -> float:
    """Return the nanometres that one radian stands for, or 1 for the phase itself."""
    if quantity not in QUANTITIES:
        raise ValueError(f"there is no quantity {quantity!r}; choose {', '.join(QUANTITIES)}")
    if quantity == "phase":
        return 1.0
    path = 1000 * check_wavelength(wavelength) / TAU
    if quantity != "thickness":
        return path / 2 if quantity == "height" else path  # reflection crosses a height twice
    if not index_difference or not np.isfinite(index_difference):
        raise ValueError(
            "a thickness needs the refractive-index difference; "
            "give the subject's index less that of its surroundings"
        )
    return path / index_difference


def unit_of(quantity: str) -> str:
    """Return the unit in which a quantity is given."""
    return "rad" if quantity == "phase" else "nm"
