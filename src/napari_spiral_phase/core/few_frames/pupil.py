"""The outline of a round pupil in one frame, whose surround may be bright and textured.

The area of strong fringes gives a first outline. It is then moved and stretched until the ring just
inside it differs most from the ring just outside.
"""

import numpy as np
from scipy import ndimage

from ...support.arrays import TAU, TINY, Array, Image, Mask, block_sum, ranked
from ...support.smoothing import local_mean

_ANGLES = np.arange(240) * TAU / 240
#: An outline's radius at each angle is a mix of these: a circle, and two ways of being oval.
_SHAPES = np.array([np.ones_like(_ANGLES), np.cos(2 * _ANGLES), np.sin(2 * _ANGLES)])
#: The first outline covers where the fringes have this share of their full amplitude.
_STRONG = 0.35
#: The search begins with steps of this share of the radius.
_FIRST_STEP = 1 / 24
_MOST_MOVES = 5
#: An area that covers more than this share of the frame has no surround.
_WHOLE = 0.98
#: A pupil's surround has less than this share of the fringes' amplitude, in most of its pixels.
_SURROUND = 0.5
_CLEAR_SHARE = 0.8
#: At least this share of the rim must be in the image, with fringes just inside it.
_LEAST_RIM = 0.6
#: The search runs on an image of no more than this many pixels a side, if the fringes allow it.
_SIDE = 600


def find_outline(frame: Image, usable: Mask, varying: Mask, period: float) -> Mask | None:
    """Return the pixels inside the pupil; None if the fringes do not end along a round rim.

    `varying` is where the frame is not flat, which is nearly the pupil if its surround is.
    """
    binning = int(np.clip(min(frame.shape) / _SIDE, 1, max(period / 6, 1)))
    known = block_sum(usable, binning) == binning**2
    image = block_sum(frame, binning)
    period /= binning
    strength = _fringe_amplitude(image, known, period)
    strong = ndimage.binary_fill_holes(known & (strength > _STRONG * ranked(strength, 0.99)))
    search = _Search(np.where(known, image, np.nan), np.where(known, strength, np.nan), period)
    starts = []
    if 0 < strong.sum() < _WHOLE * known.sum():
        starts.append(search.last_edge_near(_outline_of(strong)))
    varying = ndimage.binary_fill_holes(block_sum(varying, binning) > 0)
    if 0 < varying.sum() < _WHOLE * known.sum():
        starts.append(_outline_of(varying))
    for outline in sorted(map(search.refined, starts), key=search.sharpness, reverse=True):
        if _is_pupil(image, known, outline, period, search.sharpness(outline)):
            outline = outline * binning + np.array([1, 1, 0, 0, 0]) * (binning - 1) / 2
            return _beyond(outline, frame.shape) <= 0
    return None


class _Search:
    """Outlines are rows of five numbers: the middle's row and column, and the mix of shapes."""

    def __init__(self, image: Image, strength: Image, period: float) -> None:
        self._image = image
        self._strength = strength
        self._period = period

    def last_edge_near(self, outline: Array) -> Array:
        """Return the circle near an outline that has an edge, and fringes on the inside only."""
        step = outline[2] * _FIRST_STEP
        # The area of strong fringes is too large by the blur of their amplitude, never too small.
        moves = _grid(range(-5, 6), range(-5, 6), range(-10, 3), [0], [0])
        circles = outline * [1, 1, 1, 0, 0] + step * moves
        offsets = step + self._period * np.array([0.3, 0.7, 1.1])
        within, beyond = (
            np.median([_mean(_along(self._strength, circles, each)) for each in side], axis=0)
            for side in (-offsets, offsets)
        )
        scores = self._edges(circles, step) * (within - beyond).clip(0)
        best: Array = circles[scores.argmax()]
        return best

    def refined(self, outline: Array) -> Array:
        """Move an outline onto the nearest edge, in ever smaller steps."""
        step = outline[2] * _FIRST_STEP / 2
        moves = _grid(*[[0, -1, 1]] * 5)
        while step > 0.2:
            for _ in range(_MOST_MOVES):
                best = self._edges(outline + step * moves, step).argmax()
                outline = outline + step * moves[best]
                if best == 0:
                    break
            step /= 2
        return outline

    def sharpness(self, outline: Array) -> float:
        """Return how clear an edge lies along an outline, from one pixel to the next."""
        return float(self._edges(outline[None], 1).item())

    def _edges(self, outlines: Array, gap: float) -> Array:
        inner, outer, further = (_along(self._image, outlines, k * max(gap, 1)) for k in (-1, 1, 3))
        inner[np.isnan(outer)] = np.nan
        # Fringes that cross the rim vary along it. Those that follow it make a step there.
        along = _mean(np.abs(inner - _mean(inner))) - _mean(np.abs(outer - _mean(outer)))
        across = _mean(np.abs(inner - outer)) - _mean(np.abs(outer - further))
        edges: Array = (along + across).clip(0) * np.sqrt(_mean(np.isfinite(inner)))
        return edges


