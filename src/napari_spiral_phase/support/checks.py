"""Check images and masks at the door."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import TAU, Array, ComplexImage, Mask, masked_as_nan
from .text import size_text


def as_image(values: ArrayLike, name: str) -> Array:
    """Return a real 2-D image as float32 or float64, with NaN for whatever is no data."""
    image = _as_plane(values, name)
    if image.dtype.kind == "c":
        raise ValueError(f"The {name} is complex; give a real image, such as np.angle(field).")
    image = image.astype(np.float64 if image.dtype.itemsize > 4 else np.float32)
    image[np.isinf(image)] = np.nan
    return image


def as_phase(values: ArrayLike, name: str = "phase") -> Array:
    """Return an image in radians, refusing one that is still in a picture's grey levels."""
    image = as_image(values, name)
    sample = image[:: len(image) // 64 + 1]
    known = sample[~np.isnan(sample)]
    if known.size and np.ptp(known) > TAU and np.all(known == np.rint(known)):
        is_picture = np.asarray(values).dtype.kind == "u"
        if is_picture or any((np.abs(np.diff(image, axis=k)) > TAU).any() for k in (0, 1)):
            raise ValueError(
                f"The {name} is in grey levels, up to {np.nanmax(image):.0f}; scale it to radians, "
                "as by 2 pi / 256 if one turn spans 8 bits, or give its unit."
            )
    return image


def as_field(values: ArrayLike, name: str = "field") -> tuple[ComplexImage, Mask]:
    """Return a copy of a 2-D field, zero where it is not finite, and where that is."""
    field = _as_plane(values, name).astype(np.complex64)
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
            f"The {name} is {size_text(image.shape)} pixels but the image is {size_text(shape)}; "
            "give one of the same size."
        )
    return image


def _as_plane(values: ArrayLike, name: str) -> Array:
    image = masked_as_nan(values)
    if image.ndim == 0:
        raise ValueError(f"The {name} is a {type(values).__name__}; give one 2-D image of numbers.")
    if image.ndim != 2 or image.size == 0 or image.dtype.kind not in "buifc":
        raise ValueError(f"The {name} has shape {image.shape}; give one 2-D image of numbers.")
    return image
