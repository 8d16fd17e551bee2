"""What each of our layers was made from, and so whether it is still current."""

import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from napari.components import ViewerModel
from napari.layers import Layer

ORIGIN = "spiral_phase"
OUTDATED = " (outdated)"


@dataclass(eq=False)
class Run:
    """One run of a step. All the layers that it made share it."""

    step: str
    #: The id of the layer that it was run on. A later run of that step and source replaces it.
    source: Any
    outcome: Any = None
    #: The runs behind the layers that it used, that of its source first; None for others' layers.
    inputs: Sequence["Run | None"] = ()
    is_replaced: bool = False
    #: The ids of the masks and areas that it used.
    drawn: Sequence[Any] = ()
    #: Whether something that it used has been edited or replaced since.
    is_stale: bool = False
    #: Gives the viewer that shows it, since napari tells a writer only of the selected layers.
    viewer: Callable[[], ViewerModel | None] = lambda: None

    @property
    def is_outdated(self) -> bool:
        """Whether it, or anything that went into it, has been run again."""
        return self.is_replaced or any(each.is_outdated for each in self.inputs if each)

    @property
    def first_to_repeat(self) -> str | None:
        """The earliest step in its line that must be run again, if any."""
        earlier = (each.first_to_repeat for each in self.inputs if each and not each.is_replaced)
        own = self.step if self.is_stale or self.is_outdated else None
        return next(filter(None, earlier), own)

    @property
    def recording(self) -> "Run":
        """Its root; for an average, that of the first repeat."""
        repeats = self.root.inputs if self.root.step == "average" else ()
        return next(filter(None, repeats), self).root

    def ancestry(self) -> Iterator["Run"]:
        """Yield it, and every run that went into it."""
        yield self
        for each in filter(None, self.inputs):
            yield from each.ancestry()

    @property
    def root(self) -> "Run":
        """The first run in the line of its sources."""
        return self.inputs[0].root if self.inputs and self.inputs[0] else self


class Origin(str):
    """The name of the map that a layer shows. It is a string, so any writer can save metadata."""

    run: Run
    #: The id of the layer itself, since other plugins copy metadata.
    layer: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def origin_in(metadata: dict[str, Any]) -> Origin | None:
    """Return the origin in a layer's metadata, if it is one of ours or a copy of one."""
    origin = metadata.get(ORIGIN)
    return origin if isinstance(origin, Origin) else None


def run_of(layer: Layer | None) -> Run | None:
    """Return the run that made a layer, if it is one of ours."""
    origin = origin_of(layer)
    return origin.run if origin else None


def origin_of(layer: Layer | None) -> Origin | None:
    """Return the origin of a layer that this plugin made."""
    origin = None if layer is None else origin_in(layer.metadata)
    return origin if origin and layer and origin.layer in (None, layer.unique_id) else None


def step_of(layer: Layer | None) -> str | None:
    """Return the step that made a layer, if it is one of ours."""
    return getattr(run_of(layer), "step", None)


def made_from(viewer: ViewerModel, source: Any, step: str) -> list[tuple[Layer, Origin]]:
    """Return the layers that a step made from a source."""
    found = [(layer, origin_of(layer)) for layer in viewer.layers]
    return [
        (layer, at) for layer, at in found if at and (at.run.source, at.run.step) == (source, step)
    ]


def stem_of(layer: Layer) -> str:
    """Return what a layer is named after: `mirror` for `mirror phase`."""
    name: str = layer.name
    return name.removesuffix(f" {origin_of(layer) or 'phase'}")


def take_over(viewer: ViewerModel, run: Run) -> None:
    """Hide and label all that came of earlier runs of that step, even of one with no layer left."""
    run.viewer = weakref.ref(viewer)
    runs = {layer: found for layer in viewer.layers if (found := run_of(layer))}
    for earlier in {each for found in runs.values() for each in found.ancestry()} - {run}:
        earlier.is_replaced |= (earlier.source, earlier.step) == (run.source, run.step)
    for layer, found in runs.items():
        if found.is_outdated and not layer.name.endswith(OUTDATED):
            layer.name, layer.visible = layer.name + OUTDATED, False


def note_change(layers: Sequence[Layer], changed: Layer) -> None:
    """Mark the runs that used a layer, whose data has just been edited or replaced."""
    for run in filter(None, map(run_of, layers)):
        sources = run.source if isinstance(run.source, frozenset) else [run.source]
        is_input = run_of(changed) is not None and run_of(changed) in run.inputs
        run.is_stale |= is_input or changed.unique_id in (*sources, *run.drawn)


def out_of_date(run: Run) -> str | None:
    """Return what to tell the user if a run is no longer current."""
    names = {"demodulate": "Demodulate", "refocus": "Refocus", "average": "Average"}
    if (step := run.first_to_repeat) is None:
        return None
    return (
        f"The result is out of date, since what it was made from has changed; "
        f"run {names.get(step, 'Measure phase')} again."
    )
