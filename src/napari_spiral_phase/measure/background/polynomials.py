"""Least squares in polynomials of row and column.

Each term is a mix of products of a row and a column polynomial, so no image of any term is needed.
"""

import numpy as np

from ...support.arrays import Array, Mask


def normal_equations(
    image: Array, fitted: Mask, rows: Array, columns: Array, terms: Array
) -> tuple[Array, Array]:
    """Return the matrix and the right-hand side.

    `rows` and `columns` are (pixels, degrees), and `terms` is (terms, degrees, degrees).
    """
    degrees = rows.shape[1]
    flat = terms.reshape(len(terms), -1)
    moments = (_pairs(rows).T @ fitted @ _pairs(columns)).reshape((degrees,) * 4)
    matrix = flat @ moments.transpose(0, 2, 1, 3).reshape(degrees**2, -1) @ flat.T
    return matrix, flat @ (rows.T @ np.where(fitted, image, 0) @ columns).ravel()


def image_of(coefficients: Array, rows: Array, columns: Array, terms: Array) -> Array:
    """Return the image of a sum of terms."""
    surface: Array = rows @ np.tensordot(coefficients, terms, 1) @ columns.T
    return surface


def terms_up_to(order: int) -> Array:
    """Return the products whose degrees add up to no more than an order."""
    degrees = np.add.outer(range(order + 1), range(order + 1))
    terms: Array = np.eye(degrees.size)[degrees.ravel() <= order].reshape(-1, *degrees.shape)
    return terms


def _pairs(basis: Array) -> Array:
    pairs: Array = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    return pairs
