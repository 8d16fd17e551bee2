"""The usual blind methods, each given what helps it: float32, matrix products and a good start."""

import numpy as np
from scipy import fft, linalg

import napari_spiral_phase as nsp
from napari_spiral_phase.support.smoothing import blur

#: Radians. Wang and Han stop at the same change of the shifts.
AIA_TOLERANCE = 1e-4
AIA_MOST_ROUNDS = 200


def _quadratures(pixels, shifts):
    design = np.column_stack([np.ones(len(shifts)), np.cos(shifts), -np.sin(shifts)])
    return np.linalg.pinv(design).astype(np.float32)[1:] @ pixels


def _pixels(frames):
    return frames.reshape(len(frames), -1).astype(np.float32)


def _even(frames):
    return 2 * np.pi * np.arange(len(frames)) / len(frames)


def even_steps(frames):
    """Assume that the piezo did what it was told."""
    a, b = _quadratures(_pixels(frames), _even(frames))
    return np.arctan2(b, a).reshape(frames.shape[1:])


def aia(frames):
    """The advanced iterative algorithm (Wang and Han, 2004), started from even steps.

    It alternates between a fit over frames at each pixel and one over pixels for each frame.
    The second leaves out the dark pixels, as a careful user would.
    """
    pixels, shifts = _pixels(frames), _even(frames)
    spread = pixels.std(axis=0)
    lit = pixels[:, spread > 0.2 * np.quantile(spread[::7], 0.9)]
    for _ in range(AIA_MOST_ROUNDS):
        a, b = _quadratures(lit, shifts)
        length = np.sqrt(a * a + b * b) + 1e-12
        terms = np.stack([np.ones_like(a), a / length, b / length])
        _, cos, sin = np.linalg.solve((terms @ terms.T).astype(float), terms @ lit.T)
        earlier, shifts = shifts, np.arctan2(-sin, cos) - np.arctan2(-sin[0], cos[0])
        if np.abs(np.angle(np.exp(1j * (shifts - earlier)))).max() < AIA_TOLERANCE:
            break
    a, b = _quadratures(pixels, shifts)
    return np.arctan2(b, a).reshape(frames.shape[1:])


def pca(frames):
    """Principal-component demodulation (Vargas, Quiroga and Belenguer, 2011).

    Both components are scaled to unit variance, which suits uneven steps.
    """
    pixels = _pixels(frames)
    pixels -= pixels.mean(axis=0)
    powers, axes = linalg.eigh((pixels @ pixels.T).astype(float))
    second, first = (axes[:, -2:] / np.sqrt(powers[-2:])).T.astype(np.float32) @ pixels
    return np.arctan2(second, first).reshape(frames.shape[1:])


def gram_schmidt(frames, period):
    """Two frames less their blurred backgrounds, made orthonormal. It is told the period."""
    first, second = (frame - blur(frame, period) for frame in frames.astype(np.float32))
    first /= np.linalg.norm(first)
    second -= np.vdot(first, second) * first
    return np.arctan2(-second / np.linalg.norm(second), first)


def half_plane(frames, period):
    """One frame less its blurred background, with half of its spectrum kept.

    It is told the fringes' period. The half is the one round the spectrum's highest peak.
    """
    frame = frames[0].astype(np.float32)
    spectrum = fft.fft2(frame - blur(frame, period / 2))
    down, across = np.meshgrid(*map(fft.fftfreq, frame.shape), indexing="ij")
    peak = np.abs(spectrum).argmax()
    return np.angle(fft.ifft2(spectrum * (down * down.flat[peak] + across * across.flat[peak] > 0)))


def by_qpretrieve(frames, **options):
    """One off-axis hologram, with qpretrieve's defaults. It finds the sideband itself, as we do."""
    from qpretrieve import OffAxisHologram  # only the benchmarks need it

    hologram = OffAxisHologram(frames[0], **options)
    return np.angle(hologram.run_pipeline())[0]


HOLOGRAM_METHODS = {
    "Default": lambda frames: nsp.demodulate(frames).phase,
    "qpretrieve": by_qpretrieve,
    "qpretrieve, no padding": lambda frames: by_qpretrieve(frames, padding=0),
}
METHODS = {
    "Default": lambda frames: nsp.demodulate(frames).phase,
    "Paper": lambda frames: nsp.demodulate(frames, method="paper").phase,
    "AIA": aia,
    "PCA": pca,
    "Even steps": even_steps,
}
