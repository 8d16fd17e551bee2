"""Look into a demodulated layer: its result, and the maps that the paper shows on its way."""

from collections.abc import Callable
from functools import partial

from napari.components import ViewerModel
from napari.layers import Layer

from ...core.result import Result
from ...figures.diagnostics import MOST_FRAMES
from ...series.base import Series
from ..layers.lineage import Run, origin_of, outcome_of, run_of, stem_of
from ..layers.placement import Placement
from ..layers.publishing import Output, Work, styled
from ..layers.sliders import time_point
from .demodulation import STEP

_INTERMEDIATES = {
    "differences": "differences",
    "twofold_directions": "pair twofold directions",
    "amplitudes": "pair amplitudes",
    "phases": "pair phases",
    "first_phase": "uncorrected phase",
    "corrected_phase": "corrected phase",
    "half_shifts": "half shifts",
    "corrected_half_shifts": "corrected half shifts",
}


def is_result(layer: Layer | None) -> bool:
    """Return whether a layer is the phase of a demodulated stack or time-lapse."""
    origin = origin_of(layer)
    return origin is not None and origin == "phase" and origin.run.step == STEP


def no_result() -> ValueError:
    """Return the complaint that there is nothing to look into."""
    return ValueError("There is no result to look at; demodulate a stack first.")


def prepare_result(viewer: ViewerModel, layer: Layer | None) -> Callable[[], Result]:
    """Return the work of getting the result on show, with its frames if they are at hand."""
    outcome = outcome_of(layer)
    if isinstance(outcome, Result):
        return lambda: outcome
    if layer is None or not isinstance(outcome, Series):
        raise no_result()
    return partial(outcome.at, time_point(viewer, layer, outcome.shape))


def prepare_intermediates(viewer: ViewerModel, layer: Layer) -> Work:
    """Return the work of making the paper's maps, with the pairs of frames on a slider."""
    get_result = prepare_result(viewer, layer)
    placement = Placement.of(layer).take([-2, -1]).with_axis("frame")
    run = Run("intermediates", layer.unique_id, None, [run_of(layer)])
    stem = stem_of(layer)

    def work() -> Output:
        steps = get_result().intermediates(limit=MOST_FRAMES)
        found = {name: getattr(steps, attribute) for attribute, name in _INTERMEDIATES.items()}
        maps = [styled(name, images) for name, images in found.items() if images is not None]
        return Output(run, stem, maps, placement, {"pairs": [list(pair) for pair in steps.pairs]})

    return work
