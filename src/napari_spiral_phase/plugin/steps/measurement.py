"""Measure a phase layer, or find the object wave behind it."""

from typing import Any, cast

from napari.components import ViewerModel
from napari.layers import Layer
from numpy.typing import ArrayLike

from ...core.maps import EMPTY_FIELD
from ...core.result import Result
from ...measure.holography.object_wave import object_maps, object_wave_of
from ...measure.measurement import Measurement
from ...options.measuring import MeasureOptions
from ...options.optics import aspect_of
from ...series.base import whole
from ...series.measuring import MeasuredSeries
from ...series.waves import Waves, waves_of
from ...support.records import Record
from ..layers.display import show_alone
from ..layers.lineage import made_from
from ..layers.optics import known_optics, typed_for
from ..layers.phases import Inputs, PhaseSource, phase_source
from ..layers.publishing import Output, Work, run_now, styled, unwrapped
from ..layers.regions import circle_of, region_of
from ..layers.sources import pixels
from ..layers.versions import Version

STEP = "measure"


def measure_layer(viewer: ViewerModel, layer: Layer, **options: Any) -> list[Layer]:
    """Measure a phase layer and add the map to the viewer, as the widget Measure phase does.

    Parameters
    ----------
    viewer : napari.Viewer or ViewerModel
    layer : Image
        A phase in radians, or a time-lapse of them. Its amplitude and valid mask are found.
    **options
        Those of `measure_phase`. `reference` may be a phase layer, `valid` and `region` Labels or
        Shapes layers, and `pupil` a Shapes layer with an ellipse. The `wavelength` and the
        `pixel_size`, in micrometres, are by default the recording's.

    Returns
    -------
    list of layers
        The measured map first. A second run updates the same layers.

    Examples
    --------
    >>> import numpy as np
    >>> from napari.components import ViewerModel
    >>> viewer = ViewerModel()
    >>> ramp = np.tile(np.linspace(0, 2 * np.pi, 50), (4, 1))
    >>> phase = viewer.add_image(ramp, name="part phase")
    >>> height = measure_layer(viewer, phase, quantity="height", wavelength=0.5)[0]
    >>> height.name, round(height.metadata["peak_to_valley"])
    ('part height', 250)
    """
    viewer = unwrapped(viewer)
    layers = run_now(viewer, prepare_measurement(viewer, unwrapped(layer), **options))
    show_alone(viewer, layers[0])
    return layers


def prepare_measurement(
    viewer: ViewerModel,
    layer: Layer,
    *,
    reference: Layer | Result | ArrayLike | None = None,
    valid: Layer | ArrayLike | None = None,
    region: Layer | ArrayLike | None = None,
    pupil: Layer | ArrayLike | None = None,
    **others: Any,
) -> Work:
    """Take what `measure_layer` needs from the viewer, and return the work."""
    source = phase_source(viewer, layer)
    reference = unwrapped(reference)
    if reference is layer:
        raise ValueError("The reference is the phase itself; choose another layer, or none.")
    subtracted = phase_source(viewer, reference) if isinstance(reference, Layer) else reference
    # The empty field of an earlier run is about to be replaced, and is no cause for doubt.
    own = [each for each, _ in made_from(viewer, source.key, STEP)]
    is_own_region = any(unwrapped(region) is each for each in own)
    inputs = Inputs(subtracted, valid, None if is_own_region else region, pupil)
    valid_on, region_on = map(region_of, (valid, region))
    pupil = unwrapped(pupil)
    for name, known in known_optics(layer).items():
        if others.get(name) is None:
            others[name] = known
    options = MeasureOptions.of(**others)
    if isinstance(pupil, Layer):
        pupil = circle_of(pupil, source.placement, aspect_of(options.pixel_size))
    options = MeasureOptions.of(**others, pupil=pupil)
    inputs.versions += _versions_of_optics(typed_for(layer), options)

    def work() -> Output:
        shape = source.phase.shape
        chosen = MeasureOptions.among(
            vars(options) | {"region": region_on(source.placement, shape[-2:])}
        )
        waves = source.waves(valid_on(source.placement, shape[-2:]))
        series = MeasuredSeries(waves, _waves_of_reference(subtracted), chosen)
        shown = series.shared(source.time_point)
        outcome = cast("Measurement | MeasuredSeries", whole(series))
        spread = source.sliders.spread
        is_centred = bool(chosen.background) or shown.background is not None
        maps = [styled(shown.name, spread(outcome.values), shown.values, is_centred=is_centred)]
        if chosen.background and outcome.background is not None:
            maps.insert(0, styled(EMPTY_FIELD, spread(outcome.background), shown.background))
        name = subtracted.name if isinstance(subtracted, PhaseSource) else None
        about = figures_of(shown) | {"reference": name, "time_step": series.time_step}
        run = source.starts(STEP, outcome, inputs)
        return Output(run, source.stem, maps, source.placement, about)

    return work


def _versions_of_optics(typed: Record, options: MeasureOptions) -> list[Version]:
    """Return the versions of what can be typed for a recording, as far as the map depends on it."""
    versions = []
    if options.quantity != "phase":
        versions.append(
            Version("wavelength", lambda: typed.get("wavelength") or options.wavelength)
        )

    def aspect() -> float:
        size = typed.get("pixel_size") or options.pixel_size
        return round(size[-1] / size[0], 6) if size and size[0] else 1.0

    if options.pupil is not None:
        versions.append(Version("aspect", aspect))
    return versions


def figures_of(measurement: Measurement) -> Record:
    """Return a measurement's numbers and words for its layer."""
    options = measurement.internals.options
    return {
        "unit": measurement.unit,
        "rms": measurement.rms,
        "peak_to_valley": measurement.peak_to_valley,
        "warnings": list(measurement.warnings),
        "notes": list(measurement.notes),
        "pupil": measurement.pupil,
        "error_budget": measurement.error_budget,
        "wavelength": options.wavelength,
        "settings": options.recorded(),
    }


def prepare_object_wave(
    viewer: ViewerModel,
    layer: Layer,
    *,
    reference_intensity: Layer | None,
    reference_phase: Layer | None,
) -> Work:
    """Return the work of finding the object wave, at the time point that is shown."""
    source = phase_source(viewer, layer)
    if reference_intensity is None:
        raise ValueError("The reference beam's intensity is missing; choose a frame of it alone.")
    if source.amplitude is None:
        raise ValueError(f"{source.name} has no amplitude layer; demodulate the frames again.")
    inputs = Inputs(reference_intensity, reference_phase)
    intensity = pixels(reference_intensity)
    beam_phase = None if reference_phase is None else pixels(reference_phase)
    wavelength = known_optics(layer)["wavelength"]

    def work() -> Output:
        source.check()
        wave = object_wave_of(source.wave(source.time_point), intensity, beam_phase)
        return Output(
            run=source.starts("object wave", wave, inputs),
            stem=source.stem,
            maps=[styled(name, image) for name, image in object_maps(wave).items()],
            placement=source.placement.take([-2, -1]),
            metadata={"wavelength": wavelength, "warnings": list(wave.warnings)},
        )

    return work


def _waves_of_reference(reference: object) -> Waves | None:
    if isinstance(reference, PhaseSource):
        return reference.waves()
    return None if reference is None else waves_of(reference, name="reference")
