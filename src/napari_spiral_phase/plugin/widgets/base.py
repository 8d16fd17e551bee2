"""What all the widgets share: their layout, and keeping up with the viewer's layers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Container, Widget
from napari.components import ViewerModel
from napari.layers import Layer

from ...series.demodulation import Series
from ...series.measuring import MeasuredSeries
from ..layers.display import watch
from ..layers.lineage import Run, made_from, out_of_date, run_of
from ..layers.sources import source_key, time_point
from .ahead import Ahead
from .controls import choice, scrolled
from .docks import bring_up, join_as_tab
from .worker import preload
from .working import WorkingWidget


class StepWidget(WorkingWidget):
    """A form, its buttons, and what has come of the layer that is chosen in it."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__(viewer)
        self.more = CheckBox(text="More options", tooltip="Most frames need none of them.")
        self._rare: Container[Widget] = Container()
        self._hint, self._described = "", _state_of(None)
        self._selected: set[Any] | None = None
        #: What cures have changed, as (control, before, after), by the layer that was chosen.
        self._cures: defaultdict[Any, list[tuple[Any, Any, Any]]] = defaultdict(list)
        self._cured: Any = None
        self._ahead = Ahead()
        self.native.destroyed.connect(self._ahead.stop)

    def lay_out(
        self,
        form: Sequence[Widget],
        buttons: Sequence[Widget],
        hint: str,
        *,
        rare: Sequence[Widget] = (),
        above: Sequence[Any] = (),
        below: Sequence[Any] = (),
    ) -> None:
        """Place the controls, and Qt widgets above and below the words; follow the layers."""
        self._buttons = buttons
        self.extend([*form, *([self.more] if rare else [])])
        self._rare.extend(rare)
        self._rare.margins = (0, 0, 0, 0)
        self.native.layout().addWidget(folded := scrolled(self._rare.native, 90), stretch=6)
        folded.setMaximumHeight(32 * len(rare))
        self.more.changed.connect(lambda is_open: folded.setVisible(is_open))
        natives = [each.native for each in (*buttons, self._status)]
        for wide in (*natives, *above, self.message.native, self.message.cures, *below):
            # Outside the column of labels.
            self.native.layout().addWidget(
                wide, stretch=3 * (wide in below) + (wide is self.message.native)
            )
        self._status.visible = False
        self._hint = hint
        self.say(hint)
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

    def reset_choices(self, *_: Any) -> None:
        """List the layers afresh. magicgui's own way drops a choice whose layer was renamed."""
        if not self.is_alive():
            return
        for control in (*self, *self._rare):
            if isinstance(control, ComboBox):
                chosen = control.value
                with control.changed.blocked():
                    control.reset_choices()
                    if chosen in control.choices:
                        control.value = chosen
        self.refresh()

    def rerun_with(self, *changes: tuple[Any, Any]) -> Callable[[], None]:
        """Return a cure: it gives controls new values for the chosen layer, and runs again."""

        def cure() -> None:
            self._cures[self._cured] += [(each, each.value, new) for each, new in changes]
            for control, value in changes:
                control.value = value
            self.run()

        return cure

    def keep_cures_with(self, source: Layer | Sequence[Layer] | None) -> None:
        """Undo the cures of the last layer, which could spoil another, and redo this one's."""
        earlier, self._cured = self._cured, source and source_key(source)
        if earlier != self._cured:
            undone = [(each, before) for each, before, _ in reversed(self._cures[earlier])]
            for control, value in undone + [
                (each, after) for each, _, after in self._cures[self._cured]
            ]:
                with suppress(ValueError):  # a layer that was chosen may be gone
                    control.value = value

    def run(self) -> None:
        """Do the step."""
        raise NotImplementedError

    def layer_choice(
        self, label: str, tooltip: str, accepts: Callable[[Layer], bool], none: str | None = None
    ) -> ComboBox:
        """Return a list of the layers that suit, the top one first."""

        def choices(_: ComboBox) -> list[tuple[str, Layer | None]]:
            layers = [(layer.name, layer) for layer in self.viewer.layers if accepts(layer)]
            return [(none, None), *layers[::-1]] if none else list(layers[::-1])

        return choice(label, tooltip, choices)

    def open_widget(self, name: str) -> Any:
        """Dock another of our widgets as a tab beside this one, and return it."""
        if not hasattr(self.viewer, "window"):
            self.fail(ValueError(f"There is no napari window to show {name} in."))
            return None
        return bring_up(self.viewer.window, name)

    def follow_selection(self, active: Layer | None) -> None:
        """Take up the layer that the user has selected."""

    def before_work(self) -> None:
        """Leave the cores to it, and take the layers as they are now."""
        self._ahead.stop()
        self.refresh()

    def refresh(self) -> None:
        """Catch up with the layers as they are now."""
        if not self.busy and self._described != _state_of(self.output):
            self.show_output()

    @property
    def output(self) -> Layer | None:
        """The layer that this step made from the layer that is chosen, if it has been run."""
        return None

    def made_from(self, source: Layer | Sequence[Layer] | None, step: str) -> Layer | None:
        """Return the top layer that a step made from a source."""
        made = made_from(self.viewer, source_key(source), step) if source else []
        return made[-1][0] if made else None

    def show_output(self) -> None:
        """Say what has come of the chosen layer."""
        self._described = run, complaint = _state_of(layer := self.output)
        self.clear_output()
        if layer is None or run is None:
            self.say(self._hint)
        elif complaint:
            self.say(complaint)
        else:
            self.describe(layer)
            if isinstance(run.outcome, Series | MeasuredSeries) and self._is_in_view(layer):
                self._ahead.of(
                    run.outcome, time_point(self.viewer, layer, run.outcome.shape), layer.data.shape
                )

    def clear_output(self) -> None:
        """Take away what belongs to another layer's result."""

    def describe(self, layer: Layer) -> None:
        """Say what the output shows, at the time point on show."""

    def data_changed(self, layer: Layer) -> None:
        """Hear that a layer's data has been replaced or edited."""
        self.refresh()

    def _layer_changed(self, event: Any) -> None:
        if event.type in ("data", "paint") and self.is_alive():
            self.data_changed(event.sources[0])

    def _selection_changed(self, _event: Any = None) -> None:
        # napari also announces a change when a layer that was not selected is deleted.
        selected = {layer.unique_id for layer in self.viewer.layers.selection}
        if self.is_alive() and selected != self._selected:
            self._selected = selected
            self.reset_choices()
            self.follow_selection(self.viewer.layers.selection.active)

    def time_changed(self) -> None:
        """Follow a time-lapse to the time point on show."""
        if (layer := self.output) is not None and layer.ndim > 2 and self._is_in_view(layer):
            self.show_output()

    def _is_in_view(self, layer: Layer) -> bool:
        """Return whether a map is on show that needs the same computation anyway."""
        shown = (run_of(each) for each in self.viewer.layers if each.visible)
        return any(run_of(layer) in [*run.ancestry()] for run in shown if run)

    def _slider_moved(self, _event: Any) -> None:
        if self.is_alive() and not self.busy:
            self.time_changed()


def _state_of(layer: Layer | None) -> tuple[Run | None, str | None]:
    run = run_of(layer)
    return run, out_of_date(run) if run else None
