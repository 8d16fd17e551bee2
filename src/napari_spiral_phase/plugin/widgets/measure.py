"""The Measure phase widget."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import CheckBox, LineEdit
from napari.layers import Layer

from ... import typed
from ...measure.levelling import MAX_ORDER
from ...measure.steps import Measurement
from ..measurement import prepare_measurement, prepare_object_wave
from ..phases import phase_source
from ..placement import Placement
from ..publishing import Output, origin_of, publish, stem_of
from ..sources import time_point
from ..surface import surface_map
from .base import StepWidget
from .controls import Wavelength, button, choice, fold_out, is_area, is_image, may_be_phase, row

if TYPE_CHECKING:
    import napari.viewer

_LEVELS = [
    ("offset", 0),
    ("tilt", 1),
    ("curvature", 2),
    *((f"order {order}", order) for order in range(3, MAX_ORDER + 1)),
    ("nothing", None),
]
_QUANTITIES = [
    ("phase (rad)", "phase"),
    ("optical path (nm)", "path"),
    ("height (nm)", "height"),
    ("thickness (nm)", "thickness"),
]


class MeasureWidget(StepWidget):
    """Unwrap, level and convert a phase layer."""

    def __init__(self, napari_viewer: "napari.viewer.Viewer") -> None:
        super().__init__(napari_viewer)
        self._measured: Layer | None = None
        self._hidden: list[Layer] = []
        self.layer = self.layer_choice(
            "Phase", "Radians. Its amplitude and valid mask are found by themselves.", may_be_phase
        )
        self.reference = self.layer_choice(
            "Reference",
            "The phase of a recording without the subject, to subtract.",
            may_be_phase,
            "none",
        )
        self.remove_carrier = CheckBox(
            text="Remove carrier", tooltip="Remove the tilt fringes of an off-axis hologram."
        )
        self.area = self.layer_choice(
            "Area",
            "A Labels or Shapes layer that covers what is to be measured.",
            is_area,
            "all valid pixels",
        )
        self.level = choice("Subtract", "The polynomial that is fitted and subtracted.", _LEVELS)
        self.region = self.layer_choice(
            "Fitted on",
            "A Labels or Shapes layer that covers flat background.",
            is_area,
            "the whole area",
        )
        self.quantity = choice(
            "Convert to",
            "Height is for reflection: half the optical path. Thickness is for transmission.",
            _QUANTITIES,
        )
        self.wavelength = Wavelength("That of the light source, in vacuum.")
        self.index_difference = LineEdit(
            label="Index difference",
            tooltip="The subject's refractive index less that of its surroundings.",
        )
        self.beam_intensity = self.layer_choice(
            "Beam intensity",
            "A frame of the reference beam alone, less the dark level.",
            is_image,
            "none",
        )
        self.beam_phase = self.layer_choice(
            "Beam phase", "The reference beam's phase in radians, if known.", may_be_phase, "flat"
        )
        self.wave_button = button(
            "Find object wave", "Add the object wave's intensity and phase.", self.find_object_wave
        )
        wave = fold_out(
            "Object wave",
            "Divide out the reference beam.",
            [self.beam_intensity, self.beam_phase, self.wave_button],
        )
        self.run_button = button("Run", "Add the unwrapped map as a layer.", self.run)
        self.surface_button = button(
            "3-D surface", "Show the last map in relief, or go back to 2-D.", self.toggle_surface
        )
        form = [
            self.layer,
            self.reference,
            self.remove_carrier,
            self.area,
            self.level,
            self.region,
            self.quantity,
            self.wavelength,
            self.index_difference,
            *wave,
        ]
        self.layer.changed.connect(self.wavelength.take_from)
        self.quantity.changed.connect(self._ask_for_constants)
        self.lay_out(
            form, [row(self.run_button, self.surface_button)], "Choose a phase layer and press Run."
        )
        self.wavelength.take_from(self.layer.value)
        self._ask_for_constants()
        self.viewer.dims.events.point.connect(self._time_changed)

    def run(self) -> None:
        """Measure the chosen layer."""

        def gather() -> Callable[[], Output]:
            source, reference = phase_source(self.viewer, self.layer.value), self.reference.value
            if reference is self.layer.value:
                raise ValueError("the reference is the phase itself; choose another layer, or none")
            options = {
                "remove_carrier": self.remove_carrier.value,
                "level": self.level.value,
                "quantity": self.quantity.value,
                "wavelength": self.wavelength.micrometres(),
                "index_difference": typed.number(self.index_difference.value, "index difference"),
            }
            subtracted = None if reference is None else phase_source(self.viewer, reference)
            return prepare_measurement(
                source, subtracted, self.area.value, self.region.value, options
            )

        self.start(gather, self._show, [self.layer.value])

    def find_object_wave(self) -> None:
        """Add the object wave of the chosen layer."""

        def gather() -> Callable[[], Output]:
            source = phase_source(self.viewer, self.layer.value)
            beam = self.beam_intensity.value, self.beam_phase.value
            return prepare_object_wave(source, *beam, self.wavelength.micrometres())

        def show(output: Output) -> None:
            publish(self.viewer, output)
            self.say("Added the object wave's intensity, in the camera's units, and its phase.")

        self.start(gather, show, [self.layer.value])

    def toggle_surface(self) -> None:
        """Show the last map as a surface, or take the surface away again."""
        surfaces = [
            each for each in self.viewer.layers if getattr(origin_of(each), "step", "") == "surface"
        ]
        if surfaces and self.viewer.dims.ndisplay == 3:
            self.viewer.dims.ndisplay = 2
            for layer in surfaces:
                self.viewer.layers.remove(layer)
            for layer in self._hidden:
                layer.visible = True
            self.viewer.reset_view()
        else:
            self.start(self._gather_surface, self._show_surface, [self._measured])

    def follow_selection(self, active: Layer | None) -> None:
        """Take up a selected phase, unless it is a measurement."""
        if self._measured is not None and self._measured not in self.viewer.layers:
            self._measured = None
        is_ours = getattr(origin_of(active), "step", "") == "measure"
        if active is not None and may_be_phase(active) and not is_ours:
            self.layer.value = active

    def _ask_for_constants(self) -> None:
        self.wavelength.visible = self.quantity.value != "phase"
        self.index_difference.visible = self.quantity.value == "thickness"

    def _show(self, output: Output) -> None:
        (self._measured,) = publish(self.viewer, output)
        self._measured.colorbar.visible = True
        for layer in self.viewer.layers:
            # Our wrapped phases and earlier maps would show through where the map has no data.
            if origin_of(layer) and layer is not self._measured and is_image(layer):
                layer.visible = False
        self._describe(self._measured)

    def _time_changed(self, _event: Any) -> None:
        layer = self._measured
        if layer is None or self.busy or not self.is_alive():
            return
        if layer.ndim > 2 and layer.visible and layer in self.viewer.layers:
            self._describe(layer)

    def _shown(self, layer: Layer) -> Measurement:
        outcome = getattr(origin_of(layer), "outcome", None)
        if outcome is None or isinstance(outcome, Measurement):
            return outcome  # type: ignore[return-value]
        found: Measurement = outcome.at(time_point(self.viewer, layer, outcome.shape))
        return found

    def _describe(self, layer: Layer) -> None:
        shown = self._shown(layer)
        inherited = layer.metadata["inherited_warnings"]
        layer.metadata.update(
            rms=shown.rms,
            peak_to_valley=shown.peak_to_valley,
            warnings=[*shown.warnings, *inherited],
        )
        self.say(f"{shown}.", warnings=layer.metadata["warnings"])

    def _gather_surface(self) -> Callable[[], Output]:
        if (layer := self._measured) is None:
            raise ValueError("there is no measured map yet; press Run first")
        shown, plane = self._shown(layer), Placement.of(layer).take([-2, -1])
        # The relief shares an axis with the frames, and napari wants one unit on each axis.
        unit = next((each.units[-3] for each in self.viewer.layers if each.ndim > 2), "pixel")
        width = float(np.max(np.abs(plane.scale) * shown.values.shape))
        key, stem, about = layer.unique_id, stem_of(layer), {"unit": shown.unit}
        return lambda: Output(
            step="surface",
            source=key,
            stem=stem,
            maps=[surface_map(shown.name, shown.values, width)],
            placement=plane.with_axis("relief", unit=unit),
            metadata=about,
        )

    def _show_surface(self, output: Output) -> None:
        self._hidden = [layer for layer in self.viewer.layers if layer.visible]
        for layer in self._hidden:
            layer.visible = False
        (surface,) = publish(self.viewer, output)
        self.viewer.dims.ndisplay = 3
        self.viewer.reset_view()
        self.viewer.scene.camera.angles = (-20, 0, 40)
        self.viewer.scene.camera.zoom *= 0.8
        surface.colorbar.visible = True
        self.say("The relief is exaggerated; the colours are true. Press the button again for 2-D.")
