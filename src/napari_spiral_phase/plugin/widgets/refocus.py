"""The Refocus widget."""

from functools import partial

from magicgui.widgets import CheckBox, ComboBox
from napari.components import ViewerModel
from napari.layers import Layer

from ...core.messages import code_of
from ...measure.holography.focus import Focus
from ...options.catalogue import REFOCUSING
from ...options.refocusing import SUBJECTS, RefocusOptions
from ..layers.lineage import made_from, outcome_of, step_of
from ..layers.publishing import Output, Work, publish, unwrapped
from ..layers.sliders import Sliders
from ..layers.sources import shown_index, source_key
from ..steps.refocusing import FOLLOWING, STEP, go_to_focus, prepare_refocus
from .common.base import StepWidget
from .common.controls import button, choice, layer_choices, may_be_phase, row
from .common.plots import Plot

#: Micrometres. The sideband that was kept decides on which side the object seems to be.
_FAR = (-2e6, 2e6)


class RefocusWidget(StepWidget):
    """Propagate a wave, and find its focus. It is a form over `refocus_layer`."""

    layer: ComboBox
    subject: ComboBox
    over_time: CheckBox

    def __init__(self, napari_viewer: ViewerModel) -> None:
        phases = layer_choices(unwrapped(napari_viewer), _can_be_refocused)
        phase = choice("Phase", "The phase of the wave, in radians.", phases, name="layer")
        super().__init__(napari_viewer, REFOCUSING, [phase])
        self.plot = Plot(self.viewer, 130)
        tip = "Find the sharpest plane, and show the stack there."
        self.focus_button = button("Autofocus", tip, partial(self.run, autofocus=True))
        self.run_button = button("Focus stack", "Add a stack to scroll through.", self.run)
        phase.changed.connect(self.refresh)
        self.form.controls["whole_field"].changed.connect(self._field_chosen)
        hint = "Choose a phase layer and a range, then press Autofocus."
        self.lay_out([row(self.focus_button, self.run_button)], hint, below=[self.plot])

    def __call__(self, *, autofocus: object = False, **values: object) -> list[Layer]:
        """Add the focus stack, as Focus stack does; or with `autofocus`, as that button does."""
        return self.run_to_end(partial(self.prepare, autofocus=bool(autofocus)), values)

    def run(self, *, autofocus: bool = False) -> None:
        """Add the focus stack, after searching it for the focus if asked."""
        self.start(partial(self.prepare, autofocus=autofocus), self.present)

    def prepare(self, *, autofocus: bool = False) -> Work:
        """Take the chosen phase with the options as they stand."""
        arguments = self.form.arguments(REFOCUSING)
        return prepare_refocus(self.viewer, self.layer.value, autofocus=autofocus, **arguments)

    def present(self, outcome: Output) -> list[Layer]:
        """Show the stack at its focus."""
        layers = publish(self.viewer, outcome)
        go_to_focus(self.viewer, layers[0])
        self.show_output()
        return layers

    @property
    def output(self) -> Layer | None:
        """The focus stack of the chosen phase."""
        source = source_key(self.chosen())
        made = (
            each for step in (STEP, FOLLOWING) for each, _ in made_from(self.viewer, source, step)
        )
        return max(made, key=self.viewer.layers.index, default=None)

    def refresh(self) -> None:
        """Offer every time point only of a time-lapse."""
        super().refresh()
        self.over_time.visible = any(Sliders.of(each).shape for each in self.chosen())

    def describe(self, layer: Layer) -> None:
        """Say where the focus is, and draw its curve."""
        lines = ["Drag the distance slider to refocus."]
        if step_of(layer) == FOLLOWING:
            lines = ["Each time point is at its own sharpest plane. Measure phase takes the layer."]
        if size := layer.metadata.get("output_pixel_size"):  # napari's scale bar may lack its unit
            millimetres = size[1] * layer.data.shape[-1] / 1000
            lines.insert(0, f"The field of view is {millimetres:.3g} mm wide.")
        focus = outcome_of(layer)
        if isinstance(focus, Focus):
            from ...figures.focus_curve import draw_focus_curve  # matplotlib is slow to load

            self.plot.draw(partial(draw_focus_curve, focus=focus))
            unit, length = ("mm", 1000) if abs(focus.distance) > 100_000 else ("µm", 1)
            lines.insert(0, f"Sharpest at {focus.distance / length:.1f} {unit}.")
        self.message.say(*lines, warnings=layer.metadata["warnings"])
        suggestions = {}
        if isinstance(focus, Focus) and focus.warnings and not layer.metadata["output_pixel_size"]:
            other = next(each for each in SUBJECTS if each != layer.metadata["subject"])
            suggestions[f"Try the subject as {other}"] = partial(self._focus_as, other)
        if "carrier-walks" in map(code_of, layer.metadata["warnings"]):
            suggestions["Remove carrier"] = partial(
                self._without_carrier, autofocus=focus is not None
            )
        self.message.offer(suggestions)
        self.time_changed()

    def clear_output(self) -> None:
        """Hide the sharpness curve."""
        self.plot.hide()

    def follow_selection(self, active: Layer | None) -> None:
        """Take up a selected phase."""
        if active is not None and _can_be_refocused(active):
            self.layer.value = active

    def time_changed(self) -> None:
        """Give the plane on show in micrometres, beside napari's slider."""
        if (layer := self.output) is not None and step_of(layer) == STEP:
            distance = layer.metadata["distances"][shown_index(self.viewer, layer)[0]]
            axis = self.viewer.dims.ndim - layer.ndim
            self.viewer.dims.set_axis_label(axis, f"{distance:\N{FIGURE SPACE}>+9.1f} µm")

    def _field_chosen(self, is_whole: bool) -> None:
        """Search as far as a large object usually is, unless the user has chosen a range."""
        search = self.form.controls["search"]
        usual = {False: RefocusOptions().search, True: _FAR}
        if search.value == usual[not is_whole]:
            search.value = usual[is_whole]
        self.subject.visible = not is_whole

    def _without_carrier(self, *, autofocus: bool) -> None:
        self.apply(remove_carrier=True)
        self.run(autofocus=autofocus)

    def _focus_as(self, subject: str) -> None:
        self.subject.value = subject
        self.run(autofocus=True)


def _can_be_refocused(layer: Layer) -> bool:
    return may_be_phase(layer) and step_of(layer) not in (STEP, FOLLOWING, "measure")
