"""The values of a surface along a line."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...core.maps import key_of
from ...options.optics import PixelSize, check_pixel_size
from ...options.regions import WIDTH
from ...support.arrays import Array, Vector
from ...support.checks import as_image
from ...support.text import size_text
from ..measurement import Measurement


def profile(
    surface: Measurement | ArrayLike,
    points: ArrayLike,
    *,
    width: float = 1,
    pixel_size: ArrayLike | None = None,
) -> tuple[Vector, Vector]:
    """Give a surface's values along a line or a path, about one for each pixel.

    Parameters
    ----------
    surface : measurement, or (rows, columns) array
        NaN means no data.
    points : (corners, 2) array
        The row and column of each corner, in pixels.
    width : float
        Pixels across the line, over which the values are averaged.
    pixel_size : float or (row, column) pair, optional
        Micrometres, at the subject. By default, the surface's own.

    Returns
    -------
    distance : array
        Micrometres from the first point.
    values : array
        In the surface's unit, and NaN where the line crosses a gap.

    Examples
    --------
    >>> ramp = np.tile([0.0, 1, 2, np.nan, 4], (3, 1))
    >>> profile(ramp, [(1, 0), (1, 4)], pixel_size=0.5)
    (array([0. , 0.5, 1. , 1.5, 2. ]), array([ 0.,  1.,  2., nan,  4.]))
    """
    if isinstance(surface, Measurement):
        image: Array = surface.values
        pixel_size = surface.internals.pixel_size if pixel_size is None else pixel_size
    else:
        image = as_image(surface, "surface")
    pitches = check_pixel_size(pixel_size)
    places, across = _along(check_line(points, width, image.shape), pitches)
    steps = np.hypot(*(np.diff(places, axis=0) * pitches).T)

    offsets = np.linspace(-(width - 1) / 2, (width - 1) / 2, max(round(width), 1))
    samples = _interpolated(image, places + offsets[:, None, None] * across)
    # Only with its mirror image does a sample leave a slope across the line out of the mean.
    is_used = ~np.isnan(samples + samples[::-1])
    counts = is_used.sum(axis=0)
    counts = np.where(counts >= len(offsets) / 2, counts, np.nan)
    return np.r_[0, np.cumsum(steps)], samples.sum(axis=0, where=is_used) / counts


def check_line(points: ArrayLike, width: float, shape: tuple[int, ...]) -> Array:
    """Return a line's corners, refusing one that does not fit into an image of that shape."""
    WIDTH.checked(width)
    if width > np.linalg.norm(shape):
        raise ValueError(
            f"A width of {width:g} pixels is more than the image of {size_text(shape)} holds; "
            "give a smaller one."
        )
    corners: Array = np.asarray(points, float)
    if corners.ndim != 2 or corners.shape[1] != 2 or not np.isfinite(corners).all():
        raise ValueError("The line is not a list of points; give the row and column of each.")
    is_outside = np.any((corners < -0.5) | (corners > np.subtract(shape, 0.5)), axis=1)
    if is_outside.any():
        row, column = corners[is_outside][0]
        raise ValueError(
            f"The line's point at row {row:.0f}, column {column:.0f} is outside the image of "
            f"{size_text(shape)} pixels; move it inside."
        )
    corners = corners[np.r_[True, np.diff(corners, axis=0).any(axis=1)]]
    if len(corners) < 2:
        raise ValueError("The line has no length; give two or more different points.")
    return corners


def _along(corners: Array, pitches: PixelSize) -> tuple[Array, Array]:
    """Return (samples, 2) places at most a pixel apart, and the direction across the line there."""
    places = []
    across = []
    for start, end in pairwise(corners):
        down, right = end - start
        length = np.hypot(down, right)
        count = int(np.ceil(length))
        places.append(np.linspace(start, end, count, endpoint=False))
        # Square to the line on the subject, which on oblong pixels is not square in the image.
        normal = np.array([right * pitches[1] / pitches[0], -down * pitches[0] / pitches[1]])
        across.append(np.tile(normal / np.hypot(*normal), (count, 1)))
    return np.vstack([*places, corners[-1]]), np.vstack([*across, across[-1][-1]])


def _interpolated(image: Array, places: Array) -> Array:
    """Return bilinear values at (..., 2) places; NaN where most of their weight has no data."""
    where = np.moveaxis(places, -1, 0)
    known = ~np.isnan(image)
    sums, weights = (
        ndimage.map_coordinates(each, where, float, order=1, mode="grid-constant")
        for each in (np.where(known, image, 0), known.view(np.uint8))
    )
    values: Array = sums / np.where(weights >= 0.5, weights, np.nan)
    return values


def profile_table(surface: Measurement, distance: Vector, values: Vector) -> dict[str, Array]:
    """Return a profile as columns, whose names give their units."""
    return {"distance_um": distance, f"{key_of(surface.name)}_{surface.unit}": values}
