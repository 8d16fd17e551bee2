"""The spiral phase transform (section 2)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ...support.arrays import TINY, Array, ComplexImage, to_complex
from ...support.checks import as_field
from ...support.threads import for_row_blocks, thread_count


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
    spectrum *= _spiral(spectrum.shape, slice(None))
    return _inverse(spectrum, image.shape)


def both_spirals(field: ComplexImage) -> tuple[ComplexImage, ComplexImage]:
    """Return a field's transforms by the spiral and by its conjugate.

    Every difference of two frames is a mix of the field's real and imaginary parts, so these two
    hold the transforms of all differences, for three FFTs.
    """
    forwards = _forward(field)
    backwards = np.empty_like(forwards)

    def multiply(rows: slice) -> None:
        spiral = _spiral(forwards.shape, rows)
        np.multiply(forwards[rows], spiral.conj(), out=backwards[rows])
        forwards[rows] *= spiral

    for_row_blocks(multiply, forwards.shape)
    return _inverse(forwards, field.shape), _inverse(backwards, field.shape)


def _spiral(shape: tuple[int, ...], rows: slice) -> ComplexImage:
    down = fft.fftfreq(shape[0]).astype(np.float32)[rows, None]
    across = fft.fftfreq(shape[1]).astype(np.float32)
    scale = 1 / np.sqrt(down**2 + (across**2 + TINY))
    return to_complex(across * scale, down * scale)


def _forward(image: Array) -> ComplexImage:
    height, width = image.shape
    padded = np.zeros((fft.next_fast_len(height), fft.next_fast_len(width)), np.complex64)
    padded[:height, :width] = image
    return fft.fft2(padded, overwrite_x=True, workers=thread_count())


def _inverse(spectrum: ComplexImage, shape: tuple[int, ...]) -> ComplexImage:
    return fft.ifft2(spectrum, overwrite_x=True, workers=thread_count())[: shape[0], : shape[1]]
