"""An array that is still in its file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ....core.frames import check_same_size
from ....support.arrays import Array
from ...errors import RefusedError, reading, refusing

Slices: TypeAlias = tuple[slice, ...]

#: Micrometres in each unit of length, as files and napari spell them.
_MICROMETRES = {
    spelling: size
    for size, spellings in {
        1e-3: "nm nanometer nanometre",
        1.0: "um µm μm \\u00b5m micron microns micrometer micrometre",
        1e3: "mm millimeter millimetre",
        1e4: "cm centimeter centimetre",
        1e6: "m meter metre",
    }.items()
    for spelling in spellings.split()
}


@dataclass(frozen=True)
class Stored:
    """It holds no open file, so it can be sent to a worker, which reads for itself."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    #: Takes a slice for every axis.
    read: Callable[[Slices], Array]
    #: A letter for each axis; see `find_axes`.
    labels: str | None = None
    pixel_size: tuple[float, float] | None = None
    #: The files or variables along the first axis, if it was put together from several.
    names: tuple[str, ...] = ()

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    def __getitem__(self, slices: Slices) -> Array:
        with reading(self.path):
            values = self.read(slices)
            expected = tuple(len(range(n)[s]) for n, s in zip(self.shape, slices, strict=True))
            if values.shape != expected:
                raise OSError("its pixels do not match its header")
        return np.asarray(values, self.dtype.newbyteorder("="))

    def through(self, change: Callable[[Array], Array], axes: int) -> "Stored":
        """Return the array with each pixel changed; a pixel is all after the first `axes`."""
        pixel = change(np.zeros((1, *self.shape[axes:]), self.dtype))
        labels = self.labels and self.labels[:axes] + "S" * (pixel.ndim - 1)
        read = partial(_read_changed, self, change, axes)
        shape = self.shape[:axes] + pixel.shape[1:]
        return replace(self, shape=shape, dtype=pixel.dtype, labels=labels, read=read)


def in_memory(path: Path, values: Array, labels: str | None = None) -> Stored:
    """Wrap an array that had to be read whole."""
    return Stored(path, values.shape, values.dtype, values.__getitem__, labels)


def stacked(parts: Sequence[Stored], names: Sequence[str], label: str) -> Stored:
    """Join arrays of one size along a new first axis."""
    with refusing():
        check_same_size([part.shape for part in parts], names)
    first, depths = parts[0], [part.dtype.newbyteorder("=") for part in parts]
    usual = max(depths, key=depths.count)
    for name, depth in zip(names, depths, strict=True):
        if depth != usual and {depth.kind, usual.kind} != {"f"}:
            raise RefusedError(
                f"{name} holds {depth} values but the others hold {usual}; "
                "save all frames with the same depth."
            )
    dtype = np.result_type(*set(depths))
    return replace(
        first,
        shape=(len(parts), *first.shape),
        dtype=dtype,
        read=partial(_read_parts, tuple(parts), dtype),
        labels=label + (first.labels or ("YX" if first.ndim == 2 else "?" * first.ndim)),
        names=tuple(names),
    )


def pixel_size_of(sizes: Sequence[Any], units: Sequence[Any]) -> tuple[float, float] | None:
    """Return (row, column) micrometres, or None unless both sizes and units make sense."""
    factors = [_MICROMETRES.get(str(unit).lower(), np.nan) for unit in units]
    row, column = np.array(sizes, float) * factors
    return (float(row), float(column)) if 0 < min(row, column) <= row + column < np.inf else None


def _read_parts(parts: tuple[Stored, ...], dtype: np.dtype[Any], slices: Slices) -> Array:
    chosen = parts[slices[0]]
    first = chosen[0][slices[1:]]
    values = np.empty((len(chosen), *first.shape), dtype)
    values[0] = first
    for index, part in enumerate(chosen[1:], 1):
        values[index] = part[slices[1:]]
    return values


def _read_changed(
    whole: Stored, change: Callable[[Array], Array], axes: int, slices: Slices
) -> Array:
    values = whole[slices[:axes] + (slice(None),) * (whole.ndim - axes)]
    return change(values)[(slice(None),) * axes + slices[axes:]]
