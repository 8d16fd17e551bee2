"""Parts of the illuminated area, whose disagreement gives honest standard errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...support.arrays import Array, Mask, Vector

#: The illuminated area is cut into this many rows and columns of tiles.
TILES = 6


@dataclass(frozen=True)
class Tiles:
    """Rows and columns of tiles, each with an equal share of the illuminated pixels."""

    #: (2, TILES + 1): the edges of the tiles' rows, and those of their columns.
    edges: Vector

    @classmethod
    def covering(cls, where: Array) -> Self:
        """Return the tiles of some (2, pixels) rows and columns, less a few strays."""
        ranks = np.linspace(0.002, 0.998, TILES + 1) * (where.shape[1] - 1)
        return cls(np.sort(where, axis=1)[:, np.rint(ranks).astype(int)].astype(float))

    @property
    def middle(self) -> tuple[float, float]:
        """The row and column of the area's middle."""
        row, column = (self.edges[:, 0] + self.edges[:, -1]) / 2
        return float(row), float(column)

    @property
    def reach(self) -> tuple[float, float]:
        """Half the area's height and width."""
        down, across = (self.edges[:, -1] - self.edges[:, 0] + 1) / 2
        return float(down), float(across)

    def index(self, where: Array) -> Array:
        """Return the tile of each of some (2, pixels) rows and columns, counted along rows."""
        row = np.searchsorted(self.edges[0, 1:-1], where[0])
        column = np.searchsorted(self.edges[1, 1:-1], where[1])
        tiles: Array = row * TILES + column
        return tiles


def on_white_squares(tiles: Array) -> Mask:
    """Return which tiles are the white ones of a chessboard."""
    is_white: Mask = (tiles // TILES + tiles % TILES) % 2 == 0
    return is_white


def sum_by_tile(values: Array, tiles: Array) -> Array:
    """Sum (..., items) values to (..., tiles), leaving out the tiles that hold no item."""
    occupied = np.flatnonzero(np.bincount(tiles))
    sums: Array = values @ (tiles[:, None] == occupied).astype(values.dtype)
    return sums


def standard_error(by_tile: Array) -> Array:
    """Return that of a sum over the last axis, from how its parts disagree."""
    error: Array = by_tile.std(axis=-1) * np.sqrt(by_tile.shape[-1])
    return error
