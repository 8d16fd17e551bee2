"""A saved series as lazy layers."""

from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np

from ...core.maps import kind_of
from ...core.messages import message, summarise
from ...io.read.names import without_ome_zarr
from ...io.save.ome_zarr import DONE, PENDING, Store, open_store
from ...support.arrays import Array
from ..layers.lineage import Run
from ..layers.placement import Placement
from ..layers.publishing import Output, styled
from .demodulation import STACKING


def saved_series(path: Path) -> Output:
    """Return every map of the series, with a warning if it is unfinished."""
    store = open_store(path)
    image, names = da.from_zarr(store.image), store.description["maps"]
    placement = Placement.of_pixels(store.description["pixel_size"])
    placement = placement.with_axis("frame").spanning(0, store.shifts.shape[-1])
    for label in ("axis 1", "time")[5 - image.ndim :]:
        placement = placement.with_axis(label)
    status = np.asarray(store.status[...])
    example = np.unravel_index(np.argmax(status == DONE), status.shape)
    maps = []
    for name in sorted(names, key=lambda name: STACKING.index(name) if name in STACKING else -1):
        data = image[:, names.index(name)][..., None, :, :]
        if kind_of(name).is_mask:
            maps.append(styled(name, data > 0))
        else:
            maps.append(styled(name, data, np.asarray(data[example])))
    return Output(
        run=Run("saved", object()),
        stem=without_ome_zarr(path.name),
        maps=maps,
        placement=placement,
        metadata=_about_series(store, status),
    )


def _about_series(store: Store, status: Array) -> dict[str, Any]:
    warnings = summarise(str(each).splitlines() for each in np.ravel(store.warnings[...]))
    if unfinished := np.count_nonzero(status == PENDING):
        warnings.insert(0, message("unfinished", count=unfinished, total=status.size))
    return {
        "shifts": store.shifts[...].tolist(),
        "gains": store.gains[...].tolist(),
        "settings": store.description["settings"],
        "wavelength": (store.description["measurement"] or {}).get("wavelength"),
        "warnings": warnings,
    }
