"""A table of figures for each labelled region of a surface."""

import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.messages import Message, message
from ...options.optics import check_pixel_size, check_wavelength
from ...options.regions import RegionOptions
from ...support.arrays import TAU, Array, LazyArray, Vector
from ...support.checks import same_size
from ...support.progress import report, reporting_to
from ...support.text import size_text
from ..measurement import LazyMeasurements, Measurement
from .errors import errors_of_means

#: A column for each figure, and a row for each region.
Table: TypeAlias = dict[str, Array]

#: Labels up to this are counted by their own numbers. Larger ones are numbered anew first.
_LARGEST_DIRECT = 2**22


def measure_regions(
    surface: object,
    labels: ArrayLike,
    *,
    pixel_size: ArrayLike | None = None,
    wavelength: float | None = None,
    increment: float = 0.2,
) -> Table:
    """Give the area, mean, volume and dry mass of each labelled region, with uncertainties.

    Level the surface on its background first, as `background="auto"` does: all figures count from
    zero. Pixels without data are taken to have their region's mean.

    Parameters
    ----------
    surface : measurement, or measured series
        From `measure_phase`, `average` or `measure_series`.
    labels : (rows, columns) array of whole numbers
        0 is no region. A series also takes an image of labels for each time point.
    pixel_size : float or (row, column) pair, optional
        Micrometres, at the subject. By default, the surface's own.
    wavelength : float, optional
        Micrometres. The dry mass of a phase in radians needs it, unless the surface has its own.
    increment : float
        The refractive increment, in cubic micrometres per picogram.

    Returns
    -------
    dict of arrays
        `label`, `area` (square micrometres), `valid_share`, `mean` (the surface's unit), `volume`
        (cubic micrometres) and `dry_mass` (picograms), the last three each with an `_uncertainty`.
        A series has a row for each `time_point` too. What cannot be known is NaN.

    Warns
    -----
    UserWarning
        If there is a volume or a dry mass, and the surface was not levelled on a background.

    Examples
    --------
    >>> from napari_spiral_phase import measure_phase
    >>> labels = np.pad(np.full((10, 10), 7), 20)
    >>> path = measure_phase(1.0 * (labels > 0), region=labels == 0, wavelength=0.6283)
    >>> table = measure_regions(path, labels, pixel_size=0.5)
    >>> table["label"], table["area"], table["dry_mass"].round(2)
    (array([7]), array([25.]), array([12.5]))
    """
    options = RegionOptions.of(pixel_size=pixel_size, wavelength=wavelength, increment=increment)
    series = getattr(surface, "internals", None)
    if isinstance(surface, Measurement):
        table = table_of(surface, np.asarray(labels), options)
        first = surface
    elif isinstance(series, LazyMeasurements):
        lazy = labels if isinstance(labels, LazyArray) else np.asarray(labels)
        table = table_over_time(series, lazy, options)
        first = series.at((0,) * len(series.shape))
    else:
        raise ValueError(
            "This is no measurement; give what measure_phase or measure_series returns."
        )
    for doubt in about_table(table, first):
        warnings.warn(doubt, stacklevel=2)
    return table


def about_table(table: Table, surface: Measurement) -> list[Message]:
    """Warn of volumes and dry masses that count from a zero which is not the background."""
    has_amounts = np.isfinite([table["volume"], table["dry_mass"]]).any()
    is_levelled = surface.background is not None or surface.internals.options.background
    return [message("not-levelled")] if has_amounts and not is_levelled else []


def table_over_time(series: LazyMeasurements, labels: LazyArray, options: RegionOptions) -> Table:
    """Return the tables of all the time points, one after the other. Memory stays flat."""
    if labels.shape[:-2] not in ((), series.shape):
        raise ValueError(
            f"The labels have shape {size_text(labels.shape)} but the series has "
            f"{size_text(series.shape)} time points; give one image for all, or one for each."
        )

    def table_at(surface: Measurement, index: tuple[int, ...]) -> Table:
        own = labels[index] if len(labels.shape) > 2 else labels
        return table_of(surface, np.asarray(own), options)

    return joined_over_time(series, table_at)


def joined_over_time(
    series: LazyMeasurements, table_at: Callable[[Measurement, tuple[int, ...]], Table]
) -> Table:
    """Return one table of all the time points, with a column for each of the leading axes."""
    indices = list(np.ndindex(series.shape))
    names = ["time_point", *(f"axis_{axis}" for axis in range(1, len(series.shape)))]
    tables = []
    for done, index in enumerate(indices):
        report("Going through the time points", done / len(indices))
        with reporting_to(None):
            table = table_at(series.at(index, keep=False), index)
        rows = len(next(iter(table.values())))
        places = {name: np.full(rows, place) for name, place in zip(names, index, strict=True)}
        tables.append(places | table)
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def table_of(surface: Measurement, labels: Array, options: RegionOptions) -> Table:
    """Return the table of one surface."""
    pixel_size = check_pixel_size(options.pixel_size or surface.internals.pixel_size)
    labels = _checked_labels(labels, surface.values.shape)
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


def _checked_labels(labels: Array, shape: tuple[int, ...]) -> Array:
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
