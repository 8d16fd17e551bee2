"""The layout of a saved series: an OME-Zarr image, with a record of each time point beside it."""

import json
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import BloscCodec

from ...core.maps import kind_of
from ...core.result import Result
from ...series.lazy import Index
from ...support.arrays import Array
from ..errors import AlreadyThereError, reading
from ..headers import SERIES_FORMAT, check_header, header, is_saved_series, without_nan
from .staging import move_in

PENDING, DONE, FAILED = 0, 1, 2
_ATTRIBUTE = "spiral_phase"
# napari's own reader opens the first group by name, so the image's must sort first.
_IMAGE, _RECORDS = "maps/0", "records"
#: The last makes a folder a store.
_ENTRIES = ("maps", _RECORDS, "zarr.json")


@dataclass(frozen=True)
class Store:
    """The open arrays of a saved series. Each time point has chunks of its own in all of them."""

    description: dict[str, Any]
    image: Any
    shifts: Any
    gains: Any
    warnings: Any
    status: Any

    def write(self, index: Index, maps: Array, result: Result, warnings: str, status: int) -> None:
        """Write one time point. The status goes last, so that it vouches for the rest."""
        self.image[index[0], :, *index[1:]] = maps
        self.shifts[index], self.gains[index] = result.shifts, result.gains
        self.warnings[index] = warnings
        self.status[index] = status


def continues(path: Path, description: dict[str, Any]) -> bool:
    """Return whether `path` holds a series of the same frames and settings."""
    if not is_saved_series(path):
        return False
    earlier = open_store(path).description
    return all(earlier.get(key) == value for key, value in _as_stored(description).items())


def ensure_store(path: Path, description: dict[str, Any]) -> None:
    """Make a store for this run, unless it is there already. Nothing else may be."""
    if continues(path, description):
        return
    if is_saved_series(path):
        raise AlreadyThereError(
            f"{path} holds a series of other frames or settings; "
            "choose another path, or ask to overwrite."
        )
    if path.is_file() or any(not each.name.startswith(".") for each in path.glob("*")):
        raise AlreadyThereError(f"{path} exists and is no saved series; choose another path.")
    stage = path / f".partial-{uuid.uuid4().hex[:8]}"
    try:
        _create_store(stage, _as_stored(description))
        move_store(stage, path)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def move_store(source: Path, target: Path) -> None:
    """Move a store into a folder, in place of any that is there. Other files in it stay."""
    move_in(source, target, _ENTRIES, [name for name in _ENTRIES[::-1] if (target / name).exists()])
    shutil.rmtree(source, ignore_errors=True)


def _as_stored(description: dict[str, Any]) -> Any:
    return json.loads(json.dumps(description, default=float))


def _create_store(path: Path, description: dict[str, Any]) -> None:
    *leading, count, height, width = description["shape"]
    names, size = description["maps"], description["pixel_size"]
    axes = [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}]
    axes += [{"name": "z", "type": "space"}] * (len(leading) - 1)
    unit = {} if size is None else {"unit": "micrometer"}
    axes += [{"name": name, "type": "space", **unit} for name in "yx"]
    scale = [1.0] * (len(axes) - 2) + (size or [1.0, 1.0])
    dataset = {"path": _IMAGE, "coordinateTransformations": [{"type": "scale", "scale": scale}]}
    ome = {
        "version": "0.5",
        "multiscales": [{"name": "spiral phase", "axes": axes, "datasets": [dataset]}],
        "omero": {"channels": [_channel(name) for name in names]},
    }
    root = zarr.create_group(
        path, attributes={"ome": ome, _ATTRIBUTE: header(SERIES_FORMAT) | description}
    )
    ones = (1,) * len(leading)
    root.create_array(
        _IMAGE,
        shape=(leading[0], len(names), *leading[1:], height, width),
        chunks=(1, *ones, height, width),
        dtype="float32",
        fill_value=np.nan,
        compressors=BloscCodec(cname="lz4", shuffle="shuffle"),
        dimension_names=[axis["name"] for axis in axes],
    )
    records = root.create_group(_RECORDS)
    for name in ("shifts", "gains"):
        records.create_array(
            name, shape=(*leading, count), chunks=(*ones, count), dtype="float64", fill_value=np.nan
        )
    records.create_array("warnings", shape=tuple(leading), chunks=ones, dtype=str)
    records.create_array(
        "status", shape=tuple(leading), chunks=ones, dtype="uint8", fill_value=PENDING
    )


def open_store(path: Path, *, writing: bool = False) -> Store:
    """Open a saved series."""
    with reading(path):
        root = zarr.open_group(path, mode="r+" if writing else "r")
        description: Any = root.attrs.get(_ATTRIBUTE)
        check_header(description, SERIES_FORMAT, path)
        records = [root[f"{_RECORDS}/{name}"] for name in ("shifts", "gains", "warnings", "status")]
        return Store(description, root[_IMAGE], *records)


def summary_of(path: Path) -> dict[str, Any]:
    """Return a saved series' description, with the record of each time point."""
    store = open_store(path)
    shifts, gains, warnings, status = (
        np.asarray(each[...]) for each in (store.shifts, store.gains, store.warnings, store.status)
    )
    points = [
        {
            "index": list(index),
            "done": bool(status[index] == DONE),
            "shifts": without_nan(shifts[index]),
            "gains": without_nan(gains[index]),
            "warnings": str(warnings[index]).splitlines(),
        }
        for index in np.ndindex(status.shape)
    ]
    return store.description | {"time_points": points}


def _channel(name: str) -> dict[str, Any]:
    low, high = kind_of(name).limits or (0, 255)
    window = {"min": low, "max": high, "start": low, "end": high}
    return {"label": name, "color": "FFFFFF", "active": name == "phase", "window": window}