def _outline_of(area: Mask) -> Array:
    """Return the outline that has the size and the second moments of an area's largest part."""
    parts, _ = ndimage.label(area)
    pixels = np.argwhere(parts == np.bincount(parts.ravel())[1:].argmax() + 1)
    middle = pixels.mean(axis=0)
    (tall, skew), (_, wide) = (pixels - middle).T @ (pixels - middle) / len(pixels)
    radius = np.sqrt(len(pixels) / np.pi)
    stretch = radius / (2 * (tall + wide) + TINY)
    return np.array([*middle, radius, (wide - tall) * stretch, 2 * skew * stretch])


def _is_pupil(image: Image, known: Mask, outline: Array, period: float, sharpness: float) -> bool:
    """Return whether an outline is a sharp edge, with fringes inside it and none outside."""
    beyond = _beyond(outline, image.shape)
    inside = known & (beyond < 0)
    outside = known & (beyond > 2)
    if outline[2] < period or not inside.any() or not outside.any():
        return False
    within, surround = (
        np.where(area, _fringe_amplitude(image, area, period), np.nan) for area in (inside, outside)
    )
    usual = ranked(within[inside], 0.5)
    has_fringes = _along(within, outline[None], -max(period / 4, 2)) > _STRONG * usual
    goes_on = _along(surround, outline[None], max(period / 4, 4)) > _SURROUND * usual
    return bool(
        sharpness > _STRONG * usual
        and has_fringes.mean() > _LEAST_RIM
        and goes_on.mean() < 1 - _CLEAR_SHARE
        and ranked(surround[outside], _CLEAR_SHARE) < _SURROUND * usual
    )


def _mean(values: Array) -> Array:
    """Return the (outlines, 1) means of the values that are known."""
    counts = np.isfinite(values).sum(axis=1, keepdims=True)
    means: Array = np.nansum(values, axis=1, keepdims=True) / np.maximum(counts, 1)
    return means


def _fringe_amplitude(image: Image, area: Mask, period: float) -> Image:
    """Return the local RMS of what varies at about the fringes' period, inside an area."""
    band = local_mean(image, period / 12, area) - local_mean(image, period / 2, area)
    amplitude: Image = np.sqrt(local_mean(band**2, period / 3, area).clip(0)) * area
    return amplitude


def _along(image: Image, outlines: Array, offset: float) -> Array:
    """Return the (outlines, angles) values at a distance outside them; NaN beyond the image."""
    radii = outlines[:, 2:] @ _SHAPES + offset
    rows = np.rint(outlines[:, :1] + radii * np.sin(_ANGLES)).astype(int)
    columns = np.rint(outlines[:, 1:2] + radii * np.cos(_ANGLES)).astype(int)
    height, width = image.shape
    is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return np.where(is_inside, image.take(rows * width + columns, mode="clip"), np.nan)


def _beyond(outline: Array, shape: tuple[int, ...]) -> Image:
    """Return how far each pixel lies outside an outline."""
    row, column, radius, oval, skew = map(float, outline)
    down = np.arange(shape[0], dtype=np.float32)[:, None] - row
    across = np.arange(shape[1], dtype=np.float32) - column
    squares = down**2 + across**2 + TINY
    stretch = (oval * (across**2 - down**2) + 2 * skew * down * across) / squares
    distances: Image = np.sqrt(squares) - radius - stretch
    return distances


def _grid(*axes: range | list[int]) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
