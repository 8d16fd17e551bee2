"""Check the images and lengths that the measuring functions take."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, ComplexImage, Mask, masked_as_nan
from ..core.frames import size_text

#: Micrometres. Between them lie X-rays to terahertz waves, but not 633 nm given as 633 or 633e-9.
_SHORTEST_WAVE, _LONGEST_WAVE = 1e-5, 150.0


def as_image(values: ArrayLike, name: str) -> Array:
    """Return a real 2-D image as float32 or float64, with NaN for whatever is no data."""
    image = _as_plane(values, name)
    if image.dtype.kind == "c":
        raise ValueError(f"the {name} is complex; give a real image, such as np.angle(field)")
    image = image.astype(np.float64 if image.dtype.itemsize > 4 else np.float32)
    image[np.isinf(image)] = np.nan
    return image


def as_field(values: ArrayLike) -> tuple[ComplexImage, Mask]:
    """Return a copy of a 2-D field, zero where it is not finite, and where that is."""
    field = _as_plane(values, "field").astype(np.complex64)
    missing = ~np.isfinite(field)
    field[missing] = 0
    return field, missing


def as_mask(values: ArrayLike | None, shape: tuple[int, ...], name: str) -> Mask:
    """Return a mask of the given shape; None is everywhere."""
    if values is None:
        return np.ones(shape, bool)
    mask: Mask = np.nan_to_num(same_size(np.asarray(values), shape, name)) != 0
    return mask


def same_size(image: Array, shape: tuple[int, ...], name: str) -> Array:
    """Return the image if it has the given shape."""
    if image.shape != shape:
        raise ValueError(
            f"the {name} is {size_text(image.shape)} pixels but the phase is {size_text(shape)}; "
            "give one of the same size"
        )
    return image


def check_wavelength(wavelength: float | None) -> float:
    """Return a wavelength in micrometres, refusing one that was clearly given in other units."""
    if wavelength is None:
        raise ValueError("the wavelength is not known; give that of the light source")
    wavelength = float(wavelength)
    if not _SHORTEST_WAVE < wavelength < _LONGEST_WAVE:
        raise ValueError(
            f"a wavelength of {wavelength:g} micrometres is not plausible; check its unit "
            "(functions take micrometres, widgets and the command nanometres)"
        )
    return wavelength


def check_pixel_size(pixel_size: ArrayLike | None) -> tuple[float, float]:
    """Return one pixel size, or one for rows and one for columns, as a pair."""
    if pixel_size is None:
        raise ValueError("the pixel size is not known; give it in micrometres, at the subject")
    sizes = np.asarray(pixel_size, float).ravel()
    if len(sizes) not in (1, 2) or not np.all(np.isfinite(sizes) & (sizes > 0)):
        raise ValueError(
            f"the pixel size is {pixel_size}; give a positive number of micrometres, "
            "or one for rows and one for columns"
        )
    return float(sizes[0]), float(sizes[-1])


def _as_plane(values: ArrayLike, name: str) -> Array:
    image = masked_as_nan(values)
    if image.ndim == 0:
        raise ValueError(f"the {name} is a {type(values).__name__}; give one 2-D image of numbers")
    if image.ndim != 2 or image.size == 0 or image.dtype.kind not in "buifc":
        raise ValueError(f"the {name} has shape {image.shape}; give one 2-D image of numbers")
    return image
