"""Fields for the optical constants, which are typed once for a recording."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from weakref import WeakSet

import numpy as np
from magicgui.widgets import LineEdit
from napari.layers import Layer
from qtpy.QtCore import QSettings, Qt
from qtpy.QtWidgets import QHBoxLayout, QLabel

from ...support import text
from ..layers.optics import own_optics, typed_for
from .docks import PLUGIN


def _diameter(words: str) -> float | None:
    millimetres = text.number(words, "diameter")
    return None if millimetres is None else 1000 * millimetres


#: Each one's label, how its text becomes micrometres, and the micrometres in its unit.
_KINDS: dict[str, tuple[str, Callable[[str], Any], float]] = {
    "wavelength": (
        "Wavelength (nm)",
        lambda words: text.wavelength_from_nanometres(text.number(words, "wavelength")),
        1e-3,
    ),
    "pixel_size": ("Pixel size (µm)", text.pixel_size, 1),
    "diameter": ("Diameter (mm)", _diameter, 1e3),
}
_fields: WeakSet["Constant"] = WeakSet()


class Constant(LineEdit):
    """Shows what was typed for the recording, or else its own value, or else the last one typed."""

    def __init__(self, key: str, tooltip: str) -> None:
        super().__init__(label=_KINDS[key][0], tooltip=tooltip)
        self._key = key
        self._layer: Layer | None = None
        self._state: Any = ()
        self._mark = QLabel("remembered")
        self._mark.setStyleSheet("color: #c77c02; font-style: italic; background: none")
        inside = QHBoxLayout(self.native)
        inside.setContentsMargins(0, 0, 4, 0)
        inside.addWidget(self._mark, alignment=Qt.AlignmentFlag.AlignRight)
        self._mark.hide()
        self.native.setPlaceholderText("not known: type it")
        self.changed.connect(self._typed)
        _fields.add(self)

    @property
    def is_remembered(self) -> bool:
        """Whether the value is only that of an earlier recording."""
        return not self._mark.isHidden()

    def take_from(self, layer: Layer | None) -> None:
        """Show the value for a layer's recording, unless that is the one being typed."""
        self._layer = layer
        if (state := self._known()) == self._state:
            return
        self._state = _, value, is_open = state
        remembered = _settings().value(self._key, "", str) if is_open else ""
        sizes = (f"{each / _KINDS[self._key][2]:g}" for each in np.ravel(value or ()))
        with self.changed.blocked():
            self.value = " x ".join(dict.fromkeys(sizes)) or remembered
        self._mark.setVisible(bool(remembered))

    def micrometres(self) -> Any:
        """Return the value. Using a remembered one makes it the recording's."""
        if self.is_remembered:
            self._typed(keep_mark=True)
        return _KINDS[self._key][1](self.value)

    def _known(self) -> tuple[Any, Any, bool]:
        if self._layer is None:
            return None, None, False
        typed, own = typed_for(self._layer), own_optics(self._layer)
        value = typed.get(self._key) or own.get(self._key)
        has_size = self._key == "diameter" and (typed.get("pixel_size") or own["pixel_size"])
        return id(typed), value, value is None and not has_size and self._key not in typed

    def _typed(self, *_: Any, keep_mark: bool = False) -> None:
        self._mark.setVisible(keep_mark)
        value = None
        with suppress(ValueError):  # it may be half typed, and is checked when it is used
            value = _KINDS[self._key][1](self.value)
        if value is not None or not self.value.strip():
            _settings().setValue(self._key, self.value.strip())
        if self._layer is not None:
            typed = typed_for(self._layer)
            if self._key == "pixel_size":
                typed.pop("diameter", None)
            typed[self._key] = value
            self._state = self._known()
        for other in list(_fields):
            with suppress(RuntimeError):  # Qt may have deleted it
                other.take_from(other._layer)


def _settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, PLUGIN, "optics")
