"""Compare repeated surfaces at a few pixels: which are upside down, and which are outliers."""

import numpy as np

from ...support.arrays import CLEAR, ROUNDING, TINY, Array
from ..background.levelling import level

#: An outlier is this many times further from the median surface than the usual repeat is.
_OUTLIER = 3.0
#: A repeat is upside down if turning it back brings it this many times nearer.
_NEARER = 1.5
#: The places of the spherical aberrations among Zernike terms. Defocus is the setup's.
_SYMMETRIC = [10, 21, 36]
#: Radians by which air and vibration move a term from one take to the next, at the least.
_LEAST_TERM = 0.01


def signs_of(samples: list[Array | None], known: Array | None = None) -> Array:
    """Return 1 for each repeat, -1 for one that is upside down, and 0 for one to leave out.

    Where the signs are `known`, only outliers are sought.
    """
    given = np.ones(len(samples), int) if known is None else known
    usable = {index: given[index] * each for index, each in enumerate(samples) if each is not None}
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
            sides[index] *= known is None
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
    return np.asarray(signs * given)


def signs_by_symmetry(terms: list[Array | None]) -> Array | None:
    """Return each repeat's sign by its spherical aberrations, or None if they are too small.

    No turn of the part changes those. The `terms` are Zernike coefficients in radians.
    """
    known = np.array([each for each in terms if each is not None])
    if len(known) < 2:
        return None
    symmetric = known[:, _SYMMETRIC]
    # A term is known no better than the others of its order show.
    noise = max(float(np.median(np.abs(known[:, _SYMMETRIC[0] :]))) * 1.48, _LEAST_TERM)
    along = symmetric @ np.linalg.svd(symmetric, full_matrices=False).Vh[0]
    if np.abs(along).min() < max(CLEAR * noise, np.median(np.abs(along)) / 2):
        return None
    signs = np.ones(len(terms), int)
    upwards = np.sign(np.sign(along).sum()) or np.sign(along[0])  # the majority's
    signs[[each is not None for each in terms]] = np.sign(along) * upwards
    return signs


def is_mostly_astigmatism(terms: list[Array | None]) -> bool:
    """Return whether a quarter turn would leave the repeats as nearly opposite as a flip does."""
    powers = np.mean([each**2 for each in terms if each is not None], axis=0)
    return bool(powers[4:6].sum() > _NEARER**2 * (powers[3] + powers[6:].sum()))


def _most_typical(samples: list[Array]) -> Array:
    rows = np.nan_to_num(samples).reshape(len(samples), -1)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + TINY
    return samples[int(np.abs(rows @ rows[:: len(rows) // 200 + 1].T).sum(axis=1).argmax())]


def less_plane(sample: Array, order: int = 1) -> Array | None:
    """Return a sample less its plane or polynomial, or None if it has too few pixels for that."""
    try:
        return level(sample, order=order) if np.count_nonzero(~np.isnan(sample)) > 8 else None
    except ValueError:  # they lie along one line
        return None
