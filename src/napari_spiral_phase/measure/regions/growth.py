"""Exponential growth rates, from a table of regions over time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...core.axes.names import PLACE_NAMES
from ...support.arrays import Array, Vector
from .table import Table


def fit_growth(table: Mapping[str, ArrayLike]) -> Table:
    """Fit an exponential to each cell's dry mass over time.

    It is a straight line through the logarithm of the mass. Rows that touch the image's edge are
    left out, since part of the cell is then unseen. Where the dry mass is not known, the sum of
    the surface over the region is used, which grows at the same rate.

    Parameters
    ----------
    table : dict of arrays, or pandas.DataFrame
        From `measure_regions` of a series. If it has a `track`, that stands for the label.

    Returns
    -------
    dict of arrays
        `label`, `rate`, `rate_uncertainty` and `doubling_time`. The rate is per second if the table
        has `time`, and otherwise per time point. A rate needs two rows, its uncertainty three, and
        a doubling time a rate above zero. What cannot be known is NaN.

    Examples
    --------
    >>> time = np.arange(5.0)
    >>> table = {"label": np.ones(5, int), "time_point": time, "dry_mass": 2 ** (time / 20)}
    >>> fit_growth(table)["doubling_time"].round(1)
    array([20.])
    """
    if not hasattr(table, "keys") or "label" not in table or "time_point" not in table:
        raise ValueError("The table has no time points; give measure_regions a measured series.")
    time = np.asarray(table["time" if "time" in table else "time_point"], float)
    amounts = _amounts(table)
    is_used = (amounts > 0) & ~np.asarray(table.get("touches_edge", False), bool)
    places = (name for name in table if name.startswith("axis_") or name in PLACE_NAMES)
    keys = {name: np.asarray(table[name]) for name in places}
    keys["label"] = np.asarray(table["track" if "track" in table else "label"])
    is_cell = keys["label"] >= 0
    cells, owners = np.unique(np.array([*keys.values()])[:, is_cell], axis=1, return_inverse=True)

    fits = np.full((cells.shape[1], 2), np.nan)
    for number, rows in enumerate(_rows_of_each(np.flatnonzero(is_cell), owners.ravel())):
        used = rows[is_used[rows]]
        fits[number] = _slope(time[used], np.log(amounts[used]))
    rate, uncertainty = fits.T
    return dict(zip(keys, cells, strict=True)) | {
        "rate": rate,
        "rate_uncertainty": uncertainty,
        "doubling_time": np.log(2) / np.where(rate > 0, rate, np.nan),
    }


def _amounts(table: Mapping[str, ArrayLike]) -> Vector:
    masses = np.asarray(table.get("dry_mass", np.nan), float)
    if np.isfinite(masses).any():
        return masses
    if "mean" not in table or "area" not in table:
        raise ValueError("The table has no dry mass; give what measure_regions returns.")
    return np.asarray(np.multiply(table["mean"], table["area"]), float)


def _rows_of_each(rows: Array, owners: Array) -> list[Array]:
    ends = np.cumsum(np.bincount(owners))
    return np.split(rows[np.argsort(owners, kind="stable")], ends)[:-1]


def _slope(x: Vector, y: Vector) -> tuple[float, float]:
    """Return the least-squares slope, and its standard error."""
    if len(np.unique(x)) < 2:
        return np.nan, np.nan
    x = x - x.mean()
    slope = x @ y / (x @ x)
    residuals = y - y.mean() - slope * x
    variance = residuals @ residuals / (len(x) - 2) if len(x) > 2 else np.nan
    return float(slope), float(np.sqrt(variance / (x @ x)))
