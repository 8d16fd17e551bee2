"""Link the cells of successive time points, with laptrack."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.arrays import Array, Vector
from ...support.records import Record

#: A cell moves by no more than this many radii from one time point to the next.
_FARTHEST = 2.5
#: A cell may be missed at this many time points in a row, and keep its label.
_LONGEST_GAP = 2
#: A daughter has less than this share of its mother's mass. Beside one that keeps more, a cell
#: that appears has only arrived.
_DAUGHTER = 0.8
_COSTS = (
    "track_start_cost",
    "track_end_cost",
    "segment_start_cost",
    "segment_end_cost",
    "no_splitting_cost",
    "no_merging_cost",
)


@dataclass(frozen=True)
class Cells:
    """The cells of one time point."""

    #: (cells, 2), in pixels.
    centroids: Array
    pixels: Vector
    #: In any unit.
    masses: Vector


@dataclass(frozen=True)
class Links:
    """For each time point the label of each of its cells, and the labels that each came from."""

    labels: list[Array]
    parents: dict[int, list[int]]


def link_cells(time_points: Sequence[Cells], first_label: int = 1) -> Links:
    """Give a cell one label for as long as it lasts. Cells that divide or merge get new ones."""
    labels = [np.zeros(len(each.pixels), np.int32) for each in time_points]
    if not any(map(len, labels)):  # which laptrack cannot take
        return Links(labels, {})
    graph = _graph_of(time_points)
    parents = {}
    unused = first_label
    for time, own in enumerate(labels):
        for cell in range(len(own)):
            before = list(graph.predecessors((time, cell))) if (time, cell) in graph else []
            earlier = [int(labels[when][which]) for when, which in before]
            if len(before) == 1 and graph.out_degree(before[0]) == 1:
                own[cell] = earlier[0]
                continue
            own[cell] = unused
            if earlier:
                parents[unused] = earlier
            unused += 1
    return Links(labels, parents)


def _graph_of(time_points: Sequence[Cells]) -> Any:
    """Return networkx's directed graph of the links between (time, cell)."""
    from laptrack import LapTrack  # slow to load

    pixels = np.concatenate([each.pixels for each in time_points])
    radius = np.sqrt(np.median(pixels) / np.pi)
    reach = float(_FARTHEST * radius) ** 2
    costs: Record = dict.fromkeys(_COSTS, reach)
    tracker = LapTrack(
        cutoff=reach,
        gap_closing_cutoff=reach,
        gap_closing_max_frame_count=_LONGEST_GAP + 1,
        splitting_cutoff=reach,
        merging_cutoff=reach,
        # Its defaults follow the links that it has seen, and would end a cell that leaps.
        **costs,
    )
    graph = tracker.predict([each.centroids for each in time_points], split_merge_validation=False)
    for node in list(graph):
        for others in (list(graph.successors(node)), list(graph.predecessors(node))):
            if len(others) > 1:
                _keep_one_link_if_whole(graph, node, others, time_points)
    return graph


def _keep_one_link_if_whole(
    graph: Any, node: tuple[int, int], others: list[tuple[int, int]], time_points: Sequence[Cells]
) -> None:
    """Undo a division or a merger if one of the parts has the mass of the whole."""
    whole, *parts = (time_points[time].masses[cell] for time, cell in (node, *others))
    nearest = int(np.argmin(np.abs(np.subtract(parts, whole))))
    if parts[nearest] > _DAUGHTER * whole:
        for other in others[:nearest] + others[nearest + 1 :]:
            graph.remove_edge(*sorted([node, other]))
