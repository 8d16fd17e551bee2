"""A recording's wavelength and pixel size: what was typed for it, or else its layer's own."""

from collections import defaultdict

import numpy as np
from napari.layers import Layer

from ...measure.measurement import Measurement, pitch_of
from ...options.catalogue import OPTIONS
from ...options.optics import PixelSize
from ...support.records import Record
from .lineage import Run, run_of
from .placement import Placement

#: Micrometres of `wavelength`, `pixel_size` or the pupil's `diameter`, by recording.
_typed: defaultdict[object, Record] = defaultdict(dict)


def typed_for(source: Layer | Run) -> Record:
    """Return what was typed for the recording behind a layer or a run. It can be changed."""
    run = source if isinstance(source, Run) else run_of(source)
    if run is None:
        return _typed[getattr(source, "unique_id", None)]
    rescaled = next((each for each in run.ancestry() if each.is_rescaled), None)
    return _typed[run.recording.source if rescaled is None else (rescaled.source, rescaled.step)]


def own_optics(layer: Layer) -> Record:
    """Return what a layer says itself."""
    return {"wavelength": wavelength_of(layer), "pixel_size": Placement.of(layer).pixel_size}


def known_optics(layer: Layer) -> Record:
    """Return the wavelength and the pixel size that were typed for a layer, or else its own."""
    typed = typed_for(layer)
    return {name: typed.get(name) or own for name, own in own_optics(layer).items()}


def with_optics(layer: Layer, given: Record) -> Record:
    """Return options with the layer's optics filled in. Any that differ become the recording's."""
    filled = dict(given)
    for name, known in known_optics(layer).items():
        if given.get(name) is None:
            filled[name] = known
        elif (checked := OPTIONS[name].checked(given[name])) and (
            known is None or not np.allclose(np.array(checked), known, rtol=1e-5, atol=0)
        ):
            typed_for(layer)[name] = checked
    return filled


def pixel_size_for(
    run: Run, own: PixelSize | None, surface: Measurement | None
) -> PixelSize | None:
    """Return the pixel size that a typed diameter implies, or a typed one, or the layer's own."""
    typed = typed_for(run)
    if surface and surface.pupil and typed.get("diameter"):
        return pitch_of(surface, None, typed["diameter"])
    return typed.get("pixel_size") or own


def wavelength_of(layer: Layer) -> float | None:
    """Return the micrometres in a layer's metadata, which others may give in metres or nm."""
    for key in ("wavelength", "wavelength_um", "wavelength_nm"):
        value = layer.metadata.get(key)
        if isinstance(value, int | float | np.number) and 0 < value < np.inf:
            if key.endswith("nm") or (key == "wavelength" and value > 150):
                return float(value) * 1e-3
            return float(value) * 1e6 if value < 1e-4 else float(value)
    return None
