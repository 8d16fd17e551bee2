"""The Measure phase widget."""

from collections.abc import Callable

from magicgui.widgets import CheckBox, LineEdit
from napari.components import ViewerModel
from napari.layers import Layer

from ...measure.levelling import MAX_ORDER
from ...measure.optics import QUANTITIES
from ...measure.recipe import Measurement
from ...support import text
from ..actions.measurement import figures_of, prepare_measurement, prepare_object_wave
from ..actions.relief import Relief
from ..layers.lineage import origin_of, step_of
from ..layers.phases import phase_source
from ..layers.publishing import Output, publish
from ..layers.sources import time_point
from .base import StepWidget
from .controls import Wavelength, button, choice, fold_out, is_area, is_image, may_be_phase, row

_MAP_NAMES = set(QUANTITIES.values())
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

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        self._relief = Relief(self.viewer)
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
            "3-D surface",
            "Show the selected or last map in relief, or go back to 2-D.",
            self.toggle_surface,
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
        self.layer.changed.connect(self.refresh)
        self.quantity.changed.connect(self._ask_for_constants)
        self.lay_out(
            form, [row(self.run_button, self.surface_button)], "Choose a phase layer and press Run."
        )
        self._ask_for_constants()

    def run(self) -> None:
        """Measure the chosen layer."""

        def gather() -> Callable[[], Output]:
            source, reference = phase_source(self.viewer, self.layer.value), self.reference.value
            if reference is self.layer.value:
                raise ValueError(
                    "The reference is the phase itself; choose another layer, or none."
                )
            options = {
                "remove_carrier": self.remove_carrier.value,
                "level": self.level.value,
                "quantity": self.quantity.value,
                "wavelength": self.wavelength.micrometres(),
                "index_difference": text.number(self.index_difference.value, "index difference"),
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
        if self._relief.is_shown:
            self._relief.close()
        else:
            self.start(self._gather_surface, self._show_surface)

    def follow_selection(self, active: Layer | None) -> None:
        """Take up a selected phase, unless it is a measurement."""
        if active is not None and may_be_phase(active) and step_of(active) != "measure":
            self.layer.value = active

    def refresh(self) -> None:
        """Take the wavelength from the chosen layer."""
        super().refresh()
        self.wavelength.take_from(self.layer.value)

    def _ask_for_constants(self) -> None:
        self.wavelength.visible = self.quantity.value != "phase"
        self.index_difference.visible = self.quantity.value == "thickness"

    def _show(self, output: Output) -> None:
        self._relief.close()
        (made,) = publish(self.viewer, output)
        made.colorbar.visible = True
        for layer in self.viewer.layers:
            # Our wrapped phases and earlier maps would show through where the map has no data.
            if origin_of(layer) and layer is not made and is_image(layer):
                layer.visible = False
        self.show_output()

    @property
    def output(self) -> Layer | None:
        """The measurement of the chosen phase."""
        return self.made_from(self.layer.value, "measure")

    def describe(self, layer: Layer) -> None:
        """Say the figures and warnings."""
        if (origin := origin_of(layer)) is None:
            return
        shown = origin.run.outcome
        if not isinstance(shown, Measurement):
            shown = shown.at(time_point(self.viewer, layer, shown.shape))
        layer.metadata.update(figures_of(shown))
        self.say(f"{shown}.", warnings=layer.metadata["warnings"])

    def _gather_surface(self) -> Callable[[], Output]:
        active = self.viewer.layers.selection.active
        layer = active if origin_of(active) in _MAP_NAMES else self.output
        if layer is None:
            raise ValueError("There is no measured map yet; press Run, or select one.")
        return self._relief.prepare(layer)

    def _show_surface(self, output: Output) -> None:
        self._relief.show(output)
        self.say("The relief is exaggerated; the colours are true. Press the button again for 2-D.")
