"""A start for large tilts, from the spiral transform, which measures the shifts at every pixel.

With F a frame less its background and S its transform, `F_j F_k + Re(S_j conj(S_k))` is
`A^2 cos(delta_j - delta_k)` wherever there are fringes: their direction cancels, closed or not.
"""

import numpy as np

from ...support.arrays import TINY, Array, Mask
from ...support.smoothing import local_mean
from ..model.effects import Shifts, Tilts
from ..model.model import Model
from ..paper.spiral import padded_transform
from .sample import Sample

#: Cells along each side of the illuminated area: enough for tilts of half as many radians.
CELLS = 32
_CELL_SIDE = 6
_MIDDLES = (np.arange(CELLS) + 0.5) * 2 / CELLS - 1


def tilted_start(sample: Sample) -> Model:
    """Return the shifts and tilts that best explain each pair of frames."""
    fringes, illuminated = _fringes(sample)
    transforms = np.array([padded_transform(frame) for frame in fringes])
    parts = np.stack([fringes, transforms.real, transforms.imag], axis=1) * illuminated
    cells = parts.reshape(-1, 3, CELLS, _CELL_SIDE, CELLS, _CELL_SIDE).transpose(2, 4, 0, 1, 3, 5)
    cells = cells.reshape(CELLS, CELLS, len(fringes), -1)
    products = (cells @ cells.swapaxes(2, 3)).transpose(2, 3, 0, 1)
    powers = np.einsum("kkyx->kyx", products) + TINY
    cosines = products / np.sqrt(powers[:, None]) / np.sqrt(powers)
    weights = powers.mean(axis=0)

    # A cosine near 1 or -1 says little of its angle, so those frames are placed last.
    order = np.argsort(np.sum(cosines[0] ** 2 * weights, axis=(1, 2)))
    planes = np.zeros((len(fringes), 3))
    waves = np.zeros((len(fringes), CELLS, CELLS), complex)
    waves[0] = 1
    for frame in [*order[order > 0], *order]:
        waves[frame] = 0
        once, twice = (np.sum(each, axis=0) for each in (cosines[frame] * waves, waves**2))
        planes[frame] = shift, down, across = best_plane(once * weights, twice * weights)
        waves[frame] = np.exp(-1j * (shift + down * _MIDDLES[:, None] + across * _MIDDLES))
    planes -= planes[0]
    return sample.model(Shifts.of(planes[:, 0]), Tilts.of(planes[:, 1:].T))


def best_plane(once: Array, twice: Array) -> tuple[float, float, float]:
    """Return the shift and tilts d that minimise `Re(twice exp(2id) / 4 - once exp(id))` on cells.

    That is the square residual of a cosine of d to data, less a constant.
    """
    shift = 0.0
    down = 0.0
    across = 0.0
    for reach, turn, count in ((CELLS / 2, np.pi, 2 * CELLS + 1), (0.6, 0.5, 13)):
        offsets = np.linspace(-reach, reach, count)
        rows, columns = (np.exp(1j * np.outer(at + offsets, _MIDDLES)) for at in (down, across))
        sums = np.stack([rows @ once @ columns.T, rows**2 @ twice @ columns.T**2], axis=-1)
        shifts = shift + np.linspace(-turn, turn, 17)
        turns = np.array([-np.exp(-1j * shifts), np.exp(-2j * shifts) / 4]).T.copy()
        residuals = sums.view(float) @ turns.view(float).T
        row, column, step = np.unravel_index(residuals.argmin(), residuals.shape)
        shift, down, across = np.array(
            [shifts[step], down + offsets[row], across + offsets[column]]
        )
    return shift, down, across


def _fringes(sample: Sample) -> tuple[Array, Mask]:
    """Return evenly spaced pixels of the illuminated area, less their background.

    Fine fringes alias, but alike in all frames. Of a few spacings, that with most left is taken.
    """
    side = CELLS * _CELL_SIDE
    middle = np.reshape(sample.tiles.middle, (2, 1))
    reach = np.reshape(sample.tiles.reach, (2, 1))
    last = np.reshape(sample.illuminated.shape, (2, 1)) - 1
    found = []
    for stretch in (1, 0.97, 0.92):
        places = np.rint(middle + reach * stretch * np.linspace(-1, 1, side))
        grid = np.ix_(*np.clip(places, 0, last).astype(int))
        illuminated = sample.illuminated[grid]
        values = np.where(illuminated, sample.frames.at(*grid), 0)
        detail = (values - local_mean(values, side / 24, illuminated)) * illuminated
        found.append((detail, illuminated))
    return max(found, key=lambda each: each[0].var(axis=0).sum())
