"""Check the frames once, at the door, and hand them on in one form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..options.reading import MAX_FRAMES
from ..support.arrays import (
    Array,
    Image,
    LazyArray,
    Mask,
    block_sum,
    masked_as_nan,
    ranked,
    spread_pixels,
)
from ..support.checks import as_mask
from ..support.phrases import phrase
from ..support.text import size_text
from ..support.threads import for_row_blocks

MAX_PIXELS = 250_000_000


@dataclass(frozen=True)
class Frames:
    """The caller's frames, not copied, read as float32 of about unit size.

    The scaling keeps squares of very small or very large values inside float32's range.
    """

    data: Array
    usable: Mask
    #: Camera units in one working unit; a power of two, so dividing by it is exact.
    unit: float
    #: Whether every pixel is usable.
    whole: bool

    def __len__(self) -> int:
        return len(self.data)

    @property
    def shape(self) -> tuple[int, ...]:
        """The rows and columns of one frame."""
        return self.usable.shape

    def read(self, rows: slice = slice(None), frames: slice = slice(None)) -> Image:
        """Return some rows of some frames, zero where they are not usable."""
        values = self.data[frames, rows]
        return self._scaled(values if self.whole else np.where(self.usable[rows], values, 0))

    def halved(self) -> "Frames":
        """Return the means over blocks of 2 x 2 pixels, in working units."""
        counts = block_sum(self.usable, 2)
        sums = for_row_blocks(lambda rows: block_sum(self.read(rows), 2), self.data.shape, 2)
        means = np.concatenate(sums, axis=1) / np.maximum(counts, 1)
        return Frames(means, counts > 0, 1.0, self.whole)

    def frame(self, index: int) -> Image:
        """Return one frame, zero where it is not usable."""
        image: Image = self.read(frames=slice(index, index + 1))[0]
        return image

    def at(self, rows: Array, columns: Array) -> Image:
        """Return the given usable pixels of every frame."""
        return self._scaled(values_at(self.data, rows, columns))

    def take(self, indices: Array) -> "Frames":
        """Return some of the frames."""
        return self if len(indices) == len(self) else replace(self, data=self.data[indices])

    def originals(self) -> Array:
        """Return, for each frame, the first that holds the same values: itself, unless a copy."""
        sample = self.at(*spread_pixels(self.usable, 256))
        firsts = dict[bytes, int]()
        alike = [firsts.setdefault(row.tobytes(), index) for index, row in enumerate(sample)]
        is_copy = (
            k != j and _identical(self.data[[j, k]], self.usable) for k, j in enumerate(alike)
        )
        return np.where(list(is_copy), alike, range(len(self)))

    def _scaled(self, values: Array) -> Image:
        if values.dtype.kind == "f" and values.dtype.itemsize > 4:
            return (values / self.unit).astype(np.float32, order="C")
        scaled: Image = values.astype(np.float32, order="C")
        scaled /= np.float32(self.unit)
        return scaled


def values_at(stack: Array, rows: Array, columns: Array) -> Array:
    """Return `stack[:, rows, columns]` with each frame's values together, which is far faster."""
    if not stack.flags.c_contiguous:
        return np.ascontiguousarray(stack[:, rows, columns])
    values: Array = stack.reshape(len(stack), -1).take(rows * stack.shape[2] + columns, axis=1)
    return values


def check_frames(frames: ArrayLike | Sequence[ArrayLike], mask: ArrayLike | None = None) -> Frames:
    """Return the frames and mask as `Frames`, or raise a ValueError that says what to do."""
    data = _as_stack(frames)
    usable = check_mask(mask, data.shape[1:])
    if data.dtype.kind == "f":
        data = _exclude_non_finite(data, usable)
    if not usable.any():
        raise ValueError(
            "No pixel is finite and unmasked in every frame; check the frames and mask."
        )
    sample = values_at(data, *spread_pixels(usable, 4096)).astype(np.float64)
    if len(data) > 1 and not np.ptp(sample, axis=0).any() and _identical(data, usable):
        raise ValueError(
            f"All {len(data)} frames are identical; record them with the phase stepped in between."
        )
    magnitude = np.abs(sample[sample != 0])
    typical = ranked(magnitude, 0.99) if magnitude.size else np.abs(data[:, usable]).max()
    return Frames(data, usable, float(np.ldexp(1.0, np.frexp(typical)[1])), bool(usable.all()))


