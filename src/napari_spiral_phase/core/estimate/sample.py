"""Find the lit area and draw short lines of pixels from it, at every scale.

Averaging pixels keeps each frame's shift and gain, so binned frames obey the same model with less
noise. Each binning and spacing makes one band; the estimator later trusts the bands in which the
fringes stand out most from the scene's own texture.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array, Image, Mask, Vector, block_sum, enlarge, spread_pixels
from ...support.progress import report
from ...support.threads import for_row_blocks
from ..frames import Frames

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
    values: Vector
    #: The tile of each line, counted along rows.
    tiles: Array
    #: How many of the lines can be counted as independent.
    independent: float

    def within(self, chosen: Mask) -> "Band":
        """Return the lines that lie in the chosen tiles."""
        keep = chosen.ravel()[self.tiles]
        return Band(self.values[..., keep], self.tiles[keep], self.independent * float(keep.mean()))


@dataclass(frozen=True)
class Sample:
    """What the estimator sees of a stack."""

    lit: Mask
    #: (frames, pixels) from the lit area
    pixels: Image
    bands: list[Band]


def draw_sample(frames: Frames, saturated: Mask | None = None) -> Sample:
    """Return the lit area, pixels from it, and a band for every scale that fits inside it.

    Saturated pixels are left out, unless the others are too few to draw lines through.
    """
    if saturated is not None and (unsaturated := frames.usable & ~saturated).any():
        sample = draw_sample(replace(frames, usable=unsaturated, whole=False))
        if sample.bands:
            return sample
    report("Sampling the frames", 0.1)
    halved, variance = _halve(frames)
    lit = _lit_area(variance, frames.usable)
    rng = np.random.default_rng(0)
    pixels = spread_pixels(lit, 20_000)
    edges = np.quantile(pixels, np.arange(1, TILES) / TILES, axis=1).T
    bands = []
    for spacing in (1, 2):
        if lines := _draw_lines(lit, spacing, rng):
            bands.append(_band(frames.at(*lines), lines, lit, 1, edges))

    sums, binning = halved, 2
    counts, lit_share = block_sum(frames.usable, 2), block_sum(lit, 2) / 4
    # A bin may hold a few dead pixels, but must not straddle the edge of the lit area.
    while lines := _draw_lines(inside := lit_share > 0.7, 2, rng):
        bands.append(_band(sums[:, *lines] / counts[lines], lines, inside, binning, edges))
        sums, counts, binning = block_sum(sums, 2), block_sum(counts, 2), 2 * binning
        lit_share = block_sum(lit_share, 2) / 4
    return Sample(lit, frames.at(*pixels), bands)


def _halve(frames: Frames) -> tuple[Image, Image]:
    """Return the 2 x 2 sums of the frames, and their temporal variance in blocks."""
    halved = np.empty((len(frames), *(side // 2 for side in frames.shape)), np.float32)

    def reduce(rows: slice) -> Image:
        values = frames.read(rows)
        halved[:, rows.start // 2 : rows.stop // 2] = block_sum(values, 2)
        values -= values.mean(axis=0)
        return block_sum(np.einsum("kij,kij->ij", values, values), LIT_BLOCK)

    return halved, np.concatenate(for_row_blocks(reduce, frames.shape, LIT_BLOCK))


def _lit_area(variance: Image, usable: Mask) -> Mask:
    counts = block_sum(usable, LIT_BLOCK)
    if np.count_nonzero(counts) < 16:
        return usable
    variance = variance / np.maximum(counts, 1)
    # Quantiles, so that a few hot pixels do not pass for the brightest fringes.
    darkest, strongest = np.quantile(variance[counts > 0], [0.02, 0.995])
    if strongest < 2 * darkest:
        return usable
    lit_blocks = variance > LIT_SHARE * strongest
    if darkest > LIT_SHARE * strongest / 2:  # faint fringes: noise alone would pass
        lit_blocks = variance > darkest + 0.25 * (strongest - darkest)
    lit: Mask = enlarge(lit_blocks, LIT_BLOCK, usable.shape) & usable
    return lit if lit.any() else usable


def _draw_lines(inside: Mask, spacing: int, rng: np.random.Generator) -> tuple[Array, Array] | None:
    """Return the rows and columns, each (TAPS, lines), of lines that lie wholly inside."""
    starts = np.array(spread_pixels(inside, 2 * LINES_PER_BAND))
    if starts.shape[1] < LINES_PER_BAND // 2:  # so few that every direction is worth trying
        steps = np.repeat(_DIRECTIONS, starts.shape[1], axis=0).T
        starts = np.tile(starts, len(_DIRECTIONS))
    else:
        steps = _DIRECTIONS[rng.integers(len(_DIRECTIONS), size=starts.shape[1])].T
    rows, columns = starts[:, None] + spacing * steps[:, None] * np.arange(TAPS)[:, None]
    height, width = inside.shape
    keep = np.flatnonzero((rows[-1] < height) & (columns[-1] >= 0) & (columns[-1] < width))
    keep = keep[inside[rows[:, keep], columns[:, keep]].all(axis=0)]
    keep = rng.permutation(keep)[:LINES_PER_BAND]
    return (rows[:, keep], columns[:, keep]) if len(keep) >= MIN_LINES else None


def _band(
    values: Image, lines: tuple[Array, Array], inside: Mask, binning: int, edges: Array
) -> Band:
    middles = (np.mean(lines, axis=1) + 0.5) * binning
    row, column = (np.searchsorted(*axis) for axis in zip(edges, middles, strict=True))
    independent = min(values.shape[-1], np.count_nonzero(inside) / TAPS)
    return Band(np.ascontiguousarray(values), row * TILES + column, float(independent))
