"""Find the time points of a saved series whose chunk files are missing or cut short.

Zarr writes no file for a chunk that is all fill value, and reads a lost file as such a chunk. So
each time point lists its `blank` chunks. For an older series, what it must have is inferred.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...core.maps import RESULT_MAPS
from ...series.cache import Index
from ...support.arrays import Array
from ...support.records import Record

#: Blosc's header has this many bytes, and its last four give the length of the file.
_HEADER_BYTES = 16
#: Format 1 is compressed with Zstandard instead.
_ZSTD_SIGNATURE = bytes.fromhex("28b52ffd")
_NUMBERS = ("shifts", "gains", "rms", "peak_to_valley")


def blank_chunks(values: Mapping[str, Array | float]) -> list[str]:
    """Return the names of the maps and numbers for which Zarr writes no file."""
    return [name for name, value in values.items() if np.isnan(value).all()]


def numbers_among(records: Record) -> Record:
    """Return those of a time point's records whose fill value is NaN."""
    return {name: records[name] for name in _NUMBERS if name in records}


def damaged_among(
    points: Mapping[Index, Record], image_folder: Path, description: Record
) -> set[Index]:
    """Return the finished time points that lack something that was written."""
    maps = description["maps"]
    finished = {index: point for index, point in points.items() if point["done"]}
    found = {}
    damaged = set()
    for index, point in finished.items():
        numbers = {name: np.array(value, float) for name, value in numbers_among(point).items()}
        found[index] = set(numbers) - set(blank_chunks(numbers))
        for channel, name in enumerate(maps):
            position = "/".join(map(str, ("c", index[0], channel, *index[1:], 0, 0)))
            with suppress(FileNotFoundError):
                if not _is_whole(image_folder / position):
                    damaged.add(index)
                found[index].add(name)

    anywhere = set[str]().union(*found.values())
    for index, point in finished.items():
        if "blank" in point:
            expected = {*maps, *numbers_among(point)} - set(point["blank"])
        else:
            expected = _inferred(point, description, anywhere)
        lacks_findings = description["format_version"] > 1 and "made_from" not in point
        if lacks_findings or not expected <= found[index]:
            damaged.add(index)
    return damaged


def _inferred(point: Record, description: Record, anywhere: set[str]) -> set[str]:
    """Return what a time point that does not list its blank chunks is sure to have had."""
    expected = {"valid"}
    if point.get("valid_pixels") == 0:
        return expected
    expected |= {"phase", "amplitude"}
    if point.get("rms") is not None:
        expected |= set(description["maps"]) - set(RESULT_MAPS)
    # With fewer frames, the maps that can be had differ between time points.
    if description["shape"][-3] > 2:
        expected |= anywhere & {*RESULT_MAPS, "shifts", "gains"}
    return expected


def _is_whole(path: Path) -> bool:
    """Judge a chunk by the length that it declares, so that opening a series reads no pixels."""
    with path.open("rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        header = file.read(_HEADER_BYTES)
        if header.startswith(_ZSTD_SIGNATURE):
            return _zstd_length(file) == size
    return len(header) == _HEADER_BYTES and int.from_bytes(header[-4:], "little") == size


def _zstd_length(file: BinaryIO) -> int | None:
    """Return where a Zstandard frame ends (RFC 8878, 3.1.1), or None if its blocks break off."""
    file.seek(len(_ZSTD_SIGNATURE))
    flags = int.from_bytes(file.read(1))
    is_one_segment = bool(flags & 0x20)
    window_bytes = 0 if is_one_segment else 1
    dictionary_bytes = (0, 1, 2, 4)[flags & 3]
    size_bytes = (int(is_one_segment), 2, 4, 8)[flags >> 6]
    checksum_bytes = 4 if flags & 4 else 0
    file.seek(window_bytes + dictionary_bytes + size_bytes, os.SEEK_CUR)
    while len(header := file.read(3)) == 3 and (block := int.from_bytes(header, "little")):
        is_one_repeated_byte = (block >> 1) & 3 == 1
        file.seek(1 if is_one_repeated_byte else block >> 3, os.SEEK_CUR)
        if block & 1:  # the last
            return file.tell() + checksum_bytes
    return None
