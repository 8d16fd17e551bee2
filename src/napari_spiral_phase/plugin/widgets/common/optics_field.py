"""Fields for the optical constants, which are typed once for a recording."""

from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
from napari.layers import Layer
from qtpy.QtCore import QSettings, Qt
from qtpy.QtWidgets import QHBoxLayout, QLabel

from ....options.kinds import Typed
from ....options.option import Option
from ...layers.optics import known_optics, typed_for
from .controls import is_alive
from .docks import PLUGIN
from .fields import TextField

_fields: WeakSet["OpticsField"] = WeakSet()
#: The values that recordings only took over from an earlier one, by recording and constant.
_taken_over: dict[tuple[int, str], object] = {}


class _Known(NamedTuple):
    """What is known of one constant."""

    recording: int | None
    micrometres: Any = None
    #: Whether the last value that was typed for any recording may stand in.
    is_open: bool = False
    #: Whether that has happened, and the user has not confirmed the value since.
    is_taken_over: bool = False


class OpticsField(TextField):
    """Shows what was typed for the recording, or else its own value, or else the last one typed."""

    def __init__(self, option: Option, kind: Typed) -> None:
        super().__init__(option, kind)
        #: Whether a value is needed even where another constant implies it.
        self.is_required = False
        self._layer: Layer | None = None
        self._shown: _Known | None = None
        self._mark = QLabel("remembered")
        self._mark.setStyleSheet("color: #c77c02; font-style: italic; background: none")
        inside = QHBoxLayout(self.native)
        inside.setContentsMargins(0, 0, 4, 0)
        inside.addWidget(self._mark, alignment=Qt.AlignmentFlag.AlignRight)
        self._mark.hide()
        self.changed.connect(self._typed)
        self.native.returnPressed.connect(self._typed)
        _fields.add(self)

    def get_value(self) -> Any:
        """Return the number that it shows, None if it is empty, or else its text."""
        with suppress(ValueError):
            return float(self.text)
        return self.text or None

    @property
    def is_remembered(self) -> bool:
        """Whether the value is only that of an earlier recording."""
        return not self._mark.isHidden()

    def take_from(self, layer: Layer | None) -> None:
        """Show the value for a layer's recording, unless that is the one being typed."""
        self._layer = layer
        self.catch_up()

    def catch_up(self) -> None:
        """Show what has been typed for its recording in any widget."""
        known = self._known()
        if known == self._shown:
            return
        self._shown = known
        remembered = _settings().value(self.name, "", str) if known.is_open else ""
        sizes = (f"{each / self.kind.unit:g}" for each in np.ravel(known.micrometres or ()))
        with self.changed.blocked():
            self.value = self.kind.separator.join(dict.fromkeys(sizes)) or remembered
        self._mark.setVisible(bool(remembered) or known.is_taken_over)

    def argument(self) -> object:
        """Return micrometres. Using a remembered value makes it the recording's, still marked."""
        if self.is_remembered and self._known().is_open:
            self._keep()
        return super().argument()

    def _known(self) -> _Known:
        if self._layer is None:
            return _Known(None)
        typed = typed_for(self._layer)
        optics = known_optics(self._layer)
        value = typed.get(self.name) or optics.get(self.name)
        is_implied = self.name == "diameter" and optics["pixel_size"] is not None
        is_needless = is_implied and not self.is_required
        is_open = value is None and not is_needless and self.name not in typed
        is_taken_over = value is not None and value == _taken_over.get((id(typed), self.name))
        return _Known(id(typed), value, is_open, is_taken_over)

    def _typed(self) -> None:
        self._mark.hide()
        self._keep()

    def _keep(self) -> None:
        value = None
        with suppress(ValueError):  # it may be half typed, and is checked when it is used
            value = self.kind.read(self.text)
        if value is not None or not self.text.strip():
            _settings().setValue(self.name, self.text.strip())
        if self._layer is not None:
            typed = typed_for(self._layer)
            if self.name == "pixel_size":
                typed.pop("diameter", None)
            typed[self.name] = value
            _taken_over[id(typed), self.name] = value if self.is_remembered else None
            self._shown = self._known()
        for other in list(_fields):
            if is_alive(other.native):
                other.catch_up()


def _settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, PLUGIN, "optics")
