"""Work on a thread of its own, which can be watched and cancelled."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module

from ....support.progress import FINISHING, Cancelled, report, reporting_to

_log = logging.getLogger(__name__)


class Worker(threading.Thread):
    """It touches nothing of Qt, so it may outlive its widget. The widget polls it."""

    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(name="spiral-phase")
        self._work = work
        self._is_cancelled = False
        self._is_finishing = False
        self._lock = threading.Lock()
        self.progress = "Starting", 0.0
        self.value: object = None
        self.error: Exception | None = None

    def cancel(self) -> bool:
        """Stop at the next report of progress. Return False if it is too late for that."""
        with self._lock:
            self._is_cancelled = not self._is_finishing
            return self._is_cancelled

    def run(self) -> None:
        """Do the work, and keep its value or its error."""
        try:
            with reporting_to(self._hear):
                self.value = self._work()
        except Cancelled:
            pass
        except Exception as error:
            _log.debug("The work failed", exc_info=True)
            self.error = error

    def outcome(self) -> object:
        """Return the work's value, or raise its error."""
        if self.error is not None:
            raise self.error
        return self.value

    def _hear(self, stage: str, done: float) -> None:
        with self._lock:
            if self._is_cancelled or not threading.main_thread().is_alive():
                raise Cancelled
            self._is_finishing |= stage == FINISHING
        self.progress = stage, done


@cache
def preload() -> None:
    """Load, while the user looks at the form, what the first layers and plots would wait for."""

    def load() -> None:
        for name in (
            "pandas",
            "skimage.color.colorconv",
            "napari_spiral_phase.figures.diagnostics",
        ):
            report(name, 0)
            import_module(name)

    Worker(load).start()
