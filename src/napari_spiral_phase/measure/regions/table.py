"""A table of figures for each labelled region of a surface."""

from typing import TypeAlias

import numpy as np

from ...core.messages import Message, message
from ...options.optics import check_pixel_size, check_wavelength
from ...options.regions import RegionOptions
from ...support.arrays import TAU, Array, Vector
from ...support.checks import same_size
from ..measurement import Measurement
from .errors import errors_of_means

#: A column for each figure, and a row for each region.
Table: TypeAlias = dict[str, Array]

#: Labels up to this are counted by their own numbers. Larger ones are numbered anew first.
_LARGEST_DIRECT = 2**22


def about_table(table: Table, surface: Measurement) -> list[Message]:
    """Warn of volumes and dry masses that count from a zero which is not the background."""
    has_amounts = np.isfinite([table["volume"], table["dry_mass"]]).any()
    is_levelled = surface.background is not None or surface.internals.options.background
    return [message("not-levelled")] if has_amounts and not is_levelled else []


def table_of(surface: Measurement, labels: Array, options: RegionOptions) -> Table:
    """Return the table of one surface."""
    pixel_size = check_pixel_size(options.pixel_size or surface.internals.pixel_size)
    labels = checked_labels(labels, surface.values.shape)
    places = np.flatnonzero(labels)
    names, owners = _numbered(labels.ravel()[places])
    values = surface.values.ravel()[places].astype(float)
    is_known = ~np.isnan(values)
    values[~is_known] = 0

    def sums(each: Array | None) -> Vector:
        return np.bincount(owners, each, len(names)).astype(float)

    pixels = sums(None)
    valid_pixels = sums(is_known)
    counts = np.where(valid_pixels > 0, valid_pixels, np.nan)
    mean = sums(values) / counts
    spread = np.sqrt(np.maximum(sums(values**2) / counts - mean**2, 0))
    middles = np.array([sums(each) for each in np.divmod(places, labels.shape[1])]) / pixels
    mean_error = errors_of_means(surface, labels, counts, middles)

    area = pixels * pixel_size[0] * pixel_size[1]
    valid_share = valid_pixels / pixels
    # What is missing may differ from the mean by as much as the rest does.
    total_error = area * np.hypot(mean_error, (1 - valid_share) * spread)
    table = {"label": names, "area": area, "valid_share": valid_share}
    table |= {"mean": mean, "mean_uncertainty": mean_error}
    for name, factor in (
        ("volume", _micrometres_of_depth(surface)),
        ("dry_mass", _micrometres_of_path(surface, options) / options.increment),
    ):
        table[name] = mean * area * factor
        table[f"{name}_uncertainty"] = total_error * abs(factor)
    return table


def _micrometres_of_depth(surface: Measurement) -> float:
    """Return the height or thickness that a unit of the surface stands for, or NaN."""
    return 1e-3 if surface.internals.options.quantity in ("height", "thickness") else np.nan


def _micrometres_of_path(surface: Measurement, options: RegionOptions) -> float:
    """Return the optical path through the specimen that a unit stands for, or NaN."""
    own = surface.internals.options
    wavelength = own.wavelength or options.wavelength
    if wavelength is None or own.quantity == "height":  # a reflection has passed through nothing
        return np.nan
    return check_wavelength(wavelength) / TAU / own.per_radian


def checked_labels(labels: Array, shape: tuple[int, ...]) -> Array:
    """Return an image of labels, refusing one of another size or of other numbers."""
    same_size(labels, shape, "image of labels")
    if labels.dtype.kind == "b":
        return labels.view(np.uint8)
    is_whole = labels.dtype.kind in "ui" or (
        labels.dtype.kind == "f" and np.isfinite(labels).all() and (labels == labels.round()).all()
    )
    if not is_whole or labels.min() < 0:
        raise ValueError("The labels are not whole numbers from 0 up; give an image of labels.")
    return labels


def _numbered(labels: Array) -> tuple[Array, Array]:
    """Return the labels that are there, and for each pixel the place of its own among them."""
    if labels.max(initial=0) > _LARGEST_DIRECT:
        names, owners = np.unique(labels, return_inverse=True)
        return names, owners
    labels = labels.astype(np.intp)
    is_there = np.bincount(labels) > 0
    return np.flatnonzero(is_there), (np.cumsum(is_there) - 1)[labels]
