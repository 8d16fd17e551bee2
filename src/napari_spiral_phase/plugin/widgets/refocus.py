"""The Refocus widget."""

from collections.abc import Callable
from functools import partial

from magicgui.widgets import FloatSpinBox, SpinBox
from napari.components import ViewerModel
from napari.layers import Layer

from ...measure.focus import SUBJECTS
from ..actions.refocusing import STEP, prepare_refocus
from ..layers.lineage import run_of, step_of
from ..layers.phases import phase_source
from ..layers.publishing import Output, publish
from ..layers.sources import shown_index
from .base import StepWidget
from .constants import Constant
from .controls import button, choice, is_image, may_be_phase, row
from .plots import Plot

#: Ten metres, in micrometres.
_FARTHEST = 1e7


class RefocusWidget(StepWidget):
    """Propagate a field through a range of distances, and find its focus."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        distance = partial(FloatSpinBox, min=-_FARTHEST, max=_FARTHEST, step=100)
        self.layer = self.layer_choice(
            "Phase", "The phase of the wave, in radians.", _can_be_refocused
        )
        self.amplitude = self.layer_choice(
            "Amplitude", "The amplitude of the wave.", is_image, "matching layer"
        )
        self.wavelength = Constant("wavelength", "In the medium through which the wave travels.")
        self.pixel_size = Constant(
            "pixel_size", "At the subject. For oblong pixels, rows x columns: 3.45 x 4."
        )
        self.nearest = distance(
            value=-10_000,
            label="From (µm)",
            tooltip="The first distance. Negative is against the light.",
        )
        self.farthest = distance(value=10_000, label="To (µm)", tooltip="The last distance.")
        self.planes = SpinBox(
            value=101,
            min=2,
            max=2001,
            label="Planes",
            tooltip="Each is computed when the slider reaches it.",
        )
        self.subject = choice(
            "Subject", "Amplitude if it absorbs light, phase if it is transparent.", SUBJECTS
        )
        self.plot = Plot(self.viewer, 130)
        self.focus_button = button(
            "Autofocus",
            "Find the sharpest plane, and show the stack there.",
            partial(self.run, autofocus=True),
        )
        self.run_button = button("Focus stack", "Add a stack to scroll through.", self.run)
        form = [
            self.layer,
            self.amplitude,
            self.wavelength,
            self.pixel_size,
            self.nearest,
            self.farthest,
            self.planes,
            self.subject,
        ]
        self.layer.changed.connect(self.refresh)
        self.lay_out(
            form,
            [row(self.focus_button, self.run_button)],
            "Choose a phase layer and a range, then press Autofocus.",
            below=[self.plot],
        )

    def run(self, *, autofocus: bool = False) -> None:
        """Add the focus stack, after searching it for the focus if asked."""

        def gather() -> Callable[[], Output]:
            return prepare_refocus(
                self.viewer,
                phase_source(self.viewer, self.layer.value, self.amplitude.value),
                wavelength=self.wavelength.micrometres(),
                pixel_size=self.pixel_size.micrometres(),
                search=(self.nearest.value, self.farthest.value),
                planes=self.planes.value,
                subject=self.subject.value if autofocus else None,
            )

        self.start(gather, self._show, [self.layer.value])

    def follow_selection(self, active: Layer | None) -> None:
        """Take up a selected phase."""
        if active is not None and _can_be_refocused(active):
            self.layer.value = active

    def refresh(self) -> None:
        """Take the optics from the chosen layer."""
        super().refresh()
        layer = self.layer.value
        self.wavelength.take_from(layer)
        self.pixel_size.take_from(layer)

    @property
    def output(self) -> Layer | None:
        """The focus stack of the chosen phase."""
        return self.made_from(self.layer.value, STEP)

    def clear_output(self) -> None:
        """Hide the sharpness curve."""
        self.plot.hide()

    def describe(self, layer: Layer) -> None:
        """Say where the focus is, and draw its curve."""
        lines = ["Drag the distance slider to refocus."]
        if focus := getattr(run_of(layer), "outcome", None):
            from ...figures.focus_curve import draw_focus_curve  # matplotlib is slow to load

            self.plot.draw(partial(draw_focus_curve, focus=focus))
            lines.insert(0, f"Sharpest at {focus.distance:.1f} µm.")
        self.say(*lines, warnings=layer.metadata["warnings"])
        if focus and focus.warnings:
            other = next(each for each in SUBJECTS if each != layer.metadata["subject"])
            self.message.offer({f"Try the subject as {other}": partial(self._focus_as, other)})
        self.time_changed()

    def _focus_as(self, subject: str) -> None:
        self.subject.value = subject
        self.run(autofocus=True)

    def time_changed(self) -> None:
        """Give the plane on show in micrometres, beside napari's slider."""
        if (layer := self.output) is not None:
            distance = layer.metadata["distances"][shown_index(self.viewer, layer)[0]]
            self.viewer.dims.set_axis_label(
                self.viewer.dims.ndim - layer.ndim, f"{distance:\N{FIGURE SPACE}>+9.1f} µm"
            )

    def _show(self, output: Output) -> None:
        top = publish(self.viewer, output)[-1]
        self.viewer.dims.set_point(self.viewer.dims.ndim - top.ndim, top.metadata["distance"])
        self.show_output()


def _can_be_refocused(layer: Layer) -> bool:
    return may_be_phase(layer) and step_of(layer) not in (STEP, "measure")
