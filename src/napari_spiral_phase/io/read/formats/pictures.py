"""PNG, BMP and JPEG."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import BmpImagePlugin, JpegImagePlugin, PngImagePlugin
from PIL.ImagePalette import ImagePalette

from ....support.arrays import Array
from ..colour import apply_palette
from .stored import Slices, Stored

# Called directly, because Image.open refuses sizes that are within our limits.
_OPENERS: dict[str, Any] = {
    "png": PngImagePlugin.PngImageFile,
    "bmp": BmpImagePlugin.BmpImageFile,
    "jpeg": JpegImagePlugin.JpegImageFile,
}
_GREY_MODES = ("1", "L", "LA", "I", "I;16", "I;16B")
#: Where a PNG's header gives its depth and colour type, and the bit of that which means colour.
_PNG_DEPTH, _PNG_COLOUR = 24, 2


def open_stored(path: Path, kind: str, _select: str | None) -> Stored:
    """Read the header: the picture is grey, or has three channels."""
    with path.open("rb") as file:
        depth, colour_type = file.read(_PNG_DEPTH + 2)[_PNG_DEPTH:]
        file.seek(0)
        with _OPENERS[kind](file) as picture:
            shape: tuple[int, ...] = (picture.height, picture.width)
            is_deep = kind == "png" and depth == 16
            is_grey = not colour_type & _PNG_COLOUR if is_deep else picture.mode in _GREY_MODES
            if picture.mode == "P" and picture.palette is not None:
                is_grey = apply_palette(np.zeros(1, int), _palette(picture.palette)).ndim == 1
    return Stored(
        path,
        shape if is_grey else (*shape, 3),
        np.dtype(np.uint16 if is_deep else np.uint8),
        partial(_read, path, kind, is_deep, is_grey),
        "YX" if is_grey else "YXS",
    )


def _read(path: Path, kind: str, is_deep: bool, is_grey: bool, slices: Slices) -> Array:
    if is_deep:
        from imagecodecs import png_decode  # Pillow would cut 16-bit colour to 8 bits

        values = png_decode(path.read_bytes())
    else:
        with path.open("rb") as file, _OPENERS[kind](file) as picture:
            if picture.mode == "P" and picture.palette is not None:
                palette = _palette(picture.palette)
                values = apply_palette(np.asarray(picture), palette)
            else:
                values = np.asarray(picture.convert("L" if is_grey else "RGB"))
    if values.ndim == 3:
        values = values[..., 0] if is_grey else values[..., :3]
    return values[slices]


def _palette(palette: ImagePalette) -> Array:
    order, data = palette.getdata()
    entries = np.frombuffer(bytes(data), np.uint8).reshape(-1, len(order))
    return entries[:, [order.index(channel) for channel in "RGB"]]
