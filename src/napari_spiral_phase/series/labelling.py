"""Label the cells at each time point, so that a cell keeps its label."""

from dataclasses import dataclass

import numpy as np

from ..core.axes.names import TIME
from ..measure.measurement import Measurement
from ..measure.regions.labelling import label_cells
from ..measure.regions.linking import Cells, link_cells
from ..measure.regions.sums import Regions
from ..support.arrays import Array
from ..support.progress import report
from .base import Series
from .cache import Index
from .scheduling import at_each_time_point
from .tables import as_surfaces


@dataclass(frozen=True)
class Labelling:
    """Images of labels, and the paths that the cells took."""

    #: (..., rows, columns), with the leading axes of the series.
    labels: Array
    #: A row for each cell and time point: its label, the index, and its row and column.
    tracks: Array
    #: The labels that a cell came from, if it divided off or merged.
    parents: dict[int, list[int]]
    #: For each time point that was linked, the new number of each of its own labels.
    renamed: dict[Index, Array]


def label_specimen(surface: object) -> Array:
    """Give each cell a label. In a time-lapse, a cell keeps its label as it moves and grows.

    What stands clearly above the background's noise is parted where its outline has a neck. The
    cells of successive time points are linked by their centroids, with laptrack, and may move by
    about their own width between them. A cell that divides gives two new labels.

    Parameters
    ----------
    surface : Measurement or MeasuredSeries
        It must have been levelled on its background, as by `background="auto"`.

    Returns
    -------
    (rows, columns) int32 array
        0 is no cell. Of a series, it has the leading axes too: (time, rows, columns).

    References
    ----------
    Y. T. Fukai, LapTrack, which links by linear assignment. https://github.com/yfukai/laptrack

    Examples
    --------
    >>> from napari_spiral_phase import measure_phase
    >>> y, x = np.indices((80, 120))
    >>> cells = sum(np.clip(2 - ((y - 40) ** 2 + (x - at) ** 2) / 100, 0, None) for at in (30, 90))
    >>> np.unique(label_specimen(measure_phase(cells, background="auto")))
    array([0, 1, 2], dtype=int32)
    """
    return labelling_of(as_surfaces(surface)).labels


def labelling_of(surfaces: Series[Measurement], *, keeps: bool = False) -> Labelling:
    """Label and link every time point. If it `keeps`, the surfaces stay in their cache."""
    labeller = Labeller(surfaces)
    for index, found in at_each_time_point(surfaces, cells_at, "Labelling the cells", keeps=keeps):
        labeller.add(index, *found)
    return labeller.linked()


def cells_at(surface: Measurement, _index: Index) -> tuple[Array, Cells]:
    """Return the labels of one time point by itself, and what is needed to link them."""
    regions = Regions(label_cells(surface))
    masses = np.nan_to_num(regions.moments(surface.values)[0]) * regions.pixels
    return regions.labels, Cells(regions.centroids.T, regions.pixels, masses)


class Labeller:
    """Gathers the time points' own labels in any order, and then links them."""

    def __init__(self, surfaces: Series[Measurement]) -> None:
        self._shape = surfaces.shape
        self._has_time = surfaces.axes[:1] == (TIME,)
        self._labels = np.zeros((*surfaces.shape, *surfaces.sampling.image_shape), np.int32)
        self._cells: dict[Index, Cells] = {}

    def add(self, index: Index, labels: Array, cells: Cells) -> None:
        """Take what `cells_at` found."""
        self._labels[index] = labels
        self._cells[index] = cells

    def linked(self) -> Labelling:
        """Return the labels, numbered anew so that each cell keeps its own."""
        tracks = [np.empty((0, self._labels.ndim + 1))]
        parents: dict[int, list[int]] = {}
        renamed = {}
        unused = 1
        for place in np.ndindex(self._shape[1:]) if self._has_time else ():
            report("Linking the cells", 1)
            indices = [(time, *place) for time in range(self._shape[0])]
            links = link_cells([self._cells[index] for index in indices], unused)
            parents |= links.parents
            for index, names in zip(indices, links.labels, strict=True):
                renamed[index] = np.insert(names, 0, 0)
                self._labels[index] = renamed[index].take(self._labels[index])
                when = np.tile(index, (len(names), 1))
                tracks.append(np.column_stack([names, when, self._cells[index].centroids]))
                unused = max(unused, int(names.max(initial=0)) + 1)
        return Labelling(self._labels, np.vstack(tracks), parents, renamed)


def refuse_no_cells(labels: Array) -> None:
    """Raise if nothing was labelled, where a table is to be made of the labels."""
    if not labels.any():
        raise ValueError("Nothing stands out from the background; paint the labels yourself.")
