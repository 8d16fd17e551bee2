"""Compare repeated surfaces at a few pixels: which are upside down, and which are outliers."""

import numpy as np

from ...support.arrays import ROUNDING, TINY, Array
from ..background.levelling import level

#: An outlier is this many times further from the median surface than the usual repeat is.
_OUTLIER = 3.0
#: A repeat is upside down if turning it back brings it this many times nearer.
_NEARER = 1.5


def signs_of(samples: list[Array | None]) -> Array:
    """Return 1 for each repeat, -1 for one that is upside down, and 0 for one to leave out."""
    usable = {index: each for index, each in enumerate(samples) if each is not None}
    typical = _most_typical(list(usable.values())) if usable else 0
    aligned = {}
    sides = {}
    for index, each in usable.items():
        upright, turned = (less_plane(sign * each - typical) for sign in (1, -1))
        if upright is not None and turned is not None:
            one = np.nanstd(upright)
            other = np.nanstd(turned)
            # With no clear figure there is no sign to tell.
            sides[index] = int(other > _NEARER * one) - int(one > _NEARER * other)
            aligned[index] = turned if sides[index] < 0 else upright
    if len(aligned) < 2:
        raise ValueError(
            "The surfaces have too few valid pixels in common; check that they are of one area."
        )
    changes = np.array(list(aligned.values()))
    changes = changes[:, ~np.isnan(changes).all(axis=0)]
    misses = np.nanstd(changes - np.nanmedian(changes, axis=0), axis=1)
    # The median surface follows some repeats closely, so their scatter about it counts too.
    usual = max(
        np.median(misses),
        np.median(np.nanstd(changes, axis=1)) / 2,
        100 * ROUNDING * np.nanmax(np.abs(typical)),
    )
    votes = np.array(list(sides.values())) * (misses <= _OUTLIER * usual)
    # The majority is the right way up.
    upwards = np.sign(votes.sum()) or next(filter(None, votes), 1)
    signs = np.zeros(len(samples), int)
    signs[list(aligned)] = np.where(votes * upwards < 0, -1, misses <= _OUTLIER * usual)
    return signs


def _most_typical(samples: list[Array]) -> Array:
    rows = np.nan_to_num(samples).reshape(len(samples), -1)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + TINY
    return samples[int(np.abs(rows @ rows[:: len(rows) // 200 + 1].T).sum(axis=1).argmax())]


def less_plane(sample: Array) -> Array | None:
    """Return a sample less its plane, or None if it has too few pixels for that."""
    try:
        return level(sample) if np.count_nonzero(~np.isnan(sample)) > 8 else None
    except ValueError:  # they lie along one line
        return None
