"""Open a file by its content, whatever its name says."""

from importlib import import_module
from pathlib import Path

from ...errors import RefusedError, reading
from .stored import Stored

#: What a file holds at an offset, its format, and the module that opens it.
_SIGNATURES = (
    (0, (b"\x89PNG\r\n\x1a\n",), "png", "pictures"),
    (0, (b"\xff\xd8\xff",), "jpeg", "pictures"),
    (0, (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "tiff", "tiff"),
    (0, (b"\x93NUMPY",), "npy", "numpy_files"),
    (0, (b"PK\x03\x04",), "npz", "numpy_files"),
    (0, (b"\x89HDF\r\n\x1a\n",), "hdf5", "hdf5"),
    (512, (b"\x89HDF\r\n\x1a\n",), "mat73", "hdf5"),
    (124, (b"\0\x01IM", b"\x01\0MI"), "mat5", "matlab"),
    (8, (b"AVI ",), "avi", "video"),
    (4, (b"ftyp",), "mp4", "video"),
)
_MODULES = {name: module for *_, name, module in _SIGNATURES} | {"bmp": "pictures", "zarr": "zarrs"}
#: Formats in which people save one frame to a file.
FRAME_FORMATS = frozenset({"png", "jpeg", "bmp", "tiff", "npy"})


def format_of(path: Path) -> str | None:
    """Return the name of a file's format, or None if it is none that holds frames."""
    if path.is_dir():
        is_zarr = any((path / name).exists() for name in ("zarr.json", ".zarray", ".zgroup"))
        return "zarr" if is_zarr else None
    if not path.is_file():  # reading a pipe would never end
        return None
    with reading(path), path.open("rb") as file:
        start = file.read(520)
    if start.startswith(b"BM") and start[15:18] == b"\0\0\0":
        return "bmp"
    return next((name for at, signs, name, _ in _SIGNATURES if start.startswith(signs, at)), None)


def open_file(path: Path, select: str | None = None) -> Stored:
    """Read a file's header. Its pixels are read when the returned array is sliced."""
    name = format_of(path)
    if name is None:
        if path.is_file() and path.stat().st_size == 0:
            raise RefusedError(f"{path.name} is empty; copy or save it again.")
        raise RefusedError(
            f"{path.name} is damaged, or in a format that cannot be read; save the frames as "
            "TIFF, PNG, BMP, JPEG, NumPy, HDF5, Zarr, MATLAB, AVI or MP4."
        )
    module = import_module(f"{__name__}.{_MODULES[name]}")  # each brings a library of its own
    with reading(path):
        stored: Stored = module.open_stored(path, name, select)
    return stored
