"""Find the samples that are clipped or outlying, without being told the camera's range."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, Mask, spread_pixels
from .frames import Frames, values_at

#: The top codes of cameras, also when a file stores them shifted up to 16 bits.
_FULL_SCALES = {(2**bits - 1) << shift for bits in (8, 10, 12, 14, 16) for shift in (0, 16 - bits)}
#: A cosine's crest piles up to three times more samples at its top than just below.
_PILE_UP = 3.5
#: Noise spreads a pile over less than this share of the range; a tone curve's shoulder is wider.
_WIDEST_PILE = 0.02
#: Cosmic rays and hot pixels are a smaller share of the samples than this.
_RARE = 0.004


@dataclass(frozen=True)
class SampleLimits:
    """Camera values between `low` and `high` are sound."""

    low: float
    high: float
    #: The pixels that have a sample outside them.
    exceeded: Mask
    #: Whether the camera clipped them. Otherwise they are far above all the rest.
    is_clipped: bool

    def sound(self, values: Array) -> Mask:
        """Return which of the camera's values can be used."""
        return (self.low < values) & (values < self.high)

    def outlying(self, values: Array) -> Mask:
        """Return which are too far above the limit to have been clipped there."""
        return values >= self.high + abs(self.high) / 4 * self.is_clipped


def find_sample_limits(frames: Frames) -> SampleLimits | None:
    """Return the range of sound values, or None if all are."""
    data = frames.data
    sample = values_at(data, *spread_pixels(frames.usable, max(80_000 // len(frames), 1000)))
    brightest = data.max(axis=0)
    top = float((brightest if frames.whole else brightest[frames.usable]).max())
    ranked = np.sort(sample, axis=None, kind="stable").astype(float)
    bottom = float(ranked[0])
    bright = _bright(ranked)
    high = _hard_limit(ranked) or _soft_limit(ranked, sample)
    if high is None and top in _FULL_SCALES and top < 2 * bright - bottom:
        high = top
    # Only pixels that are bright in some frame can tell a black level that clips from darkness.
    illuminated = sample.compress(sample.max(axis=0) > (bottom + bright) / 2, axis=1)
    at_bottom = int(np.count_nonzero(illuminated == sample.min()))
    is_crushed = at_bottom > illuminated.size / 20  # noise alone clips fewer
    is_crushed = is_crushed and _hard_limit(np.sort(-illuminated.ravel().astype(float))) == -bottom
    is_clipped = high is not None or is_crushed
    if high is None and top > 2 * bright - bottom:
        # One frame cannot show what lasts, and a cell can focus light to twice the usual.
        lasting = max(bright, _lasting_top(frames)) if len(frames) > 1 else 2 * bright
        high = float(2 * lasting - bottom)
    if high is None and not is_crushed:
        return None
    high = np.inf if high is None else high
    where = brightest >= high if np.isfinite(high) else np.zeros(frames.shape, bool)
    if is_crushed:
        where |= (data.min(axis=0) <= bottom) & (brightest > bottom + (bright - bottom) / 8)
    where &= frames.usable
    if not where.any():
        return None
    low = bottom if is_crushed else -np.inf
    return SampleLimits(low, high, where, is_clipped)


def _bright(ranked: Array) -> float:
    return float(ranked[int((1 - _RARE) * (len(ranked) - 1))])


def _hard_limit(ranked: Array) -> float | None:
    """Return a value at which the brightest samples pile up, with only rare ones above it."""
    starts = np.flatnonzero(np.concatenate([[True], ranked[1:] != ranked[:-1]]))
    levels = ranked[starts]
    counts = np.diff(starts, append=len(ranked))
    rare = int(np.searchsorted(levels, _bright(ranked)))
    pile = rare + int(counts[rare:].argmax())
    # Too few samples pile up by chance.
    if pile >= 3 and counts[pile] > _PILE_UP * max(counts[pile - 3 : pile].mean(), 5):
        return float(levels[pile]) if counts[pile + 1 :].sum() < counts[pile] / 2 else None
    return None


def _soft_limit(ranked: Array, sample: Array) -> float | None:
    """Return the foot of a pile that a dark frame or compression has spread out."""
    bright = _bright(ranked)
    reach = (bright - ranked[0]) / 16
    span = max(int(4 * _RARE * len(ranked)), 1)
    near = ranked[np.searchsorted(ranked, bright - reach) : np.searchsorted(ranked, bright + reach)]
    if len(near) <= 2 * span:
        return None
    peak = near[np.argmin(near[span:] - near[:-span]) + span // 2]
    width = 1.5 * np.median(near[near >= peak] - peak)
    pile, below = (
        np.ptp(np.searchsorted(ranked, peak + width * np.array(ends))) / np.ptp(ends)
        for ends in ((-1.01, 1.01), (-8.01, -3.99))
    )
    if not _PILE_UP * below < pile < 100 * below or width >= _WIDEST_PILE * (bright - ranked[0]):
        return None
    # Fringes run up into a clipped pile, in any frame. An even patch of one frame is none.
    by_frame = np.count_nonzero(np.abs(sample - peak) <= width, axis=1)
    return float(peak - 3 * width) if by_frame.max() < 0.75 * by_frame.sum() else None


def _lasting_top(frames: Frames) -> float:
    """Return the most that a patch of four pixels reaches in two frames, as no ray does."""
    first = second = np.zeros(frames.shape, frames.data.dtype)
    for frame in frames.data:
        paired = np.where(frames.usable, np.minimum(frame, np.roll(frame, 1, axis=0)), 0)
        paired = np.minimum(paired, np.roll(paired, 1, axis=1))
        second = np.fmax(second, np.fmin(first, paired))
        first = np.fmax(first, paired)
    return float(second.max())
