"""The form of the Measure phase widget."""

from collections.abc import Callable

from magicgui.widgets import CheckBox, FloatSpinBox, LineEdit
from napari.components import ViewerModel
from napari.layers import Layer

from ...measure.levelling import LEVELS
from ...measure.recipe import Recipe
from ...support import text
from ..actions.measurement import prepare_measurement
from ..layers.phases import phase_source
from ..layers.publishing import Output
from .base import StepWidget
from .constants import Constant
from .controls import choice, is_area, is_image, may_be_phase
from .pupil_choice import PupilChoice

_QUANTITIES = [
    ("phase (rad)", "phase"),
    ("optical path (nm)", "path"),
    ("height (nm)", "height"),
    ("thickness (nm)", "thickness"),
]


class MeasureOptions(StepWidget):
    """The controls, and the measurement that they stand for."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__(viewer)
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
        self.level = choice(
            "Subtract", "The polynomial that is fitted and subtracted.", list(LEVELS.items())
        )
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
        self.wavelength = Constant("wavelength", "That of the light source, in vacuum.")
        self.pixel_size = Constant(
            "pixel_size", "At the subject. Exported files need it, or a diameter."
        )
        self.diameter = Constant("diameter", "The pupil's. It gives exported files their size.")
        self.smooth = FloatSpinBox(
            label="Smooth (pixels)",
            tooltip="The sigma of a blur of the field, which speckle needs.",
            max=200,
            step=0.5,
        )
        self._pupils = PupilChoice(self.viewer, self._pupil_rests)
        self.pupil = self._pupils.control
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

    def measuring(self, layer: Layer | None, terms: list[int]) -> Callable[[], Output]:
        """Return the work of measuring a layer with these options, less some Zernike terms."""
        source, reference = phase_source(self.viewer, layer), self.reference.value
        if reference is layer:
            raise ValueError("The reference is the phase itself; choose another layer, or none.")
        is_length = self.quantity.value != "phase"
        options = {
            "remove_carrier": self.remove_carrier.value,
            "level": self.level.value,
            "quantity": self.quantity.value,
            "wavelength": self.wavelength.micrometres()
            if is_length or not self.wavelength.is_remembered
            else None,
            "index_difference": text.number(self.index_difference.value, "index difference"),
            "smooth": self.smooth.value,
            "remove_terms": terms if self.pupil.value is not None else (),
        }
        subtracted = None if reference is None else phase_source(self.viewer, reference)
        drawn = self.area.value, self.region.value, self.pupil.value
        return prepare_measurement(source, subtracted, *drawn, options)

    def fill(self, recipe: Recipe) -> None:
        """Set the controls to a saved measurement's options."""
        for name in ("remove_carrier", "quantity", "smooth"):
            getattr(self, name).value = getattr(recipe, name)
        self.level.value, self.pupil.value = recipe.level, recipe.pupil and "auto"
        self.index_difference.value = str(recipe.index_difference or "")

    def _pupil_rests(self) -> None:
        if self.busy:
            self._pupils.wait_for_rest()
        else:
            self.run()

    def _ask_for_constants(self) -> None:
        about = self.output.metadata if self.output is not None else {}
        is_length = self.quantity.value != "phase" or about.get("unit") == "nm"
        has_pupil = self.pupil.value is not None or about.get("pupil") is not None
        self.wavelength.visible = self.quantity.value != "phase"
        self.index_difference.visible = self.quantity.value == "thickness"
        self.diameter.visible, self.pixel_size.visible = (
            is_length and has_pupil,
            is_length and not has_pupil,
        )
