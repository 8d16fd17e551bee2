"""The wavelength and the pixel size, and what they make of a radian."""

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import TAU

#: Micrometres. Between them lie X-rays to terahertz waves, but not 633 nm given as 633 or 633e-9.
_SHORTEST_WAVE, _LONGEST_WAVE = 1e-5, 150.0


def check_wavelength(wavelength: float | None) -> float:
    """Return a wavelength in micrometres, refusing one that was clearly given in other units."""
    if wavelength is None:
        raise ValueError("The wavelength is not known; give the light source's `wavelength`.")
    wavelength = float(wavelength)
    if not _SHORTEST_WAVE < wavelength < _LONGEST_WAVE:
        raise ValueError(
            f"A wavelength of {wavelength:g} micrometres is not plausible; check its unit "
            "(functions take micrometres, widgets and the command nanometres)."
        )
    return wavelength


def check_pixel_size(pixel_size: ArrayLike | None) -> tuple[float, float]:
    """Return one pixel size, or one for rows and one for columns, as a pair."""
    if pixel_size is None:
        raise ValueError("The pixel size is not known; give the `pixel_size` at the subject.")
    sizes = np.asarray(pixel_size, float).ravel()
    if len(sizes) not in (1, 2) or not np.all(np.isfinite(sizes) & (sizes > 0)):
        raise ValueError(
            f"The pixel size is {pixel_size}; give a positive number of micrometres, "
            "or one for rows and one for columns."
        )
    return float(sizes[0]), float(sizes[-1])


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
        raise ValueError(f"There is no quantity {quantity!r}; choose {', '.join(QUANTITIES)}.")
    if quantity == "phase":
        return 1.0
    path = 1000 * check_wavelength(wavelength) / TAU
    if quantity != "thickness":
        return path / 2 if quantity == "height" else path  # reflection crosses a height twice
    if not index_difference or not np.isfinite(index_difference):
        raise ValueError(
            "A thickness needs the refractive-index difference; "
            "give the subject's index less its surroundings' as `index_difference`."
        )
    return path / index_difference
