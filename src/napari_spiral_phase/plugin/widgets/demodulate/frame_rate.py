"""How well Follow keeps up with a camera."""

import time
from collections import deque
from collections.abc import Callable

from qtpy.QtWidgets import QLabel

#: The rate is that of this many of the latest results.
_LATEST = 10


class FrameRate(QLabel):
    """It counts the stacks that arrive and those that are shown, and is hidden until two are."""

    def __init__(self, clock: Callable[[], float] = time.perf_counter) -> None:
        super().__init__()
        self.setToolTip("Frames that come while others are being demodulated are dropped.")
        self._clock = clock
        self._shown_at: deque[float] = deque(maxlen=_LATEST)
        self._is_waiting = False
        self._dropped = 0
        self.hide()

    def restart(self) -> None:
        """Forget what has been counted."""
        self._shown_at.clear()
        self._is_waiting = False
        self._dropped = 0
        self.hide()

    def note_arrival(self) -> None:
        """Count a new stack. It takes the place of any that was still waiting."""
        self._dropped += self._is_waiting
        self._is_waiting = True

    def note_start(self) -> None:
        """Note that the latest stack has been taken up."""
        self._is_waiting = False

    def note_result(self, frames: int) -> None:
        """Count a result of so many frames, and show the figures."""
        self._shown_at.append(self._clock())
        if seconds := self._shown_at[-1] - self._shown_at[0]:
            rate = frames * (len(self._shown_at) - 1) / seconds
            self.setText(f"{rate:.1f} frames a second, {frames * self._dropped} dropped")
            self.show()
