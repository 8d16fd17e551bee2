"""Find where each page of a TIFF series lies, so that any can be read without the others."""

import json
import math
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
import tifffile

from ....support.arrays import Array
from ...errors import choose
from .file_array import FileArray, Slices
from .tiff_sets import opened
from .unfinished import (
    DEFLATE_RATIO,
    MOST_ABSENT,
    check_claim,
    contiguous,
    incomplete,
    stopped,
    whole_time_points,
)

#: A file, and the offset of a page's tags in it.
Place: TypeAlias = tuple[Path, int]

#: The most bytes that one can stand for: uncompressed, LZW, PackBits, Zstandard; JPEG and deflate.
_RATIOS = {1: 1, 5: 3000, 32773: 130, 50000: 33_000} | dict.fromkeys((7, 8, 32946), DEFLATE_RATIO)


def is_truncated(file: tifffile.TiffFile) -> bool:
    """Return whether the last page that can be found points on to another."""
    if (place := file.pages.next_page_offset) is None:
        return True
    file.filehandle.seek(place)
    pointer = file.filehandle.read(file.tiff.offsetsize)
    return len(pointer) < file.tiff.offsetsize or any(
        struct.unpack(file.tiff.offsetformat, pointer)
    )


def open_series(
    path: Path, file: tifffile.TiffFile, series: tifffile.TiffPageSeries, select: str | None
) -> FileArray:
    """Return a series, or as many of its time points as are whole."""
    shape, labels = _claimed(file, series)
    key = series.keyframe
    dtype = np.dtype(series.dtype)
    count = math.prod(shape) // key.size
    pages = list(series)
    if series.kind != "mmstack" and not series.is_multifile and series.dataoffset is not None:
        end = series.dataoffset + count * key.nbytes
        is_whole = shape == series.shape and end <= file.filehandle.size
        if is_whole or (len(file.pages) == 1 and series.kind != "ome"):
            on_disk = dtype.newbyteorder(file.byteorder)
            return contiguous(path, series.dataoffset, on_disk, shape, labels)
    if len(pages) < count and len(file.series) == 1:
        pages = list(file.pages)
    # The leading axes count pages, and the rest lie within one.
    split = next(k for k in range(len(shape) + 1) if math.prod(shape[:k]) == count)
    grid = shape[:split]
    if count > len(pages) + MOST_ABSENT:
        raise incomplete(path, len(pages), count)
    places = [_place(page, key) for page in pages[:count]] + [None] * (count - len(pages))
    numbers: Array = np.arange(count).reshape(grid)
    has_positions = series.kind == "mmstack" and "R" in labels
    if has_positions:
        axis = labels.index("R")
        positions = {f"position {k}": k for k in range(grid[axis])}
        numbers = np.asarray(numbers.take(choose(positions, select, path), axis))
        labels = labels.replace("R", "")
    read = partial(_read_pages, places, numbers, shape[split:], dtype)
    array = FileArray(
        path, numbers.shape + shape[split:], dtype, read, labels, is_selected=has_positions
    )
    present = np.array([place is not None for place in places])[numbers]
    if present.all():
        return array
    time = labels[: numbers.ndim].find("T")
    time = 0 if time < 0 and labels.startswith("QQ") else time
    # Without a second axis, what is cut from a copy is frames of its one stack.
    is_usable = time >= 0 and (numbers.ndim > 1 or not is_truncated(file))
    whole = whole_time_points(path, present, time if is_usable else None)
    shape = (*array.shape[:time], whole, *array.shape[time + 1 :])
    return replace(array, shape=shape).noting(stopped(whole))


def open_page(path: Path, page: tifffile.TiffPage) -> FileArray:
    """Return one page by itself."""
    dtype = cast("np.dtype[np.generic]", page.dtype)
    read = partial(_read_pages, [(path, page.offset)], np.array(0), page.shape, dtype)
    return FileArray(path, page.shape, dtype, read, page.axes)


def _claimed(
    file: tifffile.TiffFile, series: tifffile.TiffPageSeries
) -> tuple[tuple[int, ...], str]:
    """Return the shape and labels. tifffile sets the description's aside if pages are lacking."""
    key = series.keyframe
    description = key.shaped_description or ""
    if description.startswith("{"):
        described = json.loads(description)
        shape = tuple(described["shape"])
        # Programs that crop a picture, or take it from a stack, may leave the description in it.
        is_alone = file.filehandle.size < key.dataoffsets[0] + 2 * key.nbytes
        is_alone = is_alone and len(file.pages) == 1 and "truncated" not in described
        if is_alone and math.prod(shape) > key.size and not is_truncated(file):
            return key.shape, key.axes
        if math.prod(shape) > series.size and shape[-key.ndim :] == key.shape:
            return shape, described.get("axes") or key.axes.rjust(len(shape), "Q")
    if series.kind != "generic" or not (imagej := file.imagej_metadata):
        return tuple(series.shape), series.axes
    words = {"T": "frames", "Z": "slices", "C": "channels"}
    sides = {axis: imagej[word] for axis, word in words.items() if imagej.get(word, 1) > 1}
    sides = sides or {"I": max(imagej.get("images", 1), len(series))}
    return (*sides.values(), *key.shape), "".join(sides) + key.axes


def _place(
    page: tifffile.TiffPage | tifffile.TiffFrame | None, key: tifffile.TiffPage
) -> Place | None:
    """Return where a page is, or None unless all its pixels are in the file."""
    if page is None or not page.offset or len(page.dataoffsets) < math.prod(key.chunked):
        return None
    ends = np.add(page.dataoffsets, page.databytecounts, dtype=float)
    if ends.max() > page.parent.filehandle.size:
        return None
    most = page.parent.filehandle.size * _RATIOS.get(key.compression, np.inf)
    check_claim(key.shape, np.min(key.bitspersample) / 8, most)
    return Path(page.parent.filehandle.path), page.offset


def _read_pages(
    places: list[Any],
    numbers: Array,
    page_shape: tuple[int, ...],
    dtype: np.dtype[np.generic],
    slices: Slices,
) -> Array:
    wanted = numbers[slices[: numbers.ndim]]
    values = np.empty((wanted.size, *page_shape), dtype)
    for page, number in zip(values, wanted.ravel(), strict=True):
        path, offset = places[number]
        with opened(path) as file:
            file.filehandle.seek(offset)
            page[...] = tifffile.TiffPage(file, index=int(number)).asarray().reshape(page_shape)
    within_pages = (slice(None),) * numbers.ndim + slices[numbers.ndim :]
    return values.reshape(*wanted.shape, *page_shape)[within_pages]
