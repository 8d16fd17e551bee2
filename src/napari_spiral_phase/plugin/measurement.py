"""Measure a phase layer, or find the object wave behind it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from napari.layers import Layer

from ..core.arrays import Array
from ..measure.steps import measure_phase
from ..measure.waves import object_wave
from ..series.measuring import measure_series
from .phases import PhaseSource
from .publishing import Output, styled
from .regions import region_of
from .sources import pixels


def prepare_measurement(
    source: PhaseSource,
    reference: PhaseSource | None,
    area: Any,
    region: Any,
    options: dict[str, Any],
) -> Callable[[], Output]:
    """Return the work of measuring; `area` and `region` are layers or None."""
    within, background = region_of(area), region_of(region)

    def work() -> Output:
        source.check()
        shape = source.phase.shape
        known = options | {
            "valid": within(source.placement, shape[-2:]),
            "region": background(source.placement, shape[-2:]),
        }
        if reference is not None:
            reference.check()
            known["reference"] = _without_single_axes(reference.field())
        field = _without_single_axes(source.field())
        outcome: Any
        if field.ndim == 2:
            outcome = shown = measure_phase(np.asarray(field), **known)
        else:
            outcome = measure_series(field, **known)
            index = tuple(k for k, side in zip(source.index, shape, strict=False) if side > 1)
            shown = outcome.at(index)
        inherited = [*source.warnings]
        inherited += [f"Reference: {each}" for each in (reference.warnings if reference else ())]
        metadata = {
            "unit": shown.unit,
            "rms": shown.rms,
            "peak_to_valley": shown.peak_to_valley,
            "wavelength": options["wavelength"],
            "settings": options,
            "inherited_warnings": inherited,
            "warnings": [*shown.warnings, *inherited],
        }
        return Output(
            step="measure",
            source=source.key,
            stem=source.stem,
            maps=[styled(shown.name, outcome.values.reshape(shape), shown.values, "viridis")],
            placement=source.placement,
            metadata=metadata,
            outcome=outcome,
            basis=source.basis,
        )

    return work


def prepare_object_wave(
    source: PhaseSource, intensity: Layer | None, phase: Layer | None, wavelength: float | None
) -> Callable[[], Output]:
    """Return the work of finding the object wave, at the time point that is shown."""
    if intensity is None:
        raise ValueError("the reference beam's intensity is missing; choose a frame of it alone")
    if source.amplitude is None:
        raise ValueError(f"{source.name} has no amplitude layer; demodulate the frames again")
    beam = pixels(intensity), 0.0 if phase is None else pixels(phase)

    def work() -> Output:
        source.check()
        field = np.asarray(source.field(source.index))
        wave = object_wave(field, reference_intensity=beam[0], reference_phase=beam[1])
        return Output(
            step="object wave",
            source=source.key,
            stem=source.stem,
            maps=[
                styled("object phase", np.angle(wave)),
                styled("object intensity", np.abs(wave) ** 2),
            ],
            placement=source.placement.take([-2, -1]),
            metadata={"wavelength": wavelength, "warnings": list(source.warnings)},
            outcome=_Wave(np.abs(wave)),
            basis=source.basis,
        )

    return work


@dataclass(frozen=True)
class _Wave:
    """Lets the object phase find its amplitude, which has no layer."""

    amplitude: Array


def _without_single_axes(array: Any) -> Any:
    return array[tuple(0 if side == 1 else slice(None) for side in array.shape[:-2])]
