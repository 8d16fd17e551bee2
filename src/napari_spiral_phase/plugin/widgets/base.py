"""What all the widgets share: a worker, a progress bar, Cancel, and a place for words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from magicgui.widgets import CheckBox, ComboBox, Container, ProgressBar, Widget
from napari.components import ViewerModel
from napari.layers import Layer
from qtpy.QtCore import QTimer

from ...io.errors import ReplaceableError
from ...series.demodulation import Series
from ...series.measuring import MeasuredSeries
from ...support.text import sentence
from ..layers.lineage import Run, made_from, run_of
from ..layers.publishing import unwrapped
from ..layers.sources import source_key, time_point
from .ahead import Ahead
from .controls import button, choice, row, scrolled
from .docks import bring_up, join_as_tab
from .outcome import Outcome
from .worker import Worker, preload
from .writer import may_replace

T = TypeVar("T")
_POLL_MILLISECONDS = 20


class StepWidget(Container[Widget]):
    """A form, its buttons, and the outcome in words below them."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.viewer = unwrapped(viewer)
        self.progress = ProgressBar(max=100, tooltip="How far the work has come.")
        self.cancel_button = button("Cancel", "Stop, and change nothing.", self.cancel)
        self.message, self.ahead = Outcome(), Ahead()
        self.native.destroyed.connect(self.ahead.stop)
        self._is_quiet, self._progress = False, ("", 0.0)
        self._adding: Iterator[Layer] | None = None
        self.more = CheckBox(text="More options", tooltip="Most frames need none of them.")
        self._rare: Container[Widget] = Container()
        self._status = row(self.progress, self.cancel_button)
        self._buttons: Sequence[Widget] = ()
        self._running: tuple[Worker, Callable[[Any], None], Sequence[Layer], bool] | None = None
        self._hint, self._described = "", _state_of(None)
        self._if_taken: Callable[[], None] | None = None
        self._selected: set[Any] | None = None
        self._timer = QTimer(self.native)
        self._timer.timeout.connect(self._poll)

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
        events.connect(self._layer_changed)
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

    @property
    def busy(self) -> bool:
        """Whether work is in progress."""
        return self._running is not None or self._adding is not None

    def start(
        self,
        prepare: Callable[[], Callable[[], T]],
        finish: Callable[[T], None],
        needs: Iterable[Layer | None] = (),
        quietly: bool = False,
    ) -> None:
        """Prepare here, work on a thread, and finish here unless a layer it `needs` has gone."""
        if self.busy:
            return
        try:
            self.refresh()
            worker = Worker(prepare())
        except Exception as error:
            self.fail(error)
            return
        layers = [layer for layer in needs if layer is not None]
        self._running = worker, finish, layers, self.native.parent() is not None
        self.native.destroyed.connect(worker.cancel)
        self._is_quiet, self._progress = quietly, ("", 0.0)
        self.ahead.stop()
        self._timer.start(_POLL_MILLISECONDS) if quietly else self._show_busy(True)
        worker.start()

    def cancel(self) -> None:
        """Drop the work in progress."""
        if self._running is not None:
            self._running[0].cancel()
            self._end()
            self.say("Cancelled.")

    def say(self, *lines: str, warnings: Iterable[str] = (), notes: Iterable[str] = ()) -> None:
        """Show an outcome, with its warnings and notes."""
        self.message.say(lines, warnings, notes)

    def fail(self, error: Exception) -> None:
        """Show an error as one sentence."""
        self.message.fail(sentence(error))

    def rerun_with(self, *changes: tuple[Any, Any]) -> Callable[[], None]:
        """Return a cure: it gives controls new values, and runs again."""

        def cure() -> None:
            for control, value in changes:
                control.value = value
            self.run()

        return cure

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
        self._described = run, is_outdated = _state_of(layer := self.output)
        self.clear_output()
        if layer is None or run is None:
            self.say(self._hint)
        elif is_outdated:
            self.say("The result is out of date, since what it was made from has changed.")
        else:
            self.describe(layer)
            if isinstance(run.outcome, Series | MeasuredSeries) and layer.visible:
                self.ahead.of(
                    run.outcome, time_point(self.viewer, layer, run.outcome.shape), layer.data.shape
                )

    def clear_output(self) -> None:
        """Take away what belongs to another layer's result."""

    def save_with(self, prepare: Callable[[bool], Callable[[], list[str]]], path: Path) -> None:
        """Save on a thread. `prepare` is told whether to overwrite, which the user is asked."""

        def attempt(overwrite: bool) -> None:
            self.start(
                partial(prepare, overwrite),
                lambda said: self.say(f"Saved in {path}.", warnings=said),
            )

        def ask() -> None:
            attempt(True) if may_replace(self.native, path) else self.say("Nothing was saved.")

        self._if_taken = ask
        attempt(False)

    def describe(self, layer: Layer) -> None:
        """Say what the output shows, at the time point on show."""

    def is_alive(self) -> bool:
        """Return whether Qt still has the widget; the viewer's events can outlive it."""
        try:
            self.native.objectName()
        except RuntimeError:
            return False
        return True

    def data_changed(self, layer: Layer) -> None:
        """Hear that a layer's data has been replaced or edited."""
        self.refresh()

    def _layer_changed(self, event: Any) -> None:
        if event.type == "data" and self.is_alive():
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
        if (layer := self.output) is not None and layer.ndim > 2 and layer.visible:
            self.show_output()

    def _slider_moved(self, _event: Any) -> None:
        if self.is_alive() and not self.busy:
            self.time_changed()

    def _poll(self) -> None:
        if self._adding is not None:
            self._guarded(self._add_next)
        if self._running is None:
            return
        worker, finish, needed, was_docked = self._running
        is_closed = was_docked and self.native.parent() is None
        if is_closed or any(layer not in self.viewer.layers for layer in needed):
            self.cancel()
        elif not worker.is_alive():
            self._end()
            self._guarded(lambda: finish(worker.outcome()))
        elif worker.progress != self._progress and not self._is_quiet:
            stage, done = self._progress = worker.progress
            self.progress.native.setValue(round(done * self.progress.native.maximum()))
            self.say(f"{stage}...")

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except ReplaceableError as error:
            self._if_taken() if self._if_taken else self.fail(error)
        except Exception as error:
            self.fail(error)

    def add_gradually(self, layers: Iterator[Layer]) -> None:
        """Add the first layer now, and let the window draw between every few others."""
        next(layers)
        self._adding = layers
        self._show_busy(True)

    def _add_next(self) -> None:
        layers, self._adding = self._adding, None
        try:
            self._adding = layers if layers and len([*islice(layers, 4)]) == 4 else None
        finally:
            self._show_busy(self.busy)

    def _end(self) -> None:
        if self._running is not None:
            self.native.destroyed.disconnect(self._running[0].cancel)
        self._running = None
        self._show_busy(False)

    def _show_busy(self, busy: bool) -> None:
        self._status.visible = busy
        for each in self._buttons:
            each.enabled = not busy
        self._timer.start(_POLL_MILLISECONDS) if busy else self._timer.stop()


def _state_of(layer: Layer | None) -> tuple[Run | None, bool]:
    run = run_of(layer)
    return run, run is not None and (
        run.is_outdated or any(each.is_stale for each in run.ancestry())
    )
