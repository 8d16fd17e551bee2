"""The Demodulate widget."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from magicgui.widgets import CheckBox, ComboBox, LineEdit
from napari.components import ViewerModel
from napari.layers import Image, Layer
from qtpy.QtWidgets import QFileDialog

from ...core.result import Result
from ...core.settings import DIRECTIONS, METHODS
from ...support import text
from ...support.text import index_text
from ..actions.demodulation import STEP, metadata_of, prepare
from ..actions.saving import prepare_saving
from ..layers.lineage import origin_of, stem_of
from ..layers.publishing import Output, publish
from ..layers.sources import time_point
from .base import StepWidget
from .controls import button, choice, fold_out, frame_axis_choice, is_area, row

#: A button's text, the widget that it leads to, and its tooltip.
_NEXT_STEPS = (
    ("Diagnostics", "Diagnostics", "See how far to trust the result."),
    ("Measure", "Measure phase", "Unwrap, level and convert to nanometres."),
    ("Refocus", "Refocus", "Propagate the wave to another plane."),
)


class DemodulateWidget(StepWidget):
    """Pick a layer of frames and press Run."""

    def __init__(self, napari_viewer: ViewerModel) -> None:
        super().__init__(napari_viewer)
        self._group: tuple[Layer, ...] = ()
        self.layer = choice(
            "Frames",
            "A stack, a time-lapse of stacks, or several 2-D layers selected together.",
            self._sources,
        )
        self.frame_axis = frame_axis_choice()
        self.frames = LineEdit(
            label="Frame range", tooltip="450:750 uses frames 450 to 749, counted from 0."
        )
        self.frames.native.setPlaceholderText("all")
        self.correct = CheckBox(
            value=True,
            text="Correct the bench's faults",
            tooltip="Find and correct tilts between frames, distorted fringes and clipping.",
        )
        self.method = choice(
            "Method",
            "Refined finds the shifts that leave no ripple. Paper is the published method.",
            METHODS,
        )
        self.unfolding = choice(
            "Unfolding",
            "Dominant suits open fringes, continuous suits closed ones. Auto looks at them.",
            DIRECTIONS,
        )
        self.shifts = LineEdit(
            label="Known shifts (°)", tooltip="One for each frame, such as 0, 90, 180, 270."
        )
        self.shifts.native.setPlaceholderText("found from the frames")
        self.mask = self.layer_choice(
            "Mask", "A Labels or Shapes layer that covers the pixels to use.", is_area, "all pixels"
        )
        self.flip_sign = CheckBox(
            text="Flip sign", tooltip="Negate phase and shifts, if bumps come out as dents."
        )
        self.trust_layers = CheckBox(
            text="Add valid and uncertainty",
            tooltip="Add layers that show where, and how well, the phase is known.",
        )
        self.hide_invalid = CheckBox(
            text="Hide invalid phase",
            tooltip="Make the phase transparent where there are no fringes to believe.",
        )
        self.reuse_shifts = CheckBox(
            text="Reuse shifts over time",
            tooltip="In a time-lapse, estimate the shifts only once. It is faster.",
        )
        rare = [
            self.frame_axis,
            self.frames,
            self.method,
            self.unfolding,
            self.shifts,
            self.mask,
            self.correct,
            self.flip_sign,
            self.trust_layers,
            self.hide_invalid,
            self.reuse_shifts,
        ]
        self.more, *_ = options = fold_out("More options", "Most stacks need none of them.", rare)
        self.run_button = button("Run", "Find the shifts, and add the results as layers.", self.run)
        onward = [button(text, tip, partial(self._go_on, to)) for text, to, tip in _NEXT_STEPS]
        tip = "Save the result as a folder of TIFFs, or a time-lapse as OME-Zarr."
        self._next_steps = row(*onward, button("Save", tip, self._ask_where))
        hint = "Choose the layer with the frames and press Run. File > Open Sample has some to try."
        self._next_steps.visible = False
        self.layer.changed.connect(self.refresh)
        self.lay_out([self.layer, *options], [self.run_button, self._next_steps], hint)

    def run(self) -> None:
        """Demodulate the chosen layer."""
        chosen = self.layer.value

        def gather() -> Callable[[], Output]:
            options = {
                "method": self.method.value,
                "direction": self.unfolding.value,
                "shifts": text.shifts_from_degrees(self.shifts.value),
                "mask": self.mask.value,
                "flip_sign": self.flip_sign.value,
                "correct": self.correct.value,
                "frames": text.frame_range(self.frames.value),
                "reuse_shifts": self.reuse_shifts.value,
            }
            shown = self.trust_layers.value, self.hide_invalid.value
            return prepare(self.viewer, chosen, self.frame_axis.value, *shown, options)

        self.start(gather, self._show, chosen if isinstance(chosen, tuple) else [chosen])

    def save(self, path: Path) -> None:
        """Save the chosen layer's result as it is shown, with what was made from it."""

        def gather(overwrite: bool) -> Callable[[], list[str]]:
            if (layer := self.output) is None:
                raise ValueError("These frames have no result to save; press Run first.")
            return prepare_saving([layer.as_layer_data_tuple()], path, overwrite)

        self.save_with(gather, path)

    @property
    def output(self) -> Layer | None:
        """The top layer of the chosen frames' result: the phase, unless that was moved."""
        return self.made_from(self.layer.value, STEP)

    def fail(self, error: Exception) -> None:
        """Show an error, and the option that cures it."""
        super().fail(error)
        if "frame axis" in str(error):
            self.more.value = True  # type: ignore[attr-defined]

    def follow_selection(self, active: Layer | None) -> None:
        """Take up the selected layer, or several 2-D layers as the frames of one stack."""
        selected = tuple(
            layer for layer in self.viewer.layers if layer in self.viewer.layers.selection
        )
        if len(selected) > 1 and all(_has_frames(layer) and layer.ndim == 2 for layer in selected):
            self._group = selected
            self.layer.reset_choices()
            self.layer.value = selected
        elif active is not None and _has_frames(active):
            self.layer.value = active

    def clear_output(self) -> None:
        """Offer the next steps only while there is a result."""
        self._next_steps.visible = False

    def _sources(self, _: ComboBox) -> list[tuple[str, Any]]:
        layers = [layer for layer in reversed(self.viewer.layers) if _has_frames(layer)]
        if not all(layer in layers for layer in self._group):
            self._group = ()
        group = [(f"{len(self._group)} selected layers", self._group)] if self._group else []
        return [*((layer.name, layer) for layer in layers), *group]

    def _show(self, output: Output) -> None:
        publish(self.viewer, output)
        self.show_output()

    def describe(self, layer: Layer) -> None:
        """Say the shifts, gains and warnings."""
        self._next_steps.visible = True
        about, lines, origin = layer.metadata, [], origin_of(layer)
        if origin is not None and not isinstance(origin.run.outcome, Result):
            index = time_point(self.viewer, layer, origin.run.outcome.shape)
            about.update(metadata_of(origin.run.outcome.at(index)))
            lines.append(f"Time point {index_text(index)}")
        lines.append(f"Shifts (°): {text.degrees_text(about['shifts'])}")
        lines += text.gains_lines(about["gains"])
        self.say(*lines, *about["reading"], *about["notes"], warnings=about["warnings"])

    def _go_on(self, name: str) -> None:
        if self.output is not None:
            self.viewer.layers.selection.active = self.output
        if (widget := self.open_widget(name)) is not None and name == "Diagnostics":
            widget.run()

    def _ask_where(self) -> None:
        if (layer := self.output) is not None:
            name = stem_of(layer) + (".spiral" if layer.ndim == 2 else ".ome.zarr")
            path, _ = QFileDialog.getSaveFileName(self.native, "Save in a new folder", name)
            if path:
                self.save(Path(path))


def _has_frames(layer: Layer) -> bool:
    return isinstance(layer, Image) and origin_of(layer) is None
