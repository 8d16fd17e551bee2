"""Values of controls that belong to one recording, and could spoil the next."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from .form import Control


class _Change(NamedTuple):
    control: Control
    before: object
    after: object


class AppliedSuggestions:
    """Keeps what a suggestion has changed with the recording that it was for."""

    def __init__(self) -> None:
        self._changes: defaultdict[object, list[_Change]] = defaultdict(list)
        self._recording: object = None

    def apply(self, control: Control, value: object) -> None:
        """Give a control a value for the present recording."""
        self._changes[self._recording].append(_Change(control, control.value, value))
        control.value = value

    def switch_to(self, recording: object) -> None:
        """Undo the suggestions of the last recording, and redo this one's."""
        earlier = self._recording
        self._recording = recording
        if earlier == recording:
            return
        for change in reversed(self._changes[earlier]):
            _set_if_offered(change.control, change.before)
        for change in self._changes[recording]:
            _set_if_offered(change.control, change.after)


class OwnChoices:
    """Controls whose values, once used for a recording, stay with it."""

    def __init__(self, controls: Sequence[Control]) -> None:
        self._controls = controls
        self._defaults = [control.value for control in controls]
        self._used: dict[object, list[object]] = {}
        #: Those that were set and not yet used. A script may set them before the layer.
        self._pending: set[str] = set()
        for control in controls:
            control.changed.connect(partial(self._note_change, control.name))

    def use_for(self, recording: object) -> None:
        """Note that the present values have been used for a recording."""
        self._used[recording] = [control.value for control in self._controls]
        self._pending.clear()

    def switch_to(self, recording: object) -> None:
        """Show the values that were used for a recording, or else the defaults."""
        values = self._used.get(recording, self._defaults)
        for control, value, default in zip(self._controls, values, self._defaults, strict=True):
            if control.name not in self._pending:
                with control.changed.blocked():
                    control.value = default
                    _set_if_offered(control, value)

    def _note_change(self, name: str, _value: object = None) -> None:
        self._pending.add(name)


def _set_if_offered(control: Control, value: object) -> None:
    with suppress(ValueError):  # a layer that was chosen may be gone
        control.value = value
