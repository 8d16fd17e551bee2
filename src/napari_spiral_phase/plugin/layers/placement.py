"""Where a layer lies in the viewer's world. napari hands none of this on to a new layer."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pint
from napari.layers import Layer

from ...support.arrays import Array
from ...support.records import Record


@dataclass(frozen=True, eq=False)
class Placement:
    """A copy of a layer's transforms, units and axis labels, which a worker thread may use."""

    scale: Array
    translate: Array
    rotate: Array
    #: Upper triangular, with ones on the diagonal.
    shear: Array
    #: With a last row and column for its translation.
    affine: Array
    units: tuple[object, ...]
    axis_labels: tuple[str, ...]

    @classmethod
    def of(cls, layer: Layer) -> Self:
        """Return the placement of a layer."""
        return cls.of_arguments({each.name: getattr(layer, each.name) for each in fields(cls)})

    @classmethod
    def of_arguments(cls, given: Record) -> Self:
        """Return the placement in a layer's keyword arguments."""
        scale = np.array(given["scale"])
        shear = np.array(given["shear"])
        if shear.ndim == 1:
            entries = shear
            shear = np.eye(len(scale))
            shear[np.triu_indices(len(scale), 1)] = entries
        return cls(
            scale,
            np.array(given["translate"]),
            np.array(given["rotate"]),
            shear,
            np.array(given["affine"]),
            tuple(given["units"]),
            tuple(given["axis_labels"]),
        )

    @classmethod
    def of_pixels(cls, pixel_size: Sequence[float] | None) -> Self:
        """Return the placement of an image whose pixels are that many micrometres, if known."""
        scale, unit = ((1, 1), "pixel") if pixel_size is None else (pixel_size, "um")
        identities = np.eye(2), np.eye(2), np.eye(3)
        return cls(np.array(scale, float), np.zeros(2), *identities, (unit, unit), ("y", "x"))

    def take(self, axes: Sequence[int]) -> Self:
        """Return the placement of some of the axes."""
        count = len(self.scale)
        kept = [axis % count for axis in axes]
        return replace(
            self,
            scale=self.scale[kept],
            translate=self.translate[kept],
            rotate=self.rotate[np.ix_(kept, kept)],
            shear=self.shear[np.ix_(kept, kept)],
            affine=self.affine[np.ix_([*kept, count], [*kept, count])],
            units=tuple(self.units[axis] for axis in kept),
            axis_labels=tuple(self.axis_labels[axis] for axis in kept),
        )

    def spanning(self, axis: int, steps: int, first: int = 0) -> Self:
        """Stretch one slice over all the steps of an axis, so that it shows at each of them."""
        scale = self.scale.astype(float)
        translate = self.translate.astype(float)
        translate[axis] += scale[axis] * (first + (steps - 1) / 2)
        scale[axis] *= steps
        return replace(self, scale=scale, translate=translate)

    def with_axis(
        self, label: str, scale: float = 1, start: float = 0, unit: object = "pixel"
    ) -> Self:
        """Return the placement with a new first axis."""

        def grown(matrix: Array) -> Array:
            larger = np.eye(len(matrix) + 1)
            larger[1:, 1:] = matrix
            return larger

        return replace(
            self,
            scale=np.append(scale, self.scale),
            translate=np.append(start, self.translate),
            rotate=grown(self.rotate),
            shear=grown(self.shear),
            affine=grown(self.affine),
            units=(unit, *self.units),
            axis_labels=(label, *self.axis_labels),
        )

    @property
    def to_world(self) -> Array:
        """The homogeneous matrix from indices to world coordinates."""
        matrix = np.eye(len(self.affine))
        matrix[:-1, :-1] = self.rotate @ self.shear * self.scale
        matrix[:-1, -1] = self.translate
        return self.affine @ matrix

    @property
    def is_plain(self) -> bool:
        """Whether its rows and columns have no transform."""
        return bool(np.allclose(self.take([-2, -1]).to_world, np.eye(3)))

    @property
    def pixel_size(self) -> tuple[float, float] | None:
        """(row, column) micrometres, or None if the units are not lengths."""
        plane = self.take([-2, -1])
        row, column = np.linalg.norm(plane.to_world[:2, :2] * plane.unit_lengths()[:, None], axis=0)
        return (float(row), float(column)) if 0 < row * column < np.inf else None

    def onto(self, other: "Placement") -> Array:
        """Return the homogeneous matrix from its rows and columns to another placement's."""
        own = self.take([-2, -1])
        theirs = other.take([-2, -1])
        # Unless both are lengths, napari shows the numbers as they are.
        factors = np.nan_to_num(own.unit_lengths() / theirs.unit_lengths(), nan=1)
        return np.linalg.solve(theirs.to_world, np.diag([*factors, 1]) @ own.to_world)

    def unit_lengths(self) -> Array:
        """Return the length of each axis's unit, or NaN. pint takes `px` for a 96th of an inch."""
        units = (pint.Quantity(1, str(unit)) for unit in self.units)
        return np.array(
            [
                each.m_as("um") if each.check("[length]") and "pixel" not in str(each) else np.nan
                for each in units
            ]
        )

    def arguments(self) -> Record:
        """Return the keyword arguments that put a layer here."""
        is_upper = not np.tril(self.shear, -1).any()
        shear = self.shear[np.triu_indices(len(self.shear), 1)] if is_upper else self.shear
        return vars(self) | {"shear": shear}
