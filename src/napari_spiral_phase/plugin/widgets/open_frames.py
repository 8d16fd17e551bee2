"""The Open frames widget."""

from functools import partial
from pathlib import Path

import numpy as np
from napari.components import ViewerModel
from napari.layers import Layer
from qtpy.QtWidgets import QFileDialog

from ...io.errors import ChoiceNeededError
from ...io.read.films import Cut
from ...support.text import size_text
from ..actions.opening import LayerData, open_layers
from ..layers.display import paint_thumbnail, watch
from ..layers.lineage import run_of, take_over
from ..layers.placement import Placement
from .base import StepWidget
from .controls import button, choice, cut_controls, frame_axis_choice, row


class OpenFramesWidget(StepWidget):
    """Open frames in the right order and with their pixel size, or a saved result."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        self._paths: list[Path] = []
        self._candidates: tuple[str, ...] = ()
        self.frame_axis = frame_axis_choice()
        self.steps, self.mosaic = cut_controls()
        self.select = choice(
            "Stack", "Which of the variables or series to open.", lambda _: self._candidates
        )
        self.open_button = button("Open", "Open the same files with these choices.", self.run)
        self._next_step = button(
            "Demodulate", "Go on to find the phase.", partial(self.open_widget, "Demodulate")
        )
        browse = row(
            button(
                "Folder...",
                "A folder of frames, a Zarr store or a saved result.",
                self._ask_for_folder,
            ),
            button(
                "Files...",
                "One file that holds a stack, or a file for each frame.",
                self._ask_for_files,
            ),
        )
        hint = (
            "Choose a folder of frames, or files: TIFF, PNG, BMP, JPEG, NumPy, HDF5, MATLAB, "
            "FITS, CSV, AVI or MP4. Saved results open here too."
        )
        self.lay_out(
            [self.frame_axis, self.steps, self.mosaic, self.select],
            [browse, self.open_button, self._next_step],
            hint,
        )
        self.select.visible = self.open_button.visible = self._next_step.visible = False

    def open(self, paths: list[Path]) -> None:
        """Open other files."""
        self._paths, self._candidates = paths, ()
        self.select.reset_choices()
        self.select.visible = self.open_button.visible = False
        self.run()

    def run(self) -> None:
        """Open the last files, with the present choices."""
        chosen = self._paths, self.frame_axis.value, self.select.value
        cut = partial(Cut, self.steps.value or None, self.mosaic.value)
        self.start(lambda: partial(open_layers, *chosen, cut()), self._show)

    def fail(self, error: Exception) -> None:
        """Show an error, and the candidates if it is one of choice."""
        super().fail(error)
        if isinstance(error, ChoiceNeededError):
            self._candidates = error.candidates
            self.select.reset_choices()
            self.select.visible = True
        self.open_button.visible = bool(self._paths)

    def _show(self, opened: list[LayerData]) -> None:
        for data, arguments, kind in opened:
            layer = self.viewer.add_layer(Layer.create(data, arguments, kind))
            if not layer.visible:
                paint_thumbnail(layer, np.asarray(data[(0,) * (data.ndim - 2)]))
        if run := run_of(layer):
            take_over(self.viewer, run)
            watch(self.viewer)
        size = Placement.of(layer).pixel_size
        self._next_step.visible = self.open_button.visible = len(opened) == 1
        self.say(
            f"Opened {layer.name}: {size_text(layer.data.shape)}.",
            "The files give no pixel size."
            if size is None
            else f"Pixels of {size[0]:g} x {size[1]:g} µm.",
            *layer.metadata.get("notes", ()),
            warnings=layer.metadata.get("warnings", ()),
        )

    def _ask_for_folder(self) -> None:
        folder = QFileDialog.getExistingDirectory(self.native, "Open a folder", self._last_folder())
        if folder:
            self.open([Path(folder)])

    def _ask_for_files(self) -> None:
        files, _ = QFileDialog.getOpenFileNames(self.native, "Open frames", self._last_folder())
        if files:
            self.open([Path(file) for file in files])

    def _last_folder(self) -> str:
        return str(self._paths[0].parent) if self._paths else ""
