"""PNG, animated PNG, BMP and JPEG."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from PIL import BmpImagePlugin, ExifTags, Image, ImageFile, JpegImagePlugin, PngImagePlugin
from PIL.ImagePalette import ImagePalette

from ....core.axes.colour import apply_palette, palette_notes
from ....support.arrays import Array
from ....support.quiet import without_warnings
from .file_array import FileArray, Slices
from .joining import orientation_of
from .unfinished import DEFLATE_RATIO, check_claim

# Called directly, because Image.open refuses sizes that are within our limits.
_OPENERS: dict[str, type[ImageFile.ImageFile]] = {
    "png": PngImagePlugin.PngImageFile,
    "bmp": BmpImagePlugin.BmpImageFile,
    "jpeg": JpegImagePlugin.JpegImageFile,
}
_GREY_MODES = ("1", "L", "LA", "I", "I;16", "I;16B")
#: Where a PNG's header gives its depth, which the colour type follows.
_PNG_DEPTH = 24
#: The bit of the colour type that means colour.
_PNG_COLOUR = 2


def open_array(path: Path, kind: str, _select: str | None) -> FileArray:
    """Read the header: the picture is grey, or has three channels."""
    notes: tuple[str, ...] = ()
    with path.open("rb") as file:
        depth, colour_type = file.read(_PNG_DEPTH + 2)[_PNG_DEPTH:]
        file.seek(0)
        with _opened(file, kind) as picture:
            is_deep = kind == "png" and depth == 16
            is_grey = not colour_type & _PNG_COLOUR if is_deep else picture.mode in _GREY_MODES
            if picture.mode == "P" and picture.palette is not None:
                palette = _palette(picture.palette)
                is_grey = apply_palette(np.zeros(1, int), palette).ndim == 1
                notes = palette_notes(palette)
            # An animation may begin with a still for other viewers, which is no frame of it.
            played = range(picture.info.get("default_image", 0), getattr(picture, "n_frames", 1))
            shape: tuple[int, ...] = (picture.height, picture.width)
            if len(played) > 1:
                shape = (len(played), *shape)
            orientation = _orientation(picture)
    pixel_bytes = {"png": depth / 8, "jpeg": 1, "bmp": 1 / 8}[kind]
    check_claim(shape, pixel_bytes, path.stat().st_size * DEFLATE_RATIO)
    labels = "NYX"[-len(shape) :]
    return FileArray(
        path,
        shape if is_grey else (*shape, 3),
        np.dtype(np.uint16 if is_deep else np.uint8),
        partial(_read, path, kind, is_deep, is_grey, played),
        labels if is_grey else labels + "S",
        notes=notes,
        orientation=orientation,
    )


def read_with_alpha(path: Path, kind: str) -> Array | None:
    """Return a picture as RGBA, or None if it has no transparency."""
    with path.open("rb") as file, _opened(file, kind) as picture:
        return np.asarray(picture.convert("RGBA")) if picture.has_transparency_data else None


@contextmanager
def _opened(file: IO[bytes], kind: str) -> Iterator[ImageFile.ImageFile]:
    # Pillow warns of bad tags, which do the pixels no harm.
    with without_warnings(), _OPENERS[kind](file) as picture:
        yield picture


def _orientation(picture: Image.Image) -> int:
    with suppress(Exception):  # pixels outlive bad tags
        # PNG's own method would decode the picture, to look for tags behind it.
        return orientation_of(Image.Image.getexif(picture).get(ExifTags.Base.Orientation))
    return 1


def _read(
    path: Path, kind: str, is_deep: bool, is_grey: bool, played: range, slices: Slices
) -> Array:
    if is_deep:
        from imagecodecs import apng_decode, png_decode  # Pillow would cut colour to 8 bits

        data = path.read_bytes()
        values = apng_decode(data)[-len(played) :] if len(played) > 1 else png_decode(data)[None]
    else:
        with path.open("rb") as file, _opened(file, kind) as picture:
            values = np.array([_pixels(picture, number, is_grey) for number in played])
    if values.ndim == 4:
        values = values[..., 0] if is_grey else values[..., :3]
    return (values if len(played) > 1 else values[0])[slices]


def _pixels(picture: Image.Image, number: int, is_grey: bool) -> Array:
    picture.seek(number)
    if picture.mode == "P" and picture.palette is not None:
        palette = _palette(picture.palette)
        return apply_palette(np.asarray(picture), palette)
    return np.asarray(picture.convert("L" if is_grey else "RGB"))


def _palette(palette: ImagePalette) -> Array:
    order, data = palette.getdata()
    entries = np.frombuffer(bytes(data), np.uint8).reshape(-1, len(order))
    return entries[:, [order.index(channel) for channel in "RGB"]]
