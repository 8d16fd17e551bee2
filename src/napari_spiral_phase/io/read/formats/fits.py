"""FITS, plain or compressed, through astropy."""

import gzip
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....core.axes.units import pixel_size_of
from ....support.arrays import Array
from ....support.quiet import FILTERS_LOCK, without_warnings
from ...errors import RefusedError
from .file_array import FileArray, Slices
from .unfinished import check_claim
from .variables import find_stack

if TYPE_CHECKING:
    from astropy.io.fits import HDUList

_ROWS = "The rows are in the file's order; FITS viewers show the first at the bottom."


def open_array(path: Path, _kind: str, select: str | None) -> FileArray:
    """List the images in every header and data unit, and find the stack among them."""
    variables = {}
    with _units(path) as units:
        _check_length(path, units)
        images = {k: unit for k, unit in enumerate(units) if unit.is_image and any(unit.shape)}
        titles = {k: str(unit.header.get("EXTNAME", "")) or "HDU" for k, unit in images.items()}
        counts = Counter(titles.values())
        for index, unit in images.items():
            title = titles[index]
            header = unit.header
            sizes = [header.get(f"{axis}PIXSZ") for axis in "YX"]
            sizes = [size if isinstance(size, int | float) else np.nan for size in sizes]
            variables[title if counts[title] == 1 else f"{title} {index}"] = FileArray(
                path,
                unit.shape,
                unit.section[(slice(1),) * len(unit.shape)].dtype,  # which BZERO and BSCALE decide
                partial(_read, path, index),
                pixel_size=pixel_size_of(sizes, ["um", "um"]),
                notes=() if header.get("ROWORDER") == "TOP-DOWN" else (_ROWS,),
            )
    return find_stack(path, variables, select)


@contextmanager
def _units(path: Path) -> Iterator["HDUList"]:
    try:
        from astropy.io import fits
    except ImportError:
        raise RefusedError(
            f"{path.name} is a FITS file, which needs astropy; run `pip install astropy`."
        ) from None
    # Cameras bend the rules for header cards, which does the pixels no harm.
    with (
        FILTERS_LOCK,
        without_warnings(),
        path.open("rb") as file,
        fits.open(file, memmap=False, ignore_missing_end=True) as units,
    ):
        yield units


def _check_length(path: Path, units: "HDUList") -> None:
    """Raise an OSError if the file is cut short, of which astropy only warns."""
    with path.open("rb") as file:
        is_plain = file.read(6) == b"SIMPLE"
    last = units[len(units) - 1]
    place = last.fileinfo()
    with path.open("rb") if is_plain else gzip.open(path) as file:
        held = file.seek(0, os.SEEK_END) - place["datLoc"]
        # Some programs leave out the padding after the last pixel.
        check_claim((min(last.size, place["datSpan"]),), 1, held)
        file.seek(place["datLoc"] + min(place["datSpan"], held))
        if file.read(1) == b"X":  # of XTENSION
            raise OSError("it ends within a header")


def _read(path: Path, index: int, slices: Slices) -> Array:
    with _units(path) as units:
        return np.array(units[index].section[slices])
