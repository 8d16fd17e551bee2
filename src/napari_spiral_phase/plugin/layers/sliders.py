"""Between a layer's leading axes, and those of the series that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer

from ...core.axes.names import labels_of, leading_names
from ...series.cache import Index
from .sources import pixels, shown_index


@dataclass(frozen=True)
class Sliders:
    """A layer keeps its source's axes in their order. A series has time first, and no idle axes."""

    sides: tuple[int, ...]
    #: A letter for each, as `find_axes` has them.
    letters: str

    @classmethod
    def of(cls, layer: Layer) -> Self:
        """Return the sliders of a layer."""
        return cls.named(pixels(layer).shape[: layer.ndim - 2], layer.axis_labels)

    @classmethod
    def named(cls, sides: Sequence[int], names: Sequence[str]) -> Self:
        """Return the sliders of so many steps. The names may go on to the rows and columns."""
        letters = labels_of(names) or "?" * len(names)
        return cls(tuple(sides), letters[: len(sides)])

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a series along the sliders that can move."""
        return tuple(self.sides[axis] for axis in self._order if self.sides[axis] > 1)

    @property
    def names(self) -> tuple[str, ...]:
        """Those of that series' axes."""
        return leading_names([self.letters[axis] for axis in self._order if self.sides[axis] > 1])

    def in_series(self, places: Index, shape: tuple[int, ...]) -> Index:
        """Return the index, in a series of that shape, at which the sliders stand at `places`."""
        moving = (places[axis] for axis in self._order if self.sides[axis] > 1)
        return tuple(next(moving, 0) if side > 1 else 0 for side in shape)

    def in_layer(self, index: Index) -> Index:
        """Return where the sliders stand for an index in a series of their own shape."""
        moving = iter(index)
        places = {axis: next(moving) if self.sides[axis] > 1 else 0 for axis in self._order}
        return tuple(places[axis] for axis in range(len(self.sides)))

    def spread(self, images: Any) -> Any:
        """Return a series' (..., rows, columns) as the layer's data."""
        count = len(self.sides)
        in_order = images.reshape(*(self.sides[axis] for axis in self._order), *images.shape[-2:])
        return in_order.transpose(*np.argsort(self._order).tolist(), count, count + 1)

    @property
    def _order(self) -> list[int]:
        return sorted(range(len(self.sides)), key=lambda axis: self.letters[axis] != "T")


def time_point(viewer: ViewerModel, layer: Layer, shape: tuple[int, ...]) -> Index:
    """Return the index that is shown, in a series whose leading axes have the given shape."""
    return Sliders.of(layer).in_series(shown_index(viewer, layer), shape)
