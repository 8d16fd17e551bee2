"""The command's tables: regions.csv and profile.csv."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import tifffile

from ..io.headers import is_saved_series
from ..io.save.staging import refuse_replacing, staged_file
from ..io.save.tables import write_table
from ..measure.measurement import Measurement
from ..measure.regions.growth import fit_growth
from ..measure.regions.linking import Cells
from ..measure.regions.profiles import check_line, profile, profile_table
from ..measure.regions.table import Table, about_table, checked_labels
from ..options.optics import PixelSize, check_pixel_size
from ..options.regions import RegionOptions
from ..series.base import Sampling, Series
from ..series.cache import Index
from ..series.labelling import Labeller, cells_at, refuse_no_cells
from ..series.measuring import first_measured
from ..series.scheduling import at_each_time_point
from ..series.tables import check_labels_fit, joined, regions_at
from ..series.waves import image_at
from ..support.arrays import Array
from ..support.fingerprint import fingerprint
from ..support.records import Record
from .job import Job

LABELS_NAME = "labels.tif"
REGIONS_NAME = "regions.csv"
GROWTH_NAME = "growth.csv"
PROFILE_NAME = "profile.csv"
#: For each file's name, a function that takes a path, and `overwrite`.
Writers: TypeAlias = Mapping[str, Callable[..., None]]


def check_tables(job: Job, sampling: Sampling) -> None:
    """Refuse labels and lines that do not fit the frames, before any work is done."""
    if _table_names(job) and "diameter" not in job.given:
        check_pixel_size(sampling.pixel_size)
    if (labels := job.given.get("labels")) is not None:
        check_labels_fit(labels, sampling.shape, sampling.image_shape)
        checked_labels(image_at(labels, (0,) * len(sampling.shape)), sampling.image_shape)
    for name, images in job.given.get("channels", {}).items():
        check_labels_fit(images, sampling.shape, sampling.image_shape, f"images of {name}")
    if "points" in job.given:
        check_line(job.given["points"], job.given.get("width", 1), sampling.image_shape)


class _Rows(NamedTuple):
    """What is wanted of one time point."""

    cells: tuple[Array, Cells] | None
    regions: Table | None
    profile: Table | None


class Tables:
    """Gathers the labels and rows of the time points, which may come while they are saved."""

    def __init__(self, surfaces: Series[Measurement], size: PixelSize | None, job: Job) -> None:
        self._surfaces = surfaces
        #: It takes a surface and its index, and can be sent to another process.
        self.rows_at = partial(_rows_at, job.given, replace(job.regions, pixel_size=size))
        self.are_wanted = bool(_table_names(job))
        self._labeller = Labeller(surfaces) if LABELS_NAME in _table_names(job) else None
        self._rows: dict[Index, _Rows] = {}

    def add(self, index: Index, rows: _Rows) -> None:
        """Take what `rows_at` made of a time point."""
        if self._labeller and rows.cells:
            self._labeller.add(index, *rows.cells)
        self._rows[index] = rows._replace(cells=None)

    def writers(self, surfaces: Series[Measurement], source: Record) -> Writers:
        """Make the rows that are still lacking, and return a writer for each table.

        The tables' warnings join the report's `source`.
        """
        if not self.are_wanted:
            return {}
        lacking = [index for index in np.ndindex(surfaces.shape) if index not in self._rows]
        for index, rows in at_each_time_point(
            surfaces, self.rows_at, "Making the tables", indices=lacking
        ):
            self.add(index, rows)
        regions = {index: rows.regions for index, rows in self._rows.items() if rows.regions}
        profiles = {index: rows.profile for index, rows in self._rows.items() if rows.profile}

        writers: dict[str, Callable[..., None]] = {}
        if self._labeller:
            found = self._labeller.linked()
            refuse_no_cells(found.labels)
            writers[LABELS_NAME] = partial(_write_labels, found.labels)
            regions |= {
                index: _renamed(regions[index], names) for index, names in found.renamed.items()
            }
        if regions:
            table = joined(self._surfaces, regions)
            source["warnings"] = about_table(table, first_measured(surfaces))
            writers[REGIONS_NAME] = partial(write_table, table)
            if "time_point" in table:
                writers[GROWTH_NAME] = partial(write_table, fit_growth(table))
        if profiles:
            writers[PROFILE_NAME] = partial(write_table, joined(self._surfaces, profiles))
        return writers


def _rows_at(given: Record, options: RegionOptions, surface: Measurement, index: Index) -> _Rows:
    cells = regions = line = None
    if "labels" in given:
        cells = cells_at(surface, index) if given["labels"] is None else None
        labels = cells[0] if cells else given["labels"]
        regions = regions_at(labels, options, given.get("channels", {}), None, surface, index)
    if "points" in given:
        width = given.get("width", 1)
        found = profile(surface, given["points"], width=width, pixel_size=options.pixel_size)
        line = profile_table(surface, *found)
    return _Rows(cells, regions, line)


def _renamed(table: Table, names: Array) -> Table:
    labels = names[table["label"]]
    return {
        name: column[np.argsort(labels)] for name, column in (table | {"label": labels}).items()
    }


class TablesBesideStore:
    """The tables of a series. Its store lists them, so that a later run knows them for its own."""

    def __init__(self, store: Path, prefix: str, job: Job) -> None:
        """Refuse to begin if a table is in the way, unless this run only brings it up to date."""
        from ..io.save.ome_zarr import Store  # Zarr is slow to load

        self._folder = store.parent
        self._prefix = prefix
        self._job = job
        self._earlier: Record = {}
        if is_saved_series(store):
            with suppress(ValueError):  # a damaged store lists nothing
                self._earlier = Store(store).description.get("tables", {})
        given = job.given
        self._asked = fingerprint(
            given.get("labels"), given.get("points"), given.get("width"), job.regions.increment
        )
        names = [prefix + name for name in _table_names(job)]
        others = [name for name in names if self._earlier.get(name) != self._entry(name)]
        # Stores of earlier releases list no tables, so any beside a store may be its own.
        ours = others if is_saved_series(store) else []
        refuse_replacing(self._folder, others, ours, job.arguments.overwrite)

    def write(self, writers: Writers) -> Record:
        """Write the tables, and return the list of them for the store."""
        for name, write in writers.items():
            write(self._folder / (self._prefix + name), overwrite=True)
        written = {self._prefix + name: self._entry(self._prefix + name) for name in writers}
        return written if self._job.arguments.overwrite else self._earlier | written

    def remove_stale(self, written: Record) -> list[str]:
        """Remove the tables of a series that was replaced. Return a note for any that must stay."""
        if not self._job.arguments.overwrite:
            return []
        notes = []
        for kind in (REGIONS_NAME, GROWTH_NAME, PROFILE_NAME, LABELS_NAME):
            name = self._prefix + kind
            path = self._folder / name
            if name in written or not path.is_file() or path.resolve() in self._job.pictures:
                continue
            if self._earlier.get(name, {}).get("content") == self._entry(name)["content"]:
                path.unlink()
            else:
                notes.append(f"{name} is not of this series. It may be yours, so it was left.")
        return notes

    def _entry(self, name: str) -> Record:
        path = self._folder / name
        content = None
        if path.is_file():
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()
        return {"content": content, "options": self._asked}


def _table_names(job: Job) -> list[str]:
    names = []
    if "labels" in job.given:
        names += [REGIONS_NAME, GROWTH_NAME]
        if job.given["labels"] is None:
            names.append(LABELS_NAME)
    if "points" in job.given:
        names.append(PROFILE_NAME)
    return names


def _write_labels(labels: Array, path: Path, *, overwrite: bool = False) -> None:
    with staged_file(path, overwrite) as target:
        tifffile.imwrite(target, labels, photometric="minisblack", compression="zlib")
