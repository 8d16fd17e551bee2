"""TIFF: multi-page, appended, compressed, ImageJ and OME."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from ....support.arrays import Array
from ...errors import choose
from ..colour import apply_palette
from .stored import Slices, Stored, pixel_size_of, stacked

#: tifffile only logs these, and goes on with fewer frames or with zeros.
_SIGNS_OF_DAMAGE = ("invalid page offset", "corrupt", "missing", "failed to re", "invalid offset")
_SCREEN_DPI = (72, 96)


def open_stored(path: Path, _kind: str, select: str | None) -> Stored:
    """Read where each page is, so that any can later be read without the others."""
    with _refusing_damage(), tifffile.TiffFile(path) as file:
        images = [each for each in file.series if not each.keyframe.is_reduced] or file.series
        parts = [_as_intensity(_stored(path, each), each.keyframe) for each in images]
        sizes = [_pixel_size(file, each.keyframe, index) for index, each in enumerate(images)]
        is_one_page_each = all(len(each) == 1 for each in images)
        # OME's images are different views; a plain file's are what was appended to it.
        is_appended = is_one_page_each or (not file.is_ome and len({p.shape for p in parts}) == 1)
    parts = [replace(part, pixel_size=size) for part, size in zip(parts, sizes, strict=True)]
    if len(parts) > 1 and is_appended:
        names = [
            f"{'page' if is_one_page_each else 'part'} {k} of {path.name}"
            for k in range(len(parts))
        ]
        return stacked(parts, names, "?" if is_one_page_each else "T")
    named = {f"series {index}": part for index, part in enumerate(parts)}
    return choose(named, select if len(named) > 1 else None, path)


def _stored(path: Path, series: Any) -> Stored:
    dtype = np.dtype(series.dtype)
    stored = partial(Stored, path, tuple(series.shape), dtype, labels=series.axes)
    if series.dataoffset is not None:
        if series.dataoffset + series.nbytes > path.stat().st_size:
            raise OSError("it ends before its pixels do")
        on_disk = dtype.newbyteorder(series.parent.byteorder)
        return stored(partial(_read_contiguous, path, series.dataoffset, on_disk, series.shape))
    if any(each is None for each in series):
        raise OSError("some of its pages are missing")
    places = [(Path(each.parent.filehandle.path), each.offset) for each in series]
    for each in series:
        ends = np.add(each.dataoffsets, each.databytecounts, dtype=float)
        if not len(ends) or ends.max() > each.parent.filehandle.size:
            raise OSError("it ends before its pixels do")
    # The leading axes count pages, and the rest lie within one.
    split = next(k for k in range(series.ndim + 1) if np.prod(series.shape[:k]) == len(places))
    return stored(partial(_read_pages, places, series.shape[:split], series.shape[split:], dtype))


def _as_intensity(stored: Stored, page: Any) -> Stored:
    """Apply a palette, drop a grey image's alpha, and turn white-is-zero the right way up."""
    # ImageJ's palettes are only for display: its indices are the data.
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and not page.parent.is_imagej:
        return stored.through(partial(apply_palette, palette=page.colormap.T), stored.ndim)
    if str(stored.labels).endswith("S") and stored.shape[-1] == 2 and any(page.extrasamples):
        stored = stored.through(partial(np.take, indices=0, axis=-1), stored.ndim - 1)
    if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and stored.dtype.kind == "u":
        stored = stored.through(partial(np.subtract, 2**page.bitspersample - 1), stored.ndim)
    return stored


def _read_contiguous(
    path: Path, offset: int, dtype: np.dtype[Any], shape: tuple[int, ...], slices: Slices
) -> Array:
    return np.array(np.memmap(path, dtype, "r", offset, shape)[slices])


def _read_pages(
    places: list[tuple[Path, int]],
    grid: tuple[int, ...],
    page_shape: tuple[int, ...],
    dtype: np.dtype[Any],
    slices: Slices,
) -> Array:
    wanted = np.arange(len(places)).reshape(grid)[slices[: len(grid)]]
    values = np.empty((wanted.size, *page_shape), dtype)
    for page, number in zip(values, wanted.ravel(), strict=True):
        path, offset = places[number]
        with _refusing_damage(), tifffile.TiffFile(path) as file:
            file.filehandle.seek(offset)
            page[...] = tifffile.TiffPage(file, index=int(number)).asarray().reshape(page_shape)
    within_pages = (slice(None),) * len(grid) + slices[len(grid) :]
    return values.reshape(*wanted.shape, *page_shape)[within_pages]


def _pixel_size(file: tifffile.TiffFile, page: Any, index: int) -> tuple[float, float] | None:
    if file.ome_metadata:
        pixels = ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels")[index]
        return pixel_size_of(
            [pixels.get(f"PhysicalSize{axis}", "nan") for axis in "YX"],
            [pixels.get(f"PhysicalSize{axis}Unit", "um") for axis in "YX"],
        )
    across, down = page.resolution
    # Dots per inch are left out: they are a printer's default, not a calibration.
    unit = {3: "cm", 4: "mm", 5: "um"}.get(int(page.resolutionunit))
    imagej = file.imagej_metadata or {}
    unit = imagej.get("unit", unit)
    if not (across and down) or (unit == "cm" and round(across * 2.54) in _SCREEN_DPI):
        return None
    return pixel_size_of([1 / down, 1 / across], [imagej.get("yunit", unit), unit])


@contextmanager
def _refusing_damage() -> Iterator[None]:
    thread = threading.get_ident()
    complaints: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.thread != thread:
            return True
        complaints.extend(sign for sign in _SIGNS_OF_DAMAGE if sign in record.getMessage().lower())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        yield
    finally:
        logger.removeFilter(note)
    if complaints:
        raise OSError("some of its pages are missing or broken")
