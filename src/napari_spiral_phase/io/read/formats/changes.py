"""Notice that a file was replaced after it was opened, so that two recordings are never mixed."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ....support.arrays import Array
from ...errors import RefusedError
from .file_array import Slices

_PROBES = 8
_PROBE_BYTES = 512


class CheckedReader:
    """Reads a file for as long as it holds what it did. It may grow, or be put back as a copy."""

    def __init__(self, path: Path, read: Callable[[Slices], Array]) -> None:
        self._name = path.name
        self._read = read
        self._file = _file_of_pixels(path)
        self._state = _state_of(self._file)
        self._size = self._file.stat().st_size
        self._sample = self._sampled()

    def __call__(self, slices: Slices) -> Array:
        """Return the pixels, unless the file was replaced before or during the reading."""
        self._check()
        values = self._read(slices)
        self._check()
        return values

    def _check(self) -> None:
        with suppress(OSError):  # the reader says so if the file has gone
            state = _state_of(self._file)
            is_cut_short = self._file.stat().st_size < self._size
            if state != self._state and (is_cut_short or self._sampled() != self._sample):
                raise RefusedError(f"{self._name} has changed since it was opened; open it again.")

    def _sampled(self) -> list[bytes]:
        """Return bytes from all over the file but its ends, which change as frames are added."""
        if not self._file.is_file():
            return []
        with self._file.open("rb") as file:
            probes = []
            for number in range(1, _PROBES + 1):
                start = file.seek(self._size * number // (_PROBES + 1))
                probes.append(file.read(min(_PROBE_BYTES, (self._size - start) // 2)))
        return probes


def _state_of(file: Path) -> tuple[int, ...]:
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _file_of_pixels(path: Path) -> Path:
    """Return the file itself, or the first of a store's files that is no description."""
    for folder, subfolders, files in os.walk(path):
        subfolders.sort()
        names = [name for name in files if name[0].isdecimal() or name.endswith(".tif")]
        if names:
            return Path(folder, min(names))
    return path
