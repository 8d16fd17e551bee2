"""Array types and the few image operations that every step shares."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: Images are single precision and vectors double, but NumPy's types lose that in arithmetic.
Image: TypeAlias = NDArray[np.floating[Any]]
ComplexImage: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Mask: TypeAlias = NDArray[np.bool_]
Vector: TypeAlias = NDArray[np.floating[Any]]

TAU = 2 * np.pi
#: Added to a divisor that can be zero. Images are scaled to about one before it applies.
TINY = 1e-30
#: A few steps of float32: nothing is known better than this share of itself.
ROUNDING = 1e-6
#: A difference is clear at this many standard errors.
CLEAR = 3.0


def masked_as_nan(values: Any) -> Array:
    """Return an ordinary array, in which what a masked array hid is NaN."""
    if not np.ma.is_masked(values):
        return np.asarray(values)
    filled: Array = values.astype(np.result_type(values.dtype, np.float32)).filled(np.nan)
    return filled


def wrap(angle: Array) -> Array:
    """Return the same angle in [-pi, pi]."""
    wrapped: Array = angle - TAU * np.rint(angle / TAU)
    return np.clip(wrapped, -np.pi, np.pi)


def argument(values: Array) -> Array:
    """Return `np.angle(values)`; contiguous copies let NumPy use its SIMD arctan2."""
    angle: Array = np.arctan2(values.imag.copy(), values.real.copy())
    return angle


def to_complex(real: Array, imaginary: Array) -> ComplexImage:
    """Return `real + i imaginary` without temporary arrays."""
    values = np.empty(np.shape(real), np.complex64)
    values.real, values.imag = real, imaginary
    return values


def phasor(angle: Array) -> ComplexImage:
    """Return `exp(i angle)`, ten times faster than the complex exponential."""
    return to_complex(np.cos(angle), np.sin(angle))


def block_sum(images: Array, size: int) -> Array:
    """Sum `size` x `size` blocks of the last two axes, dropping incomplete ones."""
    height, width = (side // size * size for side in images.shape[-2:])
    rows = images[..., 0:height:size, :width].astype(np.result_type(images, np.float32))
    for offset in range(1, size):
        rows += images[..., offset:height:size, :width]
    blocks = rows[..., 0::size].copy()
    for offset in range(1, size):
        blocks += rows[..., offset::size]
    return blocks


def enlarge(blocks: Array, size: int, shape: tuple[int, ...]) -> Array:
    """Undo the reduction of `block_sum` by repeating; the last block covers what it dropped."""
    rows, columns = (
        np.minimum(np.arange(side) // size, count - 1)
        for side, count in zip(shape, blocks.shape, strict=True)
    )
    enlarged: Array = blocks.take(columns, axis=1).take(rows, axis=0)
    return enlarged


def thinned(image: Array, side: int) -> Array:
    """Return a view of evenly spaced pixels, at most `side` along each axis."""
    return image[tuple(slice(None, None, length // side + 1) for length in image.shape)]


def spread_pixels(where: Mask, count: int) -> tuple[Array, Array]:
    """Return the rows and columns of about `count` seeded random pixels where `where` holds."""
    candidates = np.count_nonzero(where)
    if candidates <= count:
        index = np.flatnonzero(where)
    else:
        # Random, because a regular grid can lock onto the fringes.
        rng = np.random.default_rng(0)
        index = np.sort(rng.integers(where.size, size=count * where.size // candidates))
        index = index[where.ravel()[index]]
    rows, columns = np.divmod(index, where.shape[1])
    return rows, columns


def polynomial_at(values: Array, coefficients: Iterable[float]) -> Array:
    """Return a polynomial, lowest power first, in the values' own precision."""
    *lower, second, highest = map(float, coefficients)
    total = values * highest + second
    for coefficient in reversed(lower):
        total *= values
        total += coefficient
    return total


def grid_of(rows: slice, width: int) -> Image:
    """Return the (2, pixels) rows and columns of a run of whole rows."""
    grid = np.empty((2, rows.stop - rows.start, width), np.float32)
    grid[0], grid[1] = np.arange(rows.start, rows.stop)[:, None], np.arange(width)
    return grid.reshape(2, -1)
