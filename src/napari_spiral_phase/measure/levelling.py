"""Subtract a polynomial fitted to the background."""

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from ..support.arrays import Array, Mask
from ..support.checks import as_image, as_mask

#: Past this order a polynomial swings wildly wherever the region has a gap.
MAX_ORDER = 10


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
            "The background region holds no valid pixel; draw it where there is phase."
        )
    # Each term is a product of a row and a column polynomial, so no image of any term is needed.
    rows, columns = (_basis(np.asarray(fitted.any(axis)), order) for axis in (1, 0))
    i, j = np.nonzero(np.add.outer(range(order + 1), range(order + 1)) <= order)
    moments = _pairs(rows).T @ fitted @ _pairs(columns)
    normal = moments.reshape((order + 1,) * 4)[i[:, None], i, j[:, None], j]
    projections = (rows.T @ np.where(fitted, image, 0) @ columns)[i, j]
    coefficients = np.zeros((order + 1, order + 1))
    coefficients[i, j], _, rank, _ = np.linalg.lstsq(normal, projections, rcond=1e-13)
    if rank < np.count_nonzero((i < image.shape[0]) & (j < image.shape[1])):
        raise ValueError(
            f"The background region is too small or thin to fit order {order}; "
            "spread it over the image, or lower the order."
        )
    levelled: Array = (image - rows @ coefficients @ columns.T).astype(image.dtype)
    return levelled


def check_order(order: int) -> None:
    """Refuse an order that `level` cannot fit."""
    if not isinstance(order, int | np.integer) or not 0 <= order <= MAX_ORDER:
        raise ValueError(f"There is no order {order!r}; give a whole number from 0 to {MAX_ORDER}.")


def _basis(used: Mask, order: int) -> Array:
    """Return Legendre polynomials along one axis, with [-1, 1] spanning its used part."""
    first, last = np.flatnonzero(used)[[0, -1]]
    return legvander((2 * np.arange(len(used)) - first - last) / max(last - first, 1), order)


def _pairs(basis: Array) -> Array:
    pairs: Array = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    return pairs
