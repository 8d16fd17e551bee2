"""Make a focus stack of a phase layer and its amplitude."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from napari.components import ViewerModel

from ...core.messages import message
from ...figures.style import display_limits
from ...measure.focus import check_range, find_focus
from ...measure.optics import check_pixel_size, check_wavelength
from ...series.focus_stack import focus_stack
from ...support.arrays import Vector
from ...support.checks import as_field
from ..layers.lineage import step_of
from ..layers.phases import PhaseSource
from ..layers.placement import Placement
from ..layers.publishing import Output, styled

STEP = "refocus"


def prepare_refocus(
    viewer: ViewerModel,
    source: PhaseSource,
    *,
    wavelength: float | None,
    pixel_size: list[float] | None,
    search: tuple[float, float],
    planes: int,
    subject: str | None,
) -> Callable[[], Output]:
    """Return the work of making the stack and, if a subject is given, of finding its focus."""
    light, pitches = check_wavelength(wavelength), check_pixel_size(pixel_size)
    even = np.linspace(*check_range(search), planes)
    placement = _across_other_sliders(viewer, source.placement.take([-2, -1]))

    def work() -> Output:
        source.check()
        # Invalid pixels stay: dark areas are part of the wave.
        field = as_field(replace(source, valid=None).field(source.index))[0]
        if not field.any():
            raise ValueError(f"{source.name} holds no data here; choose another time point.")
        focus = None if subject is None else find_focus(field, search, light, pitches, subject)
        distance = focus.distance if focus else float(even[np.abs(even).argmin()])
        nearest = int(np.abs(even - distance).argmin())
        distances: Vector = even + (distance - even[nearest])
        amplitude, phase = focus_stack(field, distances, light, pitches)
        example = np.asarray(amplitude[nearest])
        shape = (planes, *(1,) * (len(placement.scale) - 2), *field.shape)
        maps = [
            styled("refocused phase", phase.reshape(shape), np.asarray(phase[nearest])),
            styled(
                "refocused amplitude",
                amplitude.reshape(shape),
                example,
                display_limits(np.append(example, 0)),
            ),
        ]
        warnings = [message("no-amplitude")] if source.amplitude is None else []
        metadata = {
            "wavelength": light,
            "pixel_size": list(pitches),
            "subject": subject,
            "distance": distance,
            "distances": distances.tolist(),
            "warnings": [
                *warnings,
                *(focus.warnings if focus else ()),
                *source.warnings(source.time_point),
            ],
        }
        return Output(
            run=source.starts(STEP, focus),
            stem=source.stem,
            maps=maps[::-1] if subject == "phase" else maps,
            placement=placement.with_axis("distance", even[1] - even[0], distances[0], "um"),
            metadata=metadata,
        )

    return work


def _across_other_sliders(viewer: ViewerModel, placement: Placement) -> Placement:
    """Span the frame and time axes, so that distance gets a slider of its own."""
    others = [layer for layer in viewer.layers if step_of(layer) != STEP]
    for axis in range(-3, -max(layer.ndim for layer in others) - 1, -1) if others else ():
        deep = [layer for layer in others if layer.ndim >= -axis]
        low = min(layer.extent.world[0, axis] for layer in deep)
        high = max(layer.extent.world[1, axis] for layer in deep)
        span = np.nan_to_num(high - low) + max(layer.extent.step[axis] for layer in deep)
        placement = placement.with_axis(
            deep[0].axis_labels[axis], span, np.nan_to_num(low + high) / 2, deep[0].units[axis]
        )
    return placement
