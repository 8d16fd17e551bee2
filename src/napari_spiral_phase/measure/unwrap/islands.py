"""Join islands that narrow gaps part, as spider vanes do, through the smooth surface on them."""

import numpy as np
from numpy.polynomial.legendre import legvander2d
from scipy import ndimage

from ...support.arrays import TAU, Array, Mask, spread_pixels
from ..background.polynomials import terms_up_to
from .gaps import Link, links_across_gaps
from .unwrapping import label_islands

#: A surface is not taken to be smooth across a gap wider than this share of its size.
_WIDEST_GAP = 0.08
#: Turns. Polynomials of both orders must put an island this near to the same whole number.
_SURE = 0.1
#: The orders of those polynomials.
_ORDERS = (6, 9)
_MOST_ISLANDS = 60


def join_islands(unwrapped: Array) -> tuple[Array, int, int]:
    """Return the phase with the turns that are certain, its islands, and how many stay apart.

    The phase is (rows, columns), in radians, with NaN between the islands.
    """
    islands = label_islands(~np.isnan(unwrapped))
    count = int(islands.max())
    if count < 2:
        return unwrapped, count, count
    joints = _Joints(count)
    if count <= _MOST_ISLANDS:
        for link in _links_by_whole_surface(unwrapped, islands):
            joints.add(link)
    if joints.groups() > 1:
        for link in links_across_gaps(unwrapped, islands):
            joints.add(link)
    joined = unwrapped - (TAU * joints.turns).astype(unwrapped.dtype)[islands]
    return joined, count, joints.groups()


class _Joints:
    """The islands that have been tied together, and the turns to take off each."""

    def __init__(self, count: int) -> None:
        self._group = np.arange(count + 1)
        self.turns = np.zeros(count + 1)

    def add(self, link: Link) -> None:
        """Bring the second island's group into line with the first's, unless they are one."""
        if self._group[link.first] != self._group[link.second]:
            moving = self._group == self._group[link.second]
            self.turns[moving] += link.turns + self.turns[link.first] - self.turns[link.second]
            self._group[moving] = self._group[link.first]

    def groups(self) -> int:
        """Return how many stay apart."""
        return len(np.unique(self._group[1:]))


def _links_by_whole_surface(unwrapped: Array, islands: Array) -> list[Link]:
    """Tie islands to the largest, where one polynomial runs through them all, as on an optic."""
    count = int(islands.max())
    pixels = spread_pixels(islands > 0, 8000)
    labels = islands[pixels] - 1
    sizes = np.bincount(labels, minlength=count)
    main = int(sizes.argmax())
    steps = np.array([_steps(unwrapped[pixels], pixels, labels, count, main, k) for k in _ORDERS])
    turns = np.rint(steps[0, 0])
    is_sure = np.all(np.abs(steps[:, 0] - turns) + steps[:, 1] < _SURE, axis=0)
    is_sure &= _are_near(islands, main) & (sizes > 0)
    return [Link(main + 1, int(k) + 1, int(turns[k])) for k in np.flatnonzero(is_sure)]


def _steps(
    values: Array, pixels: tuple[Array, Array], labels: Array, count: int, main: int, order: int
) -> Array:
    """Return each island's step from the main one in turns, and the standard errors."""
    y, x = (2 * (each - each.min()) / max(np.ptp(each), 1) - 1 for each in pixels)
    smooth = legvander2d(y, x, [order, order])[:, terms_up_to(order).any(axis=0).ravel()]
    design = np.hstack([np.eye(count)[labels] * (np.arange(count) != main), smooth])
    solver = np.linalg.pinv(design.T @ design, 1e-12, hermitian=True)
    solution = solver @ (values @ design)
    # What the polynomial misses is not white, so only about one pixel in 30 is independent.
    variance = 30 * np.mean((values - design @ solution) ** 2)
    steps: Array = np.array([solution, np.sqrt(variance * np.abs(solver.diagonal()))]) / TAU
    return steps[:, :count]


def _are_near(islands: Array, main: int) -> Mask:
    """Return which islands can be reached from the main one over narrow gaps."""
    size = max(np.ptp(np.flatnonzero(islands.any(axis))) for axis in (0, 1))
    groups = label_islands(ndimage.maximum_filter(islands > 0, int(_WIDEST_GAP * size) + 2))
    group_of = np.zeros(islands.max() + 1, int)
    group_of[islands] = groups
    near: Mask = group_of[1:] == group_of[main + 1]
    return near
