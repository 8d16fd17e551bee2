"""TIFF: multi-page, appended, compressed, ImageJ, OME and Micro-Manager."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast
from xml.etree.ElementTree import Element

import numpy as np
import tifffile

from ....core.axes.colour import INVERTED, apply_palette, palette_notes
from ....options.reading import MAX_FRAMES
from ....support.arrays import Array
from ...errors import RefusedError, choose
from ..names import titled_groups
from .file_array import FileArray
from .joining import is_short, orientation_of, stacked
from .tiff_metadata import images_by_place, with_ome, with_tags
from .tiff_pages import is_truncated, open_page, open_series
from .tiff_sets import FileSet, described_by, opened, options_for, set_of
from .unfinished import stopped

_PAGES_MISSING = "some of its pages are missing"


def open_array(path: Path, kind: str, select: str | None) -> FileArray:
    """Open the recording that a file holds, belongs to or describes."""
    path = path if kind == "tiff" else described_by(path)
    files = set_of(path)
    with opened(path, **options_for(path, files)) as file:
        array = _recording(path, file, files, select).noting(*files.notes)
    if len(files.members) > 1:
        array = replace(array, names=tuple(member.name for member in files.members))
    planned = int((files.summary or {}).get("Frames", 0))
    held = dict(zip(array.labels or "", array.shape, strict=False)).get("T", 1)
    is_unsaid = held < planned and stopped(held) not in array.notes
    return array.noting(stopped(held)) if is_unsaid else array


def read_with_alpha(path: Path) -> Array | None:
    """Return the first page with its alpha as the last plane, or None if it has none."""
    with opened(path) as file:
        page = file.pages.first
        if len(page.extrasamples) != 1 or page.samplesperpixel not in (2, 4):
            return None
        return np.moveaxis(page.asarray(), page.axes.index("S"), -1)


def _recording(
    path: Path, file: tifffile.TiffFile, files: FileSet, select: str | None
) -> FileArray:
    images = [each for each in file.series if not each.keyframe.is_reduced] or file.series
    if not images:
        raise OSError(_PAGES_MISSING)
    described = _ome_images(file, files, images)
    named = {f"series {index}": index for index in range(len(images))}
    titles = {each.get("Name", ""): index for index, each in enumerate(described)}
    # tifffile calls an image Image0 where the user gave it no name.
    has_titles = len(titles) == len(images) and not {"", "Image0"} & set(titles)
    offered = titles if has_titles else named

    def part(index: int) -> FileArray:
        series = images[index]
        array = open_series(path, file, series, select)
        array = _as_tagged(array, series.keyframe)
        if described:
            return with_ome(array, described[index])
        return with_tags(array, file, series.keyframe)

    def pages(indices: list[int]) -> FileArray:
        names = [f"page {index} of {path.name}" for index in indices]
        return stacked([part(index) for index in indices], names, "I")

    def chosen() -> FileArray:
        index = named[select] if select in named else choose(offered, select, path)
        return replace(part(index), is_selected=True)

    # Only these say how much there should be, so that anything that is missing shows.
    is_described = images[0].kind in ("ome", "mmstack") or file.is_imagej
    is_open_ended = not is_described and is_truncated(file)
    if not (is_described or is_open_ended) and (turned := _tagged_apart(path, file)):
        return turned
    if len(images) == 1:
        array = part(0)
        if is_open_ended and not any(note.startswith("The run stopped") for note in array.notes):
            raise OSError(_PAGES_MISSING)
        array = replace(array, is_selected=array.is_selected or select in (*named, *titles))
        return array.noting(*_miscounted(file, images[0]))
    is_one_page_each = all(math.prod(each.shape) == each.keyframe.size for each in images)
    places = [] if files.ome is None else images_by_place(files.ome, described)
    if len(places) > 1:
        if not is_one_page_each or select in (*named, *offered):
            return chosen()
        runs = titled_groups(list(offered), places)
        return replace(pages(choose(runs, select, path)), is_selected=True)
    # OME's images are different views; a plain file's are what was appended to it.
    if is_one_page_each and not is_open_ended:
        return pages(list(named.values()))
    if is_one_page_each:
        raise OSError(_PAGES_MISSING)
    if is_described or len({each.shape for each in images[:-1]}) > 1:
        return chosen()
    parts = [part(index) for index in range(len(images) - 1)]
    try:
        last = part(len(parts))
    except (OSError, RefusedError):
        last = None
        is_open_ended = True
    if last and last.shape == parts[0].shape:
        parts.append(last)
    elif select in named or (last and not (len(parts) > 1 and is_short(last, parts))):
        return chosen()
    array = stacked(parts, [f"part {k} of {path.name}" for k in range(len(parts))], "T")
    is_whole = len(parts) == len(images) and not is_open_ended
    return array if is_whole else array.noting(stopped(len(parts)))


def _ome_images(
    file: tifffile.TiffFile, files: FileSet, images: list[tifffile.TiffPageSeries]
) -> list[Element]:
    """Return the OME description of each series, or none. Thumbnails have descriptions too."""
    elements = [] if files.ome is None else files.ome.findall("{*}Image")
    places = [place for place, each in enumerate(file.series) if any(each is s for s in images)]
    return [elements[place] for place in places] if places[-1] < len(elements) else []


def _miscounted(file: tifffile.TiffFile, series: tifffile.TiffPageSeries) -> list[str]:
    """Return a note if ImageJ's description is not that of the pages, as after an edit."""
    if series.kind != "imagej" or series.keyframe.samplesperpixel > 1:
        return []
    count = series.size // series.keyframe.size
    most = max(len(file.pages), (file.imagej_metadata or {}).get("images", 1))
    note = f"Only {count} of {most} images were read: the file's pages and description disagree."
    return [note] if most > count else []


def _tagged_apart(path: Path, file: tifffile.TiffFile) -> FileArray | None:
    """Return a plain file's pages one by one, if their orientation tags differ."""
    if file.is_shaped or len(file.pages) > MAX_FRAMES:
        return None
    pages = [page for page in (each.aspage() for each in file.pages) if not page.is_reduced]
    if len(set(map(_orientation, pages))) < 2:
        return None
    parts = [_as_tagged(open_page(path, page), page) for page in pages]
    return stacked(parts, [f"page {k} of {path.name}" for k in range(len(pages))], "I")


def _orientation(page: tifffile.TiffPage) -> int:
    return orientation_of(page.tags.valueof("Orientation"))


def _as_tagged(array: FileArray, page: tifffile.TiffPage) -> FileArray:
    """Apply a palette, drop a grey image's alpha, and turn white-is-zero the right way up."""
    array = replace(array, orientation=_orientation(page))
    # ImageJ's palettes are only for display: its values are the data.
    is_imagej = page.parent.is_imagej
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and not is_imagej:
        palette = cast(Array, page.colormap).T
        array = array.through(partial(apply_palette, palette=palette), array.ndim)
        return array.noting(*palette_notes(palette))
    if str(array.labels).endswith("S") and array.shape[-1] == 2 and any(page.extrasamples):
        array = array.through(partial(np.take, indices=0, axis=-1), array.ndim - 1)
    if page.photometric != tifffile.PHOTOMETRIC.MINISWHITE or array.dtype.kind == "b":
        return array
    if is_imagej or array.dtype.kind != "u":
        return array.noting("The file's inverted LUT was ignored: the values are as stored.")
    inverted = array.through(partial(np.subtract, 2**page.bitspersample - 1), array.ndim)
    return inverted.noting(INVERTED)
