"""What all the widgets share: a form, a runner, words, and keeping up with the viewer."""

from collections.abc import Callable, Sequence
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Container, Widget
from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.events import Event
from qtpy.QtWidgets import QWidget

from ....options.option import Option
from ....series.demodulation import Series
from ....series.measuring import MeasuredSeries
from ....support.phrases import names_in
from ....support.records import Record
from ....support.text import sentence
from ...layers.display import watch
from ...layers.lineage import Run, made_from, out_of_date, run_of
from ...layers.publishing import unwrapped
from ...layers.sources import source_key, time_point
from ...layers.versions import EDITS, count_edit
from .controls import is_alive
from .docks import bring_up, join_as_tab
from .form import Form
from .layout import align_labels, fold_away
from .message_pane import MessagePane
from .per_recording import Cures
from .prefetch import Prefetcher
from .runner import Runner
from .worker import preload


class StepWidget(Container[Widget]):
    """A form over one step. Its controls are named as the step's arguments.

    A subclass says how to `prepare` the work and `present` its outcome.
    """

    def __init__(
        self, viewer: ViewerModel, options: Sequence[Option], first: Sequence[Widget] = ()
    ) -> None:
        """Make a control for each option, after those that go `first`."""
        super().__init__()
        self.viewer = unwrapped(viewer)
        self.form = Form(self.viewer, options)
        self.message = MessagePane()
        self.runner = Runner(self.native, self.viewer, self.message, self.fail)
        self.cures = Cures()
        self.more = CheckBox(text="More options", tooltip="Most frames need none of them.")
        self.extend([*first, *self.form.controls.values()])
        self._hint = ""
        self._described = _state_of(None)
        self._selected: set[object] | None = None
        self._prefetcher = Prefetcher()
        self.native.destroyed.connect(self._prefetcher.stop)

    def __call__(self, **values: object) -> list[Layer]:
        """Set any controls that are given, run to the end, and return the layers, main one first.

        Bad input raises a ValueError.
        """
        return self.run_to_end(self.prepare, values)

    def run_to_end(self, prepare: Callable[[], Callable[[], Any]], values: Record) -> list[Layer]:
        """Do some work on this thread, with new values in some controls."""
        self.runner.clear()
        if unknown := set(values) - set(self.asdict()):
            raise ValueError(f"There is no control {unknown.pop()!r}; asdict() lists them.")
        for name in self.asdict():  # the layer first, since others follow it
            if name in values:
                getattr(self, name).value = unwrapped(values[name])
        work = self.prepared(prepare)
        return self.present(work())

    def run(self) -> None:
        """Do the step on a thread, as the button does."""
        self.start(self.prepare, self.present)

    @property
    def busy(self) -> bool:
        """Whether work is in progress."""
        return self.runner.busy

    def prepare(self) -> Callable[[], Any]:
        """Take the step's inputs as they are now, and return its work."""
        raise NotImplementedError

    def present(self, outcome: Any) -> list[Layer]:
        """Show what the work returned, and return its layers."""
        raise NotImplementedError

    def chosen(self) -> list[Layer]:
        """Return the layers that the step is to be run on."""
        control = self.get_widget("layer")
        value = control.value if isinstance(control, ComboBox) else None
        if value is None:
            return []
        return list(value) if isinstance(value, tuple) else [value]

    @property
    def output(self) -> Layer | None:
        """The layer that this step made from those that are chosen, if it has been run."""
        return None

    def describe(self, layer: Layer) -> None:
        """Say what the output shows, at the time point on show."""

    def clear_output(self) -> None:
        """Take away what belongs to another layer's result."""

    def follow_selection(self, active: Layer | None) -> None:
        """Take up the layer that the user has selected."""

    def data_changed(self, layer: Layer, *, is_painted: bool) -> None:
        """Hear that a layer's data has been replaced or edited."""
        self.refresh()

    def time_changed(self) -> None:
        """Follow a time-lapse to the time point on show."""
        if (layer := self.output) is not None and layer.ndim > 2 and self._is_in_view(layer):
            self.show_output()

    def lay_out(
        self,
        buttons: Sequence[Widget],
        hint: str,
        *,
        rare: Sequence[Widget] = (),
        above: Sequence[QWidget] = (),
        below: Sequence[QWidget] = (),
    ) -> None:
        """Place the buttons, and Qt widgets above and below the words; then follow the layers."""
        column = self.native.layout()
        folded = [self.form.controls[each.name] for each in self.form.options if each.is_rare]
        usual = [control for control in self if control not in folded]
        if folded:
            column.addWidget(self.more.native)
            fold_away(column, [*folded, *rare], self.more)
        align_labels(usual)
        align_labels(folded)
        for each in (*buttons, self.runner.status):
            column.addWidget(each.native)
        for wide in above:
            column.addWidget(wide)
        column.addWidget(self.message.native, stretch=1)
        column.addWidget(self.message.cures)
        for wide in below:
            column.addWidget(wide, stretch=3)
        self.runner.buttons = buttons
        self.runner.status.visible = False
        self._hint = hint
        self.message.say(hint)
        self._follow_viewer()

    def start(
        self,
        prepare: Callable[[], Callable[[], Any]],
        finish: Callable[[Any], object],
        needs: Sequence[Layer] | None = None,
        *,
        quietly: bool = False,
    ) -> None:
        """Run some work on a thread. It `needs` the chosen layers, unless others are given."""
        layers = self.chosen() if needs is None else needs
        self.runner.start(lambda: self.prepared(prepare), finish, layers, quietly=quietly)

    def prepared(self, prepare: Callable[[], Callable[[], Any]]) -> Callable[[], Any]:
        """Leave the cores to new work, and prepare it from the layers as they are now."""
        self._prefetcher.stop()
        self.refresh()
        return prepare()

    def rerun_with(self, **values: object) -> Callable[[], None]:
        """Return a cure: it gives controls new values for the chosen layer, and runs again."""

        def cure() -> None:
            for name, value in values.items():
                self.cures.apply(self.form.controls[name], value)
            self._unfold(set(values))
            self.run()

        return cure

    def fail(self, error: Exception) -> None:
        """Show an error as one sentence, and the options that it names."""
        words = sentence(error)
        self.message.fail(words)
        self._unfold(names_in(words))

    def open_widget(self, name: str) -> Any:
        """Dock another of our widgets as a tab beside this one, and return it."""
        if not hasattr(self.viewer, "window"):
            self.fail(ValueError(f"There is no napari window to show {name} in."))
            return None
        return bring_up(self.viewer.window, name)

    def reset_choices(self, *_: object) -> None:
        """List the layers afresh. magicgui's own way drops a choice whose layer was renamed."""
        if not is_alive(self.native):
            return
        for control in self:
            if isinstance(control, ComboBox):
                chosen = control.value
                with control.changed.blocked():
                    control.reset_choices()
                    if chosen in control.choices:
                        control.value = chosen
        self.refresh()

    def refresh(self) -> None:
        """Catch up with the layers as they are now."""
        chosen = self.chosen()
        self.cures.switch_to(source_key(chosen))
        self.form.take_optics_from(chosen[0] if chosen else None)
        if not self.busy and self._described != _state_of(self.output):
            self.show_output()

    def made_by(self, step: str) -> Layer | None:
        """Return the top layer that a step made from the chosen layers."""
        made = made_from(self.viewer, source_key(self.chosen()), step)
        return made[-1][0] if made else None

    def show_output(self) -> None:
        """Say what has come of the chosen layer."""
        layer = self.output
        self._described = run, complaint = _state_of(layer)
        self.clear_output()
        if layer is None or run is None:
            self.message.say(self._hint)
        elif complaint:
            self.message.say(complaint)
        else:
            self.describe(layer)
            if isinstance(run.outcome, Series | MeasuredSeries) and self._is_in_view(layer):
                index = time_point(self.viewer, layer, run.outcome.shape)
                self._prefetcher.look_ahead(run.outcome, index, layer.data.shape)

    def _unfold(self, names: set[str]) -> None:
        if any(option.is_rare and option.name in names for option in self.form.options):
            self.more.value = True

    def _follow_viewer(self) -> None:
        events = self.viewer.layers.events
        for event in (events.inserted, events.removed, events.renamed):
            event.connect(self.reset_choices)
        self.viewer.layers.selection.events.changed.connect(self._selection_changed)
        self.viewer.dims.events.point.connect(self._slider_moved)
        watch(self.viewer)
        events.connect(self._layer_changed, position="last")
        self._selection_changed()
        if hasattr(self.viewer, "window"):
            join_as_tab(self.viewer.window, self.native)
            preload()

    def _layer_changed(self, event: Event) -> None:
        if event.type in EDITS and is_alive(self.native):
            count_edit(event.sources[0], event)
            self.data_changed(event.sources[0], is_painted=event.type == "paint")

    def _selection_changed(self, _event: object = None) -> None:
        # napari also announces a change when a layer that was not selected is deleted.
        selected = {layer.unique_id for layer in self.viewer.layers.selection}
        if is_alive(self.native) and selected != self._selected:
            self._selected = selected
            self.reset_choices()
            self.follow_selection(self.viewer.layers.selection.active)

    def _slider_moved(self, _event: object) -> None:
        if is_alive(self.native) and not self.busy:
            self.time_changed()

    def _is_in_view(self, layer: Layer) -> bool:
        """Return whether a map is on show that needs the same computation anyway."""
        shown = (run_of(each) for each in self.viewer.layers if each.visible)
        return any(run_of(layer) in [*run.ancestry()] for run in shown if run)


def _state_of(layer: Layer | None) -> tuple[Run | None, str | None]:
    run = run_of(layer)
    return run, out_of_date(run) if run else None
