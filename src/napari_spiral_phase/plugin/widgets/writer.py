"""File > Save Selected Layers. It works without Qt too, but then cannot ask."""

import sys
from pathlib import Path
from typing import Any

from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.notifications import show_warning

from ...io.errors import ReplaceableError
from ...io.headers import REPORT_NAME, is_saved_result
from ...support.text import sentence
from ..actions.opening import LayerData
from ..actions.saving import prepare_saving
from ..actions.surfaces import prepare_export
from ..layers.lineage import origin_in, origin_of
from .words import in_the_window


def write_layers(path: str, layers: list[LayerData]) -> list[str]:
    """Save the whole result that the layers belong to, with what was made from it."""
    try:
        try:
            warnings = prepare_saving(layers, Path(path), False)()
        except ReplaceableError:
            if (window := _window_in_use()) is None:
                raise
            if not may_replace(window, Path(path)):
                raise ValueError("Nothing was saved, and the earlier result stays.") from None
            warnings = prepare_saving(layers, Path(path), True)()
    except ValueError as error:  # napari would take it for "no writer suits", and say only that
        raise OSError(in_the_window(sentence(error))) from None
    for warning in warnings:
        show_warning(warning)
    return [str(Path(path) / REPORT_NAME) if is_saved_result(Path(path)) else path]


def may_replace(parent: Any, path: Path) -> bool:
    """Ask whether to replace what is saved at a path."""
    from qtpy.QtWidgets import QMessageBox

    question = f"{path.name} is there already. Replace it? No other file is touched."
    answers = QMessageBox.StandardButton
    return (
        QMessageBox.question(parent, "Replace", question, answers.Yes | answers.No, answers.No)
        == answers.Yes
    )


def _window_in_use() -> Any:
    """Return the window whose menu was used; a script has none, and must not be kept waiting."""
    if "qtpy.QtWidgets" not in sys.modules:
        return None
    from qtpy.QtCore import QThread
    from qtpy.QtWidgets import QApplication

    thread: Any = QThread.currentThread()
    if thread is None or thread.loopLevel() == 0:
        return None
    return QApplication.activeWindow() or next(iter(QApplication.topLevelWidgets()), None)


def write_surface(path: str, selected: list[LayerData]) -> list[str]:
    """Save a measured layer as X3P or Gwyddion's simple field."""
    if len(selected) > 1:
        raise OSError("A surface file holds one layer; select only the measured one.")
    ((data, arguments, _),) = selected
    origin = origin_in(arguments["metadata"])
    viewer = (origin.run.viewer() if origin else None) or ViewerModel()
    layers = (each for each in viewer.layers if origin_of(each) is origin and each.data is data)
    layer = next(layers, None) or Layer.create(
        data, {k: arguments[k] for k in ("name", "metadata", "scale", "units")}, "image"
    )
    try:
        prepare_export(viewer, layer, Path(path))()
    except ValueError as error:
        raise OSError(
            in_the_window(sentence(error)) + " That is in Measure phase." * ("`" in str(error))
        ) from None
    return [path]
