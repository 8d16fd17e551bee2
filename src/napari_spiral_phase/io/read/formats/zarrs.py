"""Zarr and OME-Zarr."""

from pathlib import Path
from typing import Any

import numpy as np
import zarr

from .stored import Stored, pixel_size_of
from .variables import find_stack

_TRANSFORMS = "coordinateTransformations"


def open_stored(path: Path, _kind: str, select: str | None) -> Stored:
    """Open an array, the finest level of an OME-Zarr image, or the stack in a group."""
    root = zarr.open(path, mode="r")
    if isinstance(root, zarr.Array):
        return _stored(path, root)
    return find_stack(path, _arrays(path, root), select)


def _arrays(path: Path, group: zarr.Group) -> dict[str, Stored]:
    attributes: Any = group.attrs.asdict()
    if multiscales := attributes.get("ome", attributes).get("multiscales"):
        return {group.path: _finest(path, group, multiscales[0])}
    arrays = {array.path: _stored(path, array) for _, array in group.arrays()}
    for _, inner in group.groups():
        arrays |= _arrays(path, inner)
    return arrays


def _finest(path: Path, group: zarr.Group, multiscale: dict[str, Any]) -> Stored:
    dataset = multiscale["datasets"][0]
    axes = [
        each if isinstance(each, dict) else {"name": each} for each in multiscale.get("axes", [])
    ]
    transforms = [*dataset.get(_TRANSFORMS, []), *multiscale.get(_TRANSFORMS, [])]
    scales = [each["scale"][-2:] for each in transforms if "scale" in each]
    labels = "".join(axis["name"].upper() if len(axis["name"]) == 1 else "?" for axis in axes)
    units = [axis.get("unit") for axis in axes[-2:]]
    size = pixel_size_of(np.prod(scales, axis=0).tolist(), units) if scales and axes else None
    return _stored(path, group[dataset["path"]], labels=labels or None, pixel_size=size)


def _stored(path: Path, array: Any, **known: Any) -> Stored:
    return Stored(path, array.shape, np.dtype(array.dtype), array.__getitem__, **known)
