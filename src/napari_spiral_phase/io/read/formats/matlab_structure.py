"""Check a version 5 .mat file's structure first: on a damaged one, SciPy crashes the process."""

import math
import os
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

_HEADER_BYTES = 128
_BLOCK_BYTES = 1 << 16
#: The format's codes for the types of its elements.
_MATRIX = 14
_COMPRESSED = 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
#: Its codes for the classes of its arrays.
_CELL = 1
_STRUCT = 2
_CHAR = 4
_SPARSE = 5
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800


def check_structure(file: BinaryIO) -> list[tuple[int, int]]:
    """Return where each variable starts, and its size, or raise an OSError if any is broken."""
    end = file.seek(0, os.SEEK_END)
    file.seek(_HEADER_BYTES - 2)
    elements = _check_elements(file, "<" if file.read(2) == b"IM" else ">", end)
    return [(start - 8, size + 8) for _, start, size in elements]


def _check_elements(file: BinaryIO, order: str, end: int) -> list[tuple[int, int, int]]:
    elements = list(_elements(file, order, end))
    for kind, start, size in elements:
        file.seek(start)
        if kind == _COMPRESSED:  # its checksum covers what is inside
            stream = zlib.decompressobj()
            for done in range(0, size, _BLOCK_BYTES):
                stream.decompress(file.read(min(_BLOCK_BYTES, size - done)))
        elif kind == _MATRIX and size:
            _check_array(file, order, _check_elements(file, order, start + size))
    return elements


def _elements(file: BinaryIO, order: str, end: int) -> Iterator[tuple[int, int, int]]:
    """Yield the type, start and size of each element's data, up to `end`."""
    while (place := file.tell()) + 8 <= end:
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16 and kind & 0xFFFF in _PLAIN_TYPES:  # a small element lies within its tag
            yield kind & 0xFFFF, place + 4, kind >> 16
            continue
        if kind not in (*_PLAIN_TYPES, _MATRIX, _COMPRESSED) or place + 8 + size > end:
            raise OSError("it holds data of an unknown type or size")
        yield kind, place + 8, size
        file.seek(size if kind == _COMPRESSED else size + -size % 8, os.SEEK_CUR)


def _check_array(file: BinaryIO, order: str, parts: list[tuple[int, int, int]]) -> None:
    """Check an array, whose parts are its flags, sides and name, and then its contents."""

    def numbers(part: int) -> tuple[int, ...]:
        _, start, size = parts[part]
        file.seek(start)
        return struct.unpack(f"{order}{size // 4}I", file.read(size))

    flags = numbers(0)[0]
    contents = [kind for kind, *_ in parts[3:]]
    kind = flags & 0xFF
    is_complex = bool(flags & _COMPLEX_FLAG)
    if kind in (*_NUMERIC, _CHAR, _SPARSE):
        needed = (3 if kind == _SPARSE else 1) + is_complex
        is_whole = len(contents) >= needed and _PLAIN_TYPES.issuperset(contents)
    else:
        is_whole = kind not in (_CELL, _STRUCT) or math.prod(numbers(1)) <= len(contents)
    if not is_whole:
        raise OSError("an array lacks its contents")
