"""File > Save Selected Layers. It works without Qt too, but then cannot ask."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from napari.components import ViewerModel
from napari.layers import Layer
from napari.utils.notifications import show_warning

from ....io.errors import ReplaceableError
from ....io.headers import REPORT_NAME, is_saved_result
from ....support.phrases import names_in
from ....support.text import sentence
from ...layers.lineage import origin_in, origin_of
from ...layers.publishing import LayerData
from ...steps.saving import prepare_saving
from ...steps.surfaces import prepare_export
from .words import in_the_window

if TYPE_CHECKING:
    from qtpy.QtWidgets import QWidget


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
        show_warning(in_the_window(warning))
    return [str(Path(path) / REPORT_NAME) if is_saved_result(Path(path)) else path]


def ask_where_to_export(parent: "QWidget", name: str) -> Path | None:
    """Ask for a page or a surface file to write, and whether to replace it."""
    from qtpy.QtWidgets import QFileDialog

    kinds = {
        "Page (*.pdf)": ".pdf",
        "Page (*.png)": ".png",
        "Surface (*.x3p)": ".x3p",
        "Gwyddion (*.gsf)": ".gsf",
    }
    chosen, kind = QFileDialog.getSaveFileName(parent, "Export", name, ";;".join(kinds))
    if not chosen:
        return None
    if Path(chosen).suffix.lower() in kinds.values():
        return Path(chosen)
    path = Path(chosen + kinds.get(kind, ".pdf"))  # which the dialog has not asked about
    return path if not path.exists() or may_replace(parent, path) else None


def may_replace(parent: "QWidget", path: Path) -> bool:
    """Ask whether to replace what is saved at a path."""
    from qtpy.QtWidgets import QMessageBox

    question = f"{path.name} is there already. Replace it? No other file is touched."
    answers = QMessageBox.StandardButton
    return (
        QMessageBox.question(parent, "Replace", question, answers.Yes | answers.No, answers.No)
        == answers.Yes
    )


def _window_in_use() -> "QWidget | None":
    """Return the window whose menu was used; a script has none, and must not be kept waiting."""
    if "qtpy.QtWidgets" not in sys.modules:
        return None
    from qtpy.QtCore import QThread
    from qtpy.QtWidgets import QApplication

    thread: QThread | None = QThread.currentThread()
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
        words = sentence(error)
        where = " That is in Measure phase." if names_in(words) else ""
        raise OSError(in_the_window(words) + where) from None
    return [path]
