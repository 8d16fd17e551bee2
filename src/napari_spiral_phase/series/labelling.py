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
from .base import Series, in_turn
from .cache import Index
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
    labels = np.zeros((*surfaces.shape, *surfaces.sampling.image_shape), np.int32)

    def cells_at(surface: Measurement, index: Index) -> Cells:
        labels[index] = label_cells(surface)
        regions = Regions(labels[index])
        masses = np.nan_to_num(regions.moments(surface.values)[0]) * regions.pixels
        return Cells(regions.centroids.T, regions.pixels, masses)

    found = in_turn(surfaces, cells_at, "Labelling the cells", keeps=keeps)
    cells = dict(zip(np.ndindex(surfaces.shape), found, strict=True))
    if surfaces.axes[:1] != (TIME,):
        return Labelling(labels, np.empty((0, labels.ndim + 1)), {})

    report("Linking the cells", 1)
    tracks = []
    parents: dict[int, list[int]] = {}
    unused = 1
    for place in np.ndindex(surfaces.shape[1:]):
        indices = [(time, *place) for time in range(surfaces.shape[0])]
        links = link_cells([cells[index] for index in indices], unused)
        parents |= links.parents
        for index, names in zip(indices, links.labels, strict=True):
            labels[index] = np.insert(names, 0, 0)[labels[index]]
            when = np.tile(index, (len(names), 1))
            tracks.append(np.column_stack([names, when, cells[index].centroids]))
            unused = max(unused, int(names.max(initial=0)) + 1)
    return Labelling(labels, np.vstack(tracks), parents)


def refuse_no_cells(labels: Array) -> None:
    """Raise if nothing was labelled, where a table is to be made of the labels."""
    if not labels.any():
        raise ValueError("Nothing stands out from the background; paint the labels yourself.")
