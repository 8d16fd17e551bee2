"""Subtract a polynomial fitted to the background."""

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from ...options.measuring import check_order
from ...support.arrays import Array, Mask
from ...support.checks import as_image, as_mask
from ...support.phrases import phrase
from .polynomials import image_of, normal_equations, terms_up_to


def level(phase: ArrayLike, *, order: int = 1, region: ArrayLike | None = None) -> Array:
    """Subtract the least-squares polynomial in row and column.

    Parameters
    ----------
    phase : (rows, columns) array
        An unwrapped phase, or a height. NaN means no data.
    order : int
        0 removes the offset, 1 the tilt too, 2 also curvature, and so on up to 10.
    region : (rows, columns) array, optional
        True on the background, where the polynomial is fitted. By default, everywhere.

    Returns
    -------
    (rows, columns) array

    Examples
    --------
    >>> rows, columns = np.indices((8, 8))
    >>> np.allclose(level(3 + 2 * rows - columns), 0)
    True
    """
    image = as_image(phase, "phase")
    check_order(order)
    fitted = as_mask(region, image.shape, "background region") & ~np.isnan(image)
    if not fitted.any():
        raise ValueError(
            phrase("The background `region` holds no valid pixel; draw it where there is phase.")
        )
    rows, columns = (_basis(np.asarray(fitted.any(axis)), order) for axis in (1, 0))
    terms = terms_up_to(order)
    equations = normal_equations(image, fitted, rows, columns, terms)
    coefficients, _, rank, _ = np.linalg.lstsq(*equations, rcond=1e-13)
    if rank < terms[:, : image.shape[0], : image.shape[1]].sum():
        raise ValueError(
            f"The background region is too small or thin to fit order {order}; "
            "spread it over the image, or lower the order."
        )
    levelled: Array = (image - image_of(coefficients, rows, columns, terms)).astype(image.dtype)
    return levelled


def _basis(used: Mask, order: int) -> Array:
    """Return Legendre polynomials along one axis, with [-1, 1] spanning its used part."""
    first, last = np.flatnonzero(used)[[0, -1]]
    return legvander((2 * np.arange(len(used)) - first - last) / max(last - first, 1), order)
