"""Take a phase layer, ours or another plugin's, with the maps that go with it."""

from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np
from napari.components import ViewerModel
from napari.layers import Image, Layer

from ...core.axes.finding import as_dask
from ...core.result import Result
from ...measure.measurement import Measurement
from ...measure.signs import has_usual_sign
from ...measure.waves import Wave
from ...series.lazy import Index, read
from ...support.arrays import ROUNDING, TAU, Array, LazyArray, phasor
from ...support.checks import same_size
from .lineage import Run, origin_in, origin_of, outcome_of, run_of, stem_of
from .placement import Placement
from .publishing import unwrapped
from .sources import partner_layer, pixels, shown_index
from .versions import Version, versions_of


@runtime_checkable
class TimeLapse(Protocol):
    """A series, a measured series or a saved one."""

    shape: tuple[int, ...]

    def at(self, index: Index) -> Result | Measurement:
        """Return one time point."""


@dataclass(frozen=True)
class PhaseSource:
    """A snapshot of a phase layer and the maps that go with it, for a worker thread.

    A time point is an index on those of the layer's leading axes that are longer than one.
    """

    key: object
    stem: str
    name: str
    phase: LazyArray
    amplitude: LazyArray | None
    valid: LazyArray | None
    placement: Placement
    #: Where the sliders stand.
    time_point: Index
    #: What the run behind the layer made, and whether the layer is its demodulated phase.
    outcome: object
    is_demodulated: bool
    #: Those in the layer's metadata.
    warnings: tuple[str, ...]
    #: The runs behind its phase and its amplitude.
    runs: tuple[Run | None, ...]
    versions: list[Version]

    def wave(self, time_point: Index) -> Wave:
        """Return the wave that a script would get from the result, with the user's edits."""
        index = _spread(time_point, self.phase.shape[:-2])
        made = self.outcome
        warnings = self.warnings
        if isinstance(made, TimeLapse):
            made = made.at(_spread(time_point, made.shape))
            warnings = made.warnings

        phase = read(self.phase, index)
        if isinstance(made, Result) and self.is_demodulated and made.valid.shape == phase.shape:
            phase = with_hidden_phase(phase, made)
        amplitude = 1 if self.amplitude is None else read(self.amplitude, index)
        wave = Wave.of(amplitude * phasor(phase))
        if self.valid is not None:
            valid = read(self.valid, index) != 0
            # Smoothing may revive what was only too faint, but not what the user has ruled out.
            was_faint = ~made.valid if isinstance(made, Result | Wave) else False
            wave = replace(wave, valid=wave.valid & valid).within(valid | was_faint)
        budget = made.error_budget if isinstance(made, Result | Measurement | Wave) else None
        is_usual = has_usual_sign(made) if isinstance(made, Result) else None
        return replace(wave, warnings=warnings, error_budget=budget, has_usual_sign=is_usual)

    def starts(self, step: str, outcome: object, others: "Inputs") -> Run:
        """Return the run of a step on this layer, in which others may have had a part."""
        runs = [*self.runs, *others.runs]
        return Run(step, self.key, outcome, runs, versions=[*self.versions, *others.versions])

    def check(self) -> None:
        """Refuse a layer whose values cannot be a phase in radians."""
        shown = read(self.phase, _spread(self.time_point, self.phase.shape[:-2]))
        finite = shown[np.isfinite(shown)]
        steps = np.abs(np.diff(shown.astype(np.float32), axis=-1))
        # An unwrapped phase may be large, but it does not jump.
        is_rough = np.count_nonzero(steps > np.pi) > 1e-3 * finite.size
        is_large = np.abs(finite).max(initial=0) > TAU * (1 + ROUNDING)
        if shown.dtype.kind != "f" or (is_large and is_rough):
            raise ValueError(
                f"{self.name} is not a phase in radians; choose a phase layer, or scale "
                "its grey levels so that one turn is 2 pi."
            )


class Inputs:
    """The runs behind a step's further inputs, and their versions. Only layers have either."""

    def __init__(self, *given: object) -> None:
        self.runs: list[Run | None] = []
        self.versions: list[Version] = []
        for each in map(unwrapped, given):
            if isinstance(each, PhaseSource):
                self.runs += each.runs
                self.versions += each.versions
            elif isinstance(each, Layer):
                self.runs.append(run_of(each))
                self.versions += versions_of(each)


def phase_source(
    viewer: ViewerModel, layer: Layer | None, amplitude: Layer | None = None
) -> PhaseSource:
    """Return the snapshot of a layer, with the given amplitude or the one that matches it."""
    layer = unwrapped(layer)
    if not isinstance(layer, Image) or layer.rgb:
        raise ValueError("There is no phase layer; demodulate a stack first, or choose one.")
    origin = origin_of(layer)
    if origin is not None and not origin.endswith("phase"):
        raise ValueError(f"{layer.name} is not a phase; choose a phase layer.")
    amplitude = unwrapped(amplitude) or partner_layer(viewer, layer, "amplitude")
    valid = partner_layer(viewer, layer, "valid")
    sides = pixels(layer).shape
    shown = zip(shown_index(viewer, layer), sides, strict=False)
    return PhaseSource(
        key=layer.unique_id,
        stem=stem_of(layer),
        name=layer.name,
        phase=_sliceable(pixels(layer)),
        amplitude=_partner_map(layer, amplitude, "amplitude"),
        valid=_partner_map(layer, valid, "valid"),
        placement=Placement.of(layer),
        time_point=tuple(place for place, side in shown if side > 1),
        outcome=outcome_of(layer),
        is_demodulated=origin == "phase",
        warnings=tuple(layer.metadata.get("warnings", ())) if origin_in(layer.metadata) else (),
        runs=(run_of(layer), run_of(amplitude)),
        versions=versions_of(layer, amplitude, valid),
    )


def with_hidden_phase(shown: Array, result: Result) -> Array:
    """Return a layer's phase with the pixels that were only hidden, for not being valid."""
    return np.where(np.isnan(shown) & ~result.valid, result.phase, shown)


def _partner_map(phase: Layer, partner: Layer | None, name: str) -> LazyArray | None:
    """Return the partner's pixels or, if it has no layer, the map that the phase's run made."""
    shape = pixels(phase).shape
    if partner is not None:
        return same_size(_sliceable(pixels(partner)), shape, name)
    made = getattr(outcome_of(phase), name, None)
    if made is None or made.size != np.prod(shape):
        return None
    return _sliceable(made.reshape(shape))


def _spread(time_point: Index, sides: tuple[int, ...]) -> Index:
    """Return a time point as an index on all the leading axes."""
    places = iter(time_point)
    return tuple(next(places) if side > 1 else 0 for side in sides)


def _sliceable(data: LazyArray) -> Array:
    """Return data on which indexing stays lazy."""
    sliceable: Array = as_dask(data, range(len(data.shape) - 2))
    return sliceable
