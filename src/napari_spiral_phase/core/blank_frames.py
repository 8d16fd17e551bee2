"""Find frames without fringes: black ones, white ones, those of one beam, and torn ones."""

from statistics import median

import numpy as np
from scipy import ndimage

from ..support.arrays import TINY, Array, Mask, block_sum, spread_pixels
from .estimate.estimation import estimate_model
from .frames import Frames
from .model.effects import BASIC_EFFECTS
from .model.pixels import fit_pixels

_PIXELS = 1000
#: The share of a frame's pixels, at either end of its values, that may be outliers.
_OUTLIERS = 0.02
#: A frame whose mean or contrast is under this share of the usual one is looked at more closely.
#: One of two equal beams has half of the light.
_SUSPECT = 0.7
#: It is blank if it has less than this share of the others' fringes.
_FAINTEST = 0.2
#: Two frames differ by fringes if the mean of their difference is under this share of its size.
#: Otherwise the phase is nearly uniform, and a dark frame may well be a step.
_BALANCED = 0.7
#: Pixels. A lost part of a frame covers whole blocks of this size.
_BLOCK = 8
#: Beside a lost part, a frame has this share of its usual light at once. A dark fringe has less.
_ABRUPT = 0.25


def blank_frames(frames: Frames) -> Mask:
    """Return which frames show none of the fringes that the others have."""
    is_blank = np.zeros(len(frames), bool)
    if len(frames) == 1:
        return is_blank
    where = np.array(spread_pixels(frames.usable, _PIXELS))
    values = frames.at(*where)
    is_constant = np.ptp(values, axis=1) == 0
    if not is_constant.all():
        is_blank |= is_constant
    zeros = np.count_nonzero(values == 0, axis=1)
    for index in np.flatnonzero(~is_blank & (zeros > zeros.min())).tolist():
        is_blank[index] = _has_lost_a_part(frames, index, int(zeros.argmin()))
    rest = np.flatnonzero(~is_blank)
    if len(rest) > 2:
        # A few cosmic rays would give their frames many times the others' contrast.
        ordered = np.sort(values[rest], axis=1)
        trimmed = int(_OUTLIERS * ordered.shape[1])
        limited = np.clip(values[rest], ordered[:, [trimmed]], ordered[:, [-1 - trimmed]])
        is_blank[rest] = _without_fringes(frames, rest, where, limited)
    return is_blank


def _has_lost_a_part(frames: Frames, index: int, whole: int) -> bool:
    """Return whether a frame has a black rectangle that the `whole` one lacks, as a lost chunk."""
    frame = frames.data[index]
    is_black = (frame == 0) & (frames.data[whole] != 0) & frames.usable
    if min(frame.shape) < _BLOCK or block_sum(is_black, _BLOCK).max() < _BLOCK**2:
        return False
    parts, _ = ndimage.label((frame == 0) & frames.usable)
    largest = parts == np.bincount(parts[is_black]).argmax()
    rim = ndimage.binary_dilation(largest) & ~largest & frames.usable
    usual = frames.data[whole][rim].mean(dtype=float) if rim.any() else np.inf
    return bool(frame[rim].sum(dtype=float) > _ABRUPT * usual * rim.sum() + TINY)


def _without_fringes(frames: Frames, indices: Array, where: Array, values: Array) -> Mask:
    """Return which of some frames lack fringes, given their (frames, pixels) values there."""
    means = np.abs(values.mean(axis=1)) + TINY
    spreads = values.std(axis=1)
    contrast = spreads / (median(spreads.tolist()) + TINY)
    brightness = means / median(means.tolist())
    is_suspect: Mask = np.minimum.reduce([contrast, brightness, 1 / brightness]) < _SUSPECT
    others = values[~is_suspect]
    if not 0 < is_suspect.sum() <= len(others) - 1 or not _differ_by_fringes(others):
        return np.zeros_like(is_suspect)
    if len(others) == 2:  # they give no phase to compare with, so the contrast alone must tell
        # One beam is more even than fringes are. The dark step of a nulled scene is less so.
        unevenness = contrast / brightness
        is_one_beam = (contrast < 2 * _FAINTEST) & (unevenness < unevenness[~is_suspect].min())
        return np.asarray(is_suspect & (is_one_beam | (contrast < _FAINTEST / 2)))

    model = estimate_model(frames.take(indices[~is_suspect]), None, BASIC_EFFECTS).model
    if model.is_blind:
        return np.zeros_like(is_suspect)
    background, *field = fit_pixels(model, others, where).fitted
    design = np.column_stack([*field, background, np.ones_like(background)])
    fringes = np.hypot(*np.linalg.lstsq(design, values.T)[0][:2])
    return np.asarray(is_suspect & (fringes < _FAINTEST))


def _differ_by_fringes(values: Array) -> bool:
    changes = values - values.mean(axis=0)
    return bool(np.abs(changes.mean(axis=1)).sum() < _BALANCED * np.abs(changes).mean(axis=1).sum())
