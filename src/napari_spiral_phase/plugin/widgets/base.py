"""What all the widgets share: a worker, a progress bar, Cancel, and a place for words."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any, TypeVar

from magicgui.widgets import ComboBox, Container, ProgressBar, TextEdit, Widget
from napari.components import ViewerModel
from napari.layers import Layer
from qtpy.QtCore import QTimer

from ...support.text import sentence
from ..layers.publishing import unwrapped
from .controls import button, choice, row
from .docks import bring_up, join_as_tab
from .worker import Worker

T = TypeVar("T")
_POLL_MILLISECONDS = 40
#: Both can be read on napari's dark and light themes.
_WARNING_COLOUR, _ERROR_COLOUR = "#c77c02", "#e5484d"


class StepWidget(Container[Widget]):
    """A form, its buttons, and the outcome in words below them."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.viewer = unwrapped(viewer)
        self.progress = ProgressBar(max=100, tooltip="How far the work has come.")
        self.cancel_button = button("Cancel", "Stop, and change nothing.", self.cancel)
        self.message = TextEdit(tooltip="The outcome of the last run.")
        self.message.read_only = True
        self.message.min_height = 60
        self._status = row(self.progress, self.cancel_button)
        self._buttons: Sequence[Widget] = ()
        self._running: tuple[Worker, Callable[[Any], None], Sequence[Layer], bool] | None = None
        #: The layer that the last run put on show, until it is deleted.
        self.last_layer: Layer | None = None
        self._selected: set[Any] | None = None
        self._timer = QTimer(self.native)
        self._timer.timeout.connect(self._poll)

    def lay_out(self, form: Sequence[Widget], buttons: Sequence[Widget], hint: str) -> None:
        """Place the controls, and begin to follow the viewer's layers."""
        self._buttons = buttons
        self.extend(form)
        for wide in (*buttons, self._status, self.message):
            # Outside the column of labels.
            self.native.layout().addWidget(wide.native, stretch=int(wide is self.message))
        self._status.visible = False
        self.say(hint)
        events = self.viewer.layers.events
        for event in (events.inserted, events.removed, events.renamed):
            event.connect(self.reset_choices)
        self.viewer.layers.selection.events.changed.connect(self._selection_changed)
        self.viewer.dims.events.point.connect(self._time_changed)
        self._selection_changed()
        if hasattr(self.viewer, "window"):
            join_as_tab(self.viewer.window, self.native)

    def reset_choices(self, *_: Any) -> None:
        """List the layers afresh. magicgui's own way drops a choice whose layer was renamed."""
        if not self.is_alive():
            return
        for control in self:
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
        return self._running is not None

    def start(
        self,
        prepare: Callable[[], Callable[[], T]],
        finish: Callable[[T], None],
        needs: Iterable[Layer | None] = (),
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
        self._show_busy(True)
        worker.start()

    def cancel(self) -> None:
        """Drop the work in progress."""
        if self._running is not None:
            self._running[0].cancel()
            self._end()
            self.say("Cancelled.")

    def say(self, *lines: str, warnings: Iterable[str] = ()) -> None:
        """Show an outcome, and any warnings."""
        parts = [escape(line) for line in lines]
        parts += [_coloured(f"Warning: {warning}", _WARNING_COLOUR) for warning in warnings]
        self.message.native.setHtml("".join(f"<p style='margin: 3px'>{part}</p>" for part in parts))

    def fail(self, error: Exception) -> None:
        """Show an error as one sentence."""
        self.message.native.setHtml(_coloured(sentence(error), _ERROR_COLOUR))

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
        if self.last_layer is not None and self.last_layer not in self.viewer.layers:
            self.last_layer = None

    def describe(self, layer: Layer) -> None:
        """Say what the last layer shows, at the time point on show."""

    def is_alive(self) -> bool:
        """Return whether Qt still has the widget; the viewer's events can outlive it."""
        try:
            self.native.objectName()
        except RuntimeError:
            return False
        return True

    def _selection_changed(self, _event: Any = None) -> None:
        # napari also announces a change when a layer that was not selected is deleted.
        selected = {layer.unique_id for layer in self.viewer.layers.selection}
        if self.is_alive() and selected != self._selected:
            self._selected = selected
            self.reset_choices()
            self.follow_selection(self.viewer.layers.selection.active)

    def _time_changed(self, _event: Any) -> None:
        layer = self.last_layer
        if layer is None or self.busy or not self.is_alive():
            return
        if layer.ndim > 2 and layer.visible and layer in self.viewer.layers:
            self.describe(layer)

    def _poll(self) -> None:
        if self._running is None:
            return
        worker, finish, needed, was_docked = self._running
        is_closed = was_docked and self.native.parent() is None
        if is_closed or any(layer not in self.viewer.layers for layer in needed):
            self.cancel()
        elif worker.is_alive():
            stage, done = worker.progress
            self.progress.value = round(100 * done)
            self.say(f"{stage}...")
        else:
            self._end()
            try:
                if worker.error is not None:
                    raise worker.error
                finish(worker.value)
            except Exception as error:
                self.fail(error)

    def _end(self) -> None:
        if self._running is not None:
            self.native.destroyed.disconnect(self._running[0].cancel)
        self._running = None
        self._show_busy(False)

    def _show_busy(self, busy: bool) -> None:
        self._status.visible, self.progress.value = busy, 0
        for each in self._buttons:
            each.enabled = not busy
        self._timer.start(_POLL_MILLISECONDS) if busy else self._timer.stop()


def _coloured(text: str, colour: str) -> str:
    return f"<span style='color: {colour}'>{escape(text)}</span>"
