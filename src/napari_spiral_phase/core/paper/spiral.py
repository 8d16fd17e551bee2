"""The spiral phase transform (section 2)."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ...support.arrays import TINY, Array, ComplexImage, to_complex
from ...support.checks import as_field
from ...support.threads import BLOCK_PIXELS, for_row_blocks, thread_count


def spiral_phase_transform(image: ArrayLike) -> ComplexImage:
    """Multiply an image's spectrum by the unit spiral `exp(i angle of the frequency)`.

    Fringes `A sin(phi)` become `-i exp(i eta) A cos(phi)`, where eta is the direction of the
    gradient of phi, from the column axis towards the row axis (eq. 2.3). The mean is removed.

    Parameters
    ----------
    image : (rows, columns) array
        Real or complex, and finite.

    Returns
    -------
    (rows, columns) complex64 array

    References
    ----------
    P. Trochtchanovitch, "Demodulating Digital Holograms with Unknown Uniform Phase-shifts by Spiral
    Phase Transform", section 2.

    Examples
    --------
    >>> phase = np.tile(np.arange(32) * np.pi / 4, (8, 1))
    >>> np.allclose(spiral_phase_transform(np.sin(phase)), -1j * np.cos(phase), atol=1e-5)
    True
    """
    values, missing = as_field(image, "image")
    if missing.any():
        raise ValueError("The image holds NaN or infinity; replace those pixels with zero.")
    spectrum = fft.fft2(values, overwrite_x=True, workers=thread_count())
    spectrum *= _spiral(values.shape, slice(None))
    return _inverse(spectrum, values.shape)


def padded_transform(image: Array) -> ComplexImage:
    """Return the transform of an image of zero mean, padded with zeros to a fast size."""
    spectrum = _forward(image)

    def multiply(rows: slice) -> None:
        spectrum[rows] *= _spiral(spectrum.shape, rows)

    for_row_blocks(multiply, spectrum.shape)
    return _inverse(spectrum, image.shape)


def both_spirals(field: ComplexImage) -> Callable[[slice], list[ComplexImage]]:
    """Return what gives any rows of a field's transforms by the spiral and by its conjugate.

    Every difference of two frames is a mix of the field's real and imaginary parts, so these two
    hold the transforms of all differences, for three FFTs. Each pass works on what fits the cache.
    """
    height, width = field.shape
    size = [fft.next_fast_len(side) for side in field.shape]
    down, across = map(fft.fftfreq, size)
    is_small = field.size <= BLOCK_PIXELS
    forwards = fft.fft(field, size[1], workers=thread_count())
    backwards = np.empty_like(forwards)

    def transform_down(columns: slice) -> None:
        spectrum = fft.fft(forwards[:, columns], size[0], axis=0)
        spiral = _small_spiral(*size)[:, columns] if is_small else spiral_at(down, across[columns])
        forwards[:, columns] = fft.ifft(spectrum * spiral, axis=0, overwrite_x=True)[:height]
        spectrum *= spiral.conj()
        backwards[:, columns] = fft.ifft(spectrum, axis=0, overwrite_x=True)[:height]

    for_row_blocks(transform_down, forwards.shape[::-1])
    return lambda rows: [
        fft.ifft(each[rows], overwrite_x=True)[:, :width] for each in (forwards, backwards)
    ]


def spiral_at(down: Array, across: Array) -> ComplexImage:
    """Return the unit spiral on a grid of frequencies."""
    down = down.astype(np.float32)[:, None]
    across = across.astype(np.float32)
    scale = 1 / np.sqrt(down**2 + (across**2 + TINY))
    return to_complex(across * scale, down * scale)


@lru_cache(maxsize=2)
def _small_spiral(height: int, width: int) -> ComplexImage:
    """Each time point of a series needs the same one."""
    return _spiral((height, width), slice(None))


def _spiral(shape: tuple[int, ...], rows: slice) -> ComplexImage:
    return spiral_at(fft.fftfreq(shape[0])[rows], fft.fftfreq(shape[1]))


def _forward(image: Array) -> ComplexImage:
    height, width = image.shape
    size = fft.next_fast_len(height), fft.next_fast_len(width)
    return fft.fft2(image, size, workers=thread_count()).astype(np.complex64, copy=False)


def _inverse(spectrum: ComplexImage, shape: tuple[int, ...]) -> ComplexImage:
    return fft.ifft2(spectrum, overwrite_x=True, workers=thread_count())[: shape[0], : shape[1]]
