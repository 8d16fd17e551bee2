"""Another layer's images on the pixels and time points of a surface, as they lie in the viewer."""

import numpy as np
from napari.layers import Layer
from scipy import ndimage

from ...series.cache import Index
from ...support.arrays import Array, LazyArray
from ...support.text import size_text
from .placement import Placement
from .sliders import Sliders
from .sources import pixels


def resampled(
    image: Array, own: Placement, target: Placement, shape: tuple[int, ...], *, order: int = 0
) -> Array:
    """Return an image on the pixels of another placement. Beyond it, labels are 0 and values NaN.

    One of the same size with no transform of its own, as most segmenters return, stays as it is.
    """
    matrix = target.onto(own)
    if image.shape == shape and (own.is_plain or np.allclose(matrix, np.eye(3), atol=1e-6)):
        return image
    # Halfway between two pixels, rounding errors would pick now one and now the other.
    matrix[:2, 2] -= 1e-6
    nearest: Array = ndimage.affine_transform(
        image if order == 0 else np.ones(image.shape, bool),
        matrix,
        output_shape=shape,
        order=0,
        mode="grid-constant",
    )
    if order == 0:
        return nearest
    values = ndimage.affine_transform(
        image, matrix, output_shape=shape, output=np.float32, order=1, mode="nearest"
    )
    return np.where(nearest, values, np.nan)


class Overlay:
    """A snapshot of a layer that is read like an array of a surface's (..., rows, columns)."""

    def __init__(
        self, layer: Layer, surface: Layer, leading: tuple[int, ...], *, order: int
    ) -> None:
        """`leading` is the shape of the surface's series. `order` is 0 for labels, or else 1."""
        data: LazyArray = pixels(layer)
        self._data = data.copy() if isinstance(data, np.ndarray) and order == 0 else data
        self._order = order
        self._own = Placement.of(layer)
        self._target = Placement.of(surface)
        self._sliders = Sliders.of(surface)
        self._axes = _matched_axes(layer, surface)
        self.shape = (*leading, *pixels(surface).shape[-2:])
        self.dtype = np.dtype(data.dtype if order == 0 else np.float32)
        if self._own.is_plain and not self._target.is_plain and data.shape[-2:] != self.shape[-2:]:
            raise ValueError(
                f"{layer.name} is {size_text(data.shape[-2:])} pixels and has no scale, but "
                f"{surface.name} is {size_text(self.shape[-2:])}; give it a scale, or that size."
            )

    def __getitem__(self, index: Index) -> Array:
        moving = tuple(
            place for place, side in zip(index, self.shape[:-2], strict=False) if side > 1
        )
        places = self._sliders.in_layer(moving)
        where = [self._place(axis, places) for axis in range(len(self._axes))]
        if None in where:
            return np.full(self.shape[-2:], np.nan if self._order else 0, self.dtype)
        images = np.asarray(self._data[tuple(where)])
        # napari gives a new Labels layer an axis of frames too, and a brush paints on one of them.
        image = images.max(axis=tuple(range(images.ndim - 2)))
        return resampled(image, self._own, self._target, self.shape[-2:], order=self._order)

    def _place(self, axis: int, places: Index) -> int | slice | None:
        """Return the index along one of the layer's axes, or None if the surface is beyond it."""
        other = self._axes[axis]
        side = self._data.shape[axis]
        if other is None or side == 1:
            return slice(None)
        own, target = self._own.take([axis]).to_world, self._target.take([other]).to_world
        if side == self._sliders.sides[other] and np.allclose(own, np.eye(2)):
            return places[other]
        place = round((target[0] @ [places[other], 1] - own[0, 1]) / own[0, 0])
        return place if 0 <= place < side else None


def _matched_axes(layer: Layer, surface: Layer) -> list[int | None]:
    """Return the surface's axis for each of a layer's leading axes, or None if it has no such."""
    sides = pixels(surface).shape[:-2]
    own = pixels(layer).shape[: layer.ndim - 2]
    moving: list[int | None] = [axis for axis, side in enumerate(sides) if side > 1]
    if len(own) == len(moving) < len(sides):  # a segmenter has dropped the axis of frames
        return moving
    from_the_right = range(len(sides) - len(own), len(sides))
    return [axis if axis in moving else None for axis in from_the_right]
