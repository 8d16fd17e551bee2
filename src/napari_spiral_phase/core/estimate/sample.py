"""Find the lit area and draw short lines of pixels from it, at every scale.

Averaging pixels keeps each frame's shift and gain, so binned frames obey the same model with less
noise. Each binning and spacing makes one band; the estimator later trusts the bands in which the
fringes stand out most from the scene's own texture.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Array, Image, Mask, Vector, block_sum, enlarge, spread_pixels
from ...support.progress import report
from ...support.threads import for_row_blocks
from ..frames import Frames, values_at
from ..model.effect import Effect
from ..model.model import Model

#: Pixels in a line. Four give a third difference, which is blind to a parabolic beam profile.
TAPS = 4
LINES_PER_BAND = 1500
#: Side of the blocks in which the modulation is averaged to find the lit area.
LIT_BLOCK = 8
#: A block is lit above this share of the way from the darkest to the strongest blocks' variance.
LIT_SHARE = 0.04
#: The lit area is cut into this many rows and columns of tiles, each a separate witness.
TILES = 6
#: A band needs a line for each tile, and a few more to fit with.
MIN_LINES = TILES**2 + TAPS
_DIRECTIONS = np.array([(0, 1), (1, 0), (1, 1), (1, -1)])


@dataclass(frozen=True)
class Band:
    """Lines of evenly spaced pixels at one binning."""

    #: (frames, TAPS, lines)
    values: Image
    #: (2, TAPS, lines): their rows and columns in the frames.
    where: Image
    #: The tile of each line, counted along rows.
    tiles: Array
    #: How many of the lines can be counted as independent.
    independent: float
    binning: int = 1
    #: Pixels of the frames from one tap to the next.
    spacing: int = 1

    @cached_property
    def in_tile(self) -> Vector:
        """The (lines, tiles) matrix that sums over each tile."""
        return np.eye(TILES**2)[self.tiles]


class Sample:
    """What the estimator sees of a stack: its lit area, and a band for each scale that fits in."""

    def __init__(self, frames: Frames) -> None:
        self.frames = frames
        sums, variance = _reduced(frames)
        self.lit = _lit_area(variance, frames.usable)
        self.where = np.array(spread_pixels(self.lit, 20_000))
        #: (frames, pixels), at the rows and columns in `where`
        self.pixels = frames.at(*self.where)
        self.top = float(np.quantile(np.abs(self.pixels[:, ::7]), 0.999)) or 1.0
        first, *edges, last = np.quantile(self.where, np.linspace(0.002, 0.998, TILES + 1), axis=1)
        self._edges = np.transpose(edges)
        self.middle, self.reach = (
            (*((first + last) / 2).tolist(),),
            (*((last - first + 1) / 2).tolist(),),
        )
        # More frames tell more on each line.
        self._lines = int(LINES_PER_BAND * np.clip(5 / len(frames), 0.55, 1))
        self._sharp: dict[int, list[Band]] = {}
        self.bands = self.sharp_bands(1, 2)

        lit, binning = block_sum(self.lit, 2), 2
        counts = None if frames.whole else block_sum(frames.usable, 2)
        # A bin may hold a few dead pixels, but must not straddle the edge of the lit area.
        while lines := _draw_lines(inside := lit > 0.7 * binning**2, 2, self._lines):
            values = values_at(sums, *lines) if binning > 2 else _sums_of_four(frames, *lines)
            values /= binning**2 if counts is None else counts[lines]
            self.bands.append(self._band(values, lines, inside, binning))
            sums = block_sum(sums, 2) if binning > 2 else sums
            counts = None if counts is None else block_sum(counts, 2)
            lit, binning = block_sum(lit, 2), 2 * binning

    def sharp_bands(self, *spacings: int) -> list[Band]:
        """Return bands with no binning, which would blur harmonics; by default, every spacing."""
        spacings = spacings or tuple(band.spacing for band in self.bands)
        for spacing in set(spacings) - set(self._sharp):
            lines = _draw_lines(self.lit, spacing, self._lines)
            self._sharp[spacing] = (
                [self._band(self.frames.at(*lines), lines, self.lit, 1)] if lines else []
            )
        return [band for spacing in spacings for band in self._sharp[spacing]]

    def dense_bands(self, spacing: int) -> list[Band]:
        """Return a band with no binning and four times the usual lines, if it fits in."""
        lines = _draw_lines(self.lit, spacing, 4 * LINES_PER_BAND)
        return [self._band(self.frames.at(*lines), lines, self.lit, 1)] if lines else []

    def model(self, *effects: Effect) -> Model:
        """Return a model of these frames."""
        return Model(effects, self.top, self.middle, self.reach)

    def _band(self, values: Image, lines: tuple[Array, Array], inside: Mask, binning: int) -> Band:
        where = ((np.array(lines) + 0.5) * binning - 0.5).astype(np.float32)
        row, column = np.array([*map(np.searchsorted, self._edges, where.mean(axis=1))])
        tiles, spacing = row * TILES + column, np.abs(where[:, 1] - where[:, 0]).max(axis=0).min()
        independent = min(values.shape[-1], np.count_nonzero(inside) / TAPS)
        return Band(values, where, tiles, float(independent), binning, int(spacing))


def draw_sample(frames: Frames, spoilt: Mask | None = None) -> Sample:
    """Leave out the pixels with spoilt samples, unless the rest are too few to draw lines in."""
    report("Sampling the frames", 0.1)
    if spoilt is not None and (sound := frames.usable & ~spoilt).any():
        sample = Sample(replace(frames, usable=sound, whole=False))
        if sample.bands:
            return sample
    return Sample(frames)


def _sums_of_four(frames: Frames, rows: Array, columns: Array) -> Image:
    at = 2 * rows + np.c_[[0, 0, 1, 1]][..., None], 2 * columns + np.c_[[0, 1, 0, 1]][..., None]
    sums: Image = frames.at(*at).sum(axis=1, where=frames.usable[at])
    return sums


def _reduced(frames: Frames) -> tuple[Image, Image]:
    """Return the 4 x 4 sums of the frames, and their temporal variance in blocks."""
    sums = np.empty((len(frames), *(side // 4 for side in frames.shape)), np.float32)

    # Where the light is needs no more than a few million samples.
    stride = 4 if frames.whole and frames.data.size > 8e6 else 1

    def reduce(rows: slice) -> Image:
        sums[:, rows.start // 4 : rows.stop // 4] = frames.binned(rows, 4)
        values = frames.read(slice(rows.start, rows.stop, stride))
        values -= values.mean(axis=0)
        squares = np.einsum("kij,kij->ij", values, values)
        return block_sum(np.repeat(squares, stride, axis=0)[: rows.stop - rows.start], LIT_BLOCK)

    return sums, np.concatenate(for_row_blocks(reduce, frames.data.shape, LIT_BLOCK))


def _lit_area(variance: Image, usable: Mask) -> Mask:
    counts = block_sum(usable, LIT_BLOCK)
    if np.count_nonzero(counts) < 16:
        return usable
    variance = variance / np.maximum(counts, 1)
    # Not the very strongest, so that a few hot pixels do not pass for the brightest fringes.
    brightest = max(0.995, 1 - 32 / np.count_nonzero(counts))
    darkest, strongest = np.quantile(variance[counts > 0], [0.02, brightest])
    if strongest < 2 * darkest:
        return usable
    lit_blocks = variance > LIT_SHARE * strongest
    if darkest > LIT_SHARE * strongest / 2:  # faint fringes: noise alone would pass
        lit_blocks = variance > darkest + 0.25 * (strongest - darkest)
    lit: Mask = enlarge(lit_blocks, LIT_BLOCK, usable.shape) & usable
    return lit if lit.any() else usable


def _draw_lines(inside: Mask, spacing: int, count: int) -> tuple[Array, Array] | None:
    """Return the rows and columns, each (TAPS, lines), of lines that lie wholly inside."""
    rng = np.random.default_rng(spacing)
    starts = np.array(spread_pixels(inside, 2 * count))
    if starts.shape[1] < count // 2:  # so few that every direction is worth trying
        steps = np.repeat(_DIRECTIONS, starts.shape[1], axis=0).T
        starts = np.tile(starts, len(_DIRECTIONS))
    else:
        steps = _DIRECTIONS[rng.integers(len(_DIRECTIONS), size=starts.shape[1])].T
    # Spacings vary, so that no harmonic of straight fringes can alias away in all the lines.
    steps = steps * rng.integers(
        spacing, spacing + (spacing + 1) // 2 + (spacing == 2), len(steps.T)
    )
    rows, columns = starts[:, None] + steps[:, None] * np.arange(TAPS)[:, None]
    height, width = inside.shape
    keep = np.flatnonzero((rows[-1] < height) & (columns[-1] >= 0) & (columns[-1] < width))
    keep = keep[inside.ravel()[(rows * width + columns).take(keep, axis=1)].all(axis=0)]
    keep = rng.permutation(keep)[:count]
    return (rows.take(keep, 1), columns.take(keep, 1)) if len(keep) >= MIN_LINES else None