def check_size(count: int, rows: int, columns: int) -> None:
    """Refuse a stack that is empty or past the limits, before anything is allocated for it."""
    if min(count, rows, columns) < 1:
        raise ValueError("The stack is empty; give at least one frame with pixels in it.")
    if count > MAX_FRAMES:
        raise ValueError(
            phrase(
                "{count} frames are more than the limit of {most}; "
                "check the `frame_axis`, cut them with `steps`, or use fewer.",
                count=count,
                most=MAX_FRAMES,
            )
        )
    if rows * columns > MAX_PIXELS:
        raise ValueError(
            f"Frames of {rows} x {columns} pixels are past the limit of "
            f"{MAX_PIXELS // 10**6} megapixels; crop or bin them."
        )


def check_dtype(dtype: np.dtype[np.generic]) -> None:
    """Refuse data that cannot be camera intensities."""
    if dtype.kind == "c":
        raise ValueError("The frames are complex; give the camera's real intensities, not a field.")
    if dtype.kind not in "buif":
        raise ValueError(f"The frames hold {dtype} values; give arrays of real numbers.")


def check_same_size(shapes: Sequence[tuple[int, ...]], names: Sequence[str] | None = None) -> None:
    """Refuse frames of different sizes, naming the first odd one."""
    usual = max(shapes, key=shapes.count)
    for index, shape in enumerate(shapes):
        if shape != usual:
            name = f" ({names[index]})" if names else ""
            raise ValueError(
                f"Frame {index}{name} is {size_text(shape)} pixels but the others are "
                f"{size_text(usual)}; crop them to one size."
            )


def _as_stack(frames: object) -> Array:
    if isinstance(frames, list | tuple) and frames:
        check_same_size([np.shape(frame) for frame in frames])
        frames = [masked_as_nan(frame) for frame in frames]
    if not hasattr(frames, "shape"):
        frames = np.asarray(frames)
        if frames.dtype.kind in "US":
            raise ValueError("The frames are text; open files with read_stack and pass its frames.")
    array = cast(LazyArray, frames)
    check_dtype(np.dtype(array.dtype))
    shape = tuple(array.shape)
    if len(shape) not in (2, 3) and 0 not in shape:
        raise ValueError(
            f"The frames have shape {shape}; give (frames, rows, columns), "
            "or use demodulate_series for many stacks."
        )
    count, rows, columns = (1, 1, *shape)[-3:]
    if len(shape) == 3 and columns <= 4 and min(count, rows) > 30:
        raise ValueError(
            f"The frames have shape {shape}, so the frames or colours seem to be on the last axis; "
            "move the frames first with np.moveaxis(frames, -1, 0)."
        )
    check_size(count if 0 not in shape else 0, rows, columns)
    data = masked_as_nan(array).reshape(count, rows, columns)
    return data.view(np.uint8) if data.dtype.kind == "b" else data


def check_mask(mask: ArrayLike | None, shape: tuple[int, ...]) -> Mask:
    """Return a new boolean mask, refusing one that is empty or of another size."""
    if not (usable := np.ascontiguousarray(as_mask(mask, shape, "mask"))).any():
        raise ValueError("The mask is empty; mark the pixels to use, or leave the mask out.")
    return usable


def _exclude_non_finite(data: Array, usable: Mask) -> Array:
    """Mask what is not finite. A frame with nothing else, as from a lost chunk, is made black."""
    is_lost = np.zeros(len(data), bool)
    for index, frame in enumerate(data):
        finite = np.isfinite(frame)
        is_lost[index] = not finite.any()
        usable &= finite | is_lost[index]
    if is_lost.all():
        raise ValueError("The frames have no finite pixel; check them, or record them again.")
    return np.where(is_lost[:, None, None], 0, data) if is_lost.any() else data


def _identical(data: Array, usable: Mask) -> bool:
    return not any(((frame != data[0]) & usable).any() for frame in data[1:])
