"""A widget that works on a thread, with a progress bar, Cancel, and a place for words."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from magicgui.widgets import Container, ProgressBar, Widget
from napari.components import ViewerModel
from napari.layers import Layer
from qtpy.QtCore import QTimer

from ...io.errors import ReplaceableError
from ...support.text import sentence
from ..layers.publishing import unwrapped
from .controls import button, row
from .outcome import Outcome
from .worker import Worker
from .writer import may_replace

T = TypeVar("T")
_POLL_MILLISECONDS = 20


class WorkingWidget(Container[Widget]):
    """It does one piece of work at a time."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__()
        self.viewer, self.message = unwrapped(viewer), Outcome()
        self.progress = ProgressBar(max=100, tooltip="How far the work has come.")
        self.cancel_button = button("Cancel", "Stop, and change nothing.", self.cancel)
        self._status = row(self.progress, self.cancel_button)
        self._buttons: Sequence[Widget] = ()
        self._running: tuple[Worker, Callable[[Any], None], Sequence[Layer], bool] | None = None
        self._is_quiet, self._progress = False, ("", 0.0)
        self._adding: Iterator[Layer] | None = None
        self._if_taken: Callable[[], None] | None = None
        self._timer = QTimer(self.native)
        self._timer.timeout.connect(self._poll)

    def before_work(self) -> None:
        """Get ready, just before work is prepared."""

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
        if self._running and self._is_quiet and not quietly:  # the user goes first
            self.cancel()
        if self.busy:
            return
        try:
            self.before_work()
            worker = Worker(prepare())
        except Exception as error:
            self.fail(error)
            return
        layers = [layer for layer in needs if layer is not None]
        self._running = worker, finish, layers, self.native.parent() is not None
        self.native.destroyed.connect(worker.cancel)
        self._is_quiet, self._progress = quietly, ("", 0.0)
        self._show_busy()
        worker.start()

    def save_with(self, prepare: Callable[[bool], Callable[[], list[str]]], path: Path) -> None:
        """Save on a thread. `prepare` is told whether to overwrite, which the user is asked."""

        def attempt(overwrite: bool) -> None:
            self.start(
                partial(prepare, overwrite),
                lambda said: self.say(f"Saved in {path}.", warnings=said),
            )

        def ask() -> None:
            if may_replace(self.native, path):
                attempt(True)
            else:
                self.say("Nothing was saved.")

        self._if_taken = ask
        attempt(False)

    def add_gradually(self, layers: Iterator[Layer]) -> None:
        """Add the first layer now, and let the window draw between every few others."""
        next(layers)
        self._adding = layers
        self._show_busy()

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

    def is_alive(self) -> bool:
        """Return whether Qt still has the widget; the viewer's events can outlive it."""
        try:
            self.native.objectName()
        except RuntimeError:
            return False
        return True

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
            self.fail(error)
            if self._if_taken:
                self._if_taken()
        except Exception as error:
            self.fail(error)

    def _add_next(self) -> None:
        layers, self._adding = self._adding, None
        try:
            self._adding = layers if layers and len([*islice(layers, 4)]) == 4 else None
        finally:
            self._show_busy()

    def _end(self) -> None:
        if self._running is not None:
            self.native.destroyed.disconnect(self._running[0].cancel)
        self._running = None
        self._show_busy()

    def _show_busy(self) -> None:
        self._status.visible = is_shown = self.busy and not self._is_quiet
        for each in self._buttons:
            each.enabled = not is_shown
        if self.busy:
            self._timer.start(_POLL_MILLISECONDS)
        else:
            self._timer.stop()
