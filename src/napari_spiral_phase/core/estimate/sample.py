"""Find the illuminated area, and draw short lines of pixels from it."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array, Image, Mask, block_sum, enlarge, ranked, spread_pixels
from ...support.lines import lie_inside, lines_through, steps_of
from ...support.progress import report
from ...support.threads import for_row_blocks
from ..frames import Frames
from ..model.effect import Effect
from ..model.model import Model
from ..model.tiles import TILES, Tiles

#: Pixels in a line. Four give a third difference, which is blind to a parabolic beam profile.
TAPS = 4
#: Side of the blocks in which the modulation is averaged to find the illuminated area.
_ILLUMINATED_BLOCK = 8
#: An illuminated block has this share of the strongest blocks' variance: a fifth in amplitude.
_ILLUMINATED_SHARE = 0.04
#: Noise has a kurtosis of 3 and a sine one of 1.5. Under this, over half the variance is fringes.
_NOISE_KURTOSIS = 2.5


@dataclass(frozen=True)
class Lines:
    """Short lines of evenly spaced pixels."""

    #: (frames, TAPS, lines)
    values: Image
    #: (2, TAPS, lines): their rows and columns in the frames.
    where: Image
    #: The tile of the image that each line lies in.
    tiles: Array

    def __len__(self) -> int:
        return len(self.tiles)

    def select(self, chosen: Mask) -> "Lines":
        """Return some of the lines."""
        values = self.values.compress(chosen, axis=-1)
        return Lines(values, self.where.compress(chosen, axis=-1), self.tiles[chosen])

    def read_from(self, frames: Frames, out_of_range: Mask | None) -> "Lines":
        """Return the same lines of single pixels in other frames, less those out of range."""
        taps = self.where.astype(np.intp)
        lines = replace(self, values=frames.at(*taps))
        return lines if out_of_range is None else lines.select(~out_of_range[*taps].any(axis=0))


class Sample:
    """What the estimator sees of a stack: its illuminated area, and lines drawn from that."""

    def __init__(self, frames: Frames, illuminated: Mask) -> None:
        self.frames = frames
        self.illuminated = illuminated
        self.area = int(np.count_nonzero(illuminated))
        rng = np.random.default_rng(0)
        #: The (2, pixels) rows and columns of some illuminated pixels, in random order.
        self.where = np.array(spread_pixels(illuminated, 8000))
        self.where = self.where.take(rng.permutation(self.where.shape[1]), axis=1)
        #: (frames, pixels), at the rows and columns in `where`
        self.pixels = frames.at(*self.where)
        self.top = ranked(np.abs(self.pixels[:, :2500]), 0.999) or 1.0
        self.tiles = Tiles.covering(self.where)
        #: For each pooling: the frames' means over such blocks, and which of them are illuminated.
        self._pooled = {1: (frames, illuminated)}
        self._turns, stretches = rng.random(self.where.shape, np.float32)
        # Lengths vary, so that no harmonic of straight fringes can alias away in all the lines.
        self._lengths = 2 ** (stretches - 0.25)

    def read_from(self, frames: Frames) -> "Sample":
        """Return the same pixels of other frames."""
        other = copy(self)
        other.frames = frames
        other.pixels = frames.at(*self.where)
        other._pooled = {1: (frames, self.illuminated)}
        return other

    def model(self, *effects: Effect) -> Model:
        """Return a model of these frames."""
        return Model(effects, self.top, self.tiles.middle, self.tiles.reach)

    def lines(self, count: int, spacing: int, pooling: int = 1) -> Lines | None:
        """Return up to `count` lines inside the illuminated area, or None if too few fit.

        Each tap is the mean of `pooling` x `pooling` pixels, and `spacing` counts such blocks.
        """
        frames, illuminated = self._pool(pooling)
        for tried in (count * 5 // 4, count * 4):  # few of the longest lines fit in
            steps = steps_of(spacing * self._lengths[:tried], self._turns[:tried])
            taps = lines_through(self.where[:, :tried] // pooling, steps, TAPS)
            inside = np.flatnonzero(lie_inside(taps, illuminated))[:count]
            if len(inside) > count * 0.8:
                break
        if min(len(inside), self.area / pooling**2 / TAPS) < TILES**2:
            return None
        taps = taps.take(inside, axis=-1)
        where = ((taps + 0.5) * pooling - 0.5).astype(np.float32)
        return Lines(frames.at(*taps), where, self.tiles.index((where[:, 0] + where[:, -1]) / 2))

    def _pool(self, pooling: int) -> tuple[Frames, Mask]:
        if pooling not in self._pooled:
            finer, illuminated = self._pool(pooling // 2)
            # A block may hold a dead pixel, but must not straddle the edge of the illuminated area.
            self._pooled[pooling] = finer.halved(), block_sum(illuminated, 2) >= 3
        return self._pooled[pooling]


def draw_sample(frames: Frames, out_of_range: Mask | None = None) -> Sample:
    """Leave out the pixels that are `out_of_range`, unless the rest are too few for lines."""
    report("Sampling the frames", 0.1)
    if out_of_range is not None and (sound := frames.usable & ~out_of_range).any():
        sound_frames = replace(frames, usable=sound, whole=False)
        sample = Sample(sound_frames, _illuminated_area(sound_frames))
        if sample.lines(count=200, spacing=1):
            return sample
    return Sample(frames, _illuminated_area(frames))


def _illuminated_area(frames: Frames) -> Mask:
    """Return the usable pixels, less the blocks that barely change from frame to frame."""
    usable = frames.usable
    counts = block_sum(usable, _ILLUMINATED_BLOCK)
    blocks = np.count_nonzero(counts)
    if blocks < 16:
        return usable
    variance = _change_in_blocks(frames) / np.maximum(counts, 1)
    # Not the very strongest, so that a few hot pixels do not pass for the brightest fringes.
    top = max(0.995, 1 - 32 / blocks)
    darkest, dark, strongest = (ranked(variance[counts > 0], each) for each in (0.02, 0.25, top))
    least = _ILLUMINATED_SHARE * strongest
    # Many blocks that are alike, and well under the strongest, hold noise or dimmer fringes.
    if dark < 1.6 * darkest and strongest > 3 * dark and 2 * dark > least:
        dim = enlarge(variance <= dark, _ILLUMINATED_BLOCK, usable.shape) & usable
        if _holds_only_noise(frames, dim):
            least = 2 * dark
    illuminated: Mask = enlarge(variance > least, _ILLUMINATED_BLOCK, usable.shape) & usable
    return illuminated if illuminated.any() else usable


def _holds_only_noise(frames: Frames, area: Mask) -> bool:
    """Tell by how the values are spread, which holds for any shifts and any width of fringe."""
    changes = frames.at(*spread_pixels(area, 2000)).astype(float)
    changes -= changes.mean(axis=0)
    changes -= changes.mean(axis=1, keepdims=True)  # flicker
    variances = np.mean(changes**2, axis=1)
    return bool(np.mean(changes**4) >= _NOISE_KURTOSIS * np.mean(variances**2))


def _change_in_blocks(frames: Frames) -> Image:
    """Return the squares of the frames less their mean, summed over blocks."""
    # Where the light is needs no more than a few million samples.
    stride = 4 if frames.whole and frames.data.size > 8e6 else 1

    def sum_rows(rows: slice) -> Image:
        values = frames.read(slice(rows.start, rows.stop, stride))
        values -= values.mean(axis=0)
        squares = np.repeat(np.einsum("kij,kij->ij", values, values), stride, axis=0)
        return block_sum(squares[: rows.stop - rows.start], _ILLUMINATED_BLOCK)

    return np.concatenate(for_row_blocks(sum_rows, frames.data.shape, _ILLUMINATED_BLOCK))
