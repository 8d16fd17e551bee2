"""The command's tables: regions.csv and profile.csv."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import tifffile

from ..io.save.staging import staged_file
from ..io.save.tables import write_table
from ..measure.measurement import LazyMeasurements, Measurement
from ..measure.regions.labelling import label_specimen
from ..measure.regions.profiles import profile, profile_table
from ..measure.regions.table import Table, joined_over_time, table_of, table_over_time
from ..options.optics import PixelSize
from ..support.arrays import Array
from .job import Job

LABELS_NAME = "labels.tif"
REGIONS_NAME = "regions.csv"
PROFILE_NAME = "profile.csv"


def table_names(job: Job) -> list[str]:
    """Return the files that `tables_of` will give."""
    names = []
    if "labels" in job.given:
        names.append(REGIONS_NAME)
        if job.given["labels"] is None:
            names.append(LABELS_NAME)
    if "points" in job.given:
        names.append(PROFILE_NAME)
    return names


def tables_of(
    surfaces: Measurement | LazyMeasurements, size: PixelSize | None, job: Job
) -> dict[str, Callable[..., None]]:
    """Return a writer for each table that was asked for. It takes a path, and `overwrite`."""
    writers: dict[str, Callable[..., None]] = {}
    if "labels" in job.given:
        labels = job.given["labels"]
        if labels is None:
            labels = label_specimen(_last_with_data(surfaces))
            writers[LABELS_NAME] = partial(_write_labels, labels)
        options = replace(job.regions, pixel_size=size)
        if isinstance(surfaces, Measurement):
            table = table_of(surfaces, labels, options)
        else:
            table = table_over_time(surfaces, labels, options)
        writers[REGIONS_NAME] = partial(write_table, table)

    def profile_at(surface: Measurement, _index: tuple[int, ...] = ()) -> Table:
        width = job.given.get("width", 1)
        found = profile(surface, job.given["points"], width=width, pixel_size=size)
        return profile_table(surface, *found)

    if "points" in job.given:
        if isinstance(surfaces, Measurement):
            table = profile_at(surfaces)
        else:
            table = joined_over_time(surfaces, profile_at)
        writers[PROFILE_NAME] = partial(write_table, table)
    return writers


def _last_with_data(surfaces: Measurement | LazyMeasurements) -> Measurement:
    """Cells grow, so labels that are to hold for a whole time-lapse are made at its end."""
    if isinstance(surfaces, Measurement):
        return surfaces
    for index in reversed(list(np.ndindex(surfaces.shape))):
        surface = surfaces.at(index, keep=False)
        if not np.isnan(surface.values).all():
            break
    return surface


def _write_labels(labels: Array, path: Path, *, overwrite: bool = False) -> None:
    with staged_file(path, overwrite) as target:
        tifffile.imwrite(target, labels)
