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
from ...io.save.results import write_result
from ...support import text
from ...support.text import index_text
from ..actions.demodulation import metadata_of, prepare
from ..layers.lineage import origin_of
from ..layers.placement import Placement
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
        self.lay_out([self.layer, *options], [self.run_button, self._next_steps], hint)
        self._next_steps.visible = False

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
        """Save the last result. Nothing that exists is replaced."""

        def gather() -> Callable[[], Any]:
            if self.last_layer is None or (origin := origin_of(self.last_layer)) is None:
                raise ValueError("There is no result to save; press Run first.")
            size = Placement.of(self.last_layer).pixel_size
            if not isinstance(origin.run.outcome, Result):
                from ...io.save.series import save_series  # Zarr is slow to load

                return partial(save_series, origin.run.outcome, path, pixel_size=size)
            details = {"wavelength": self.last_layer.metadata["wavelength"]}
            return partial(write_result, origin.run.outcome, path, size, False, details=details)

        def confirm(returned: dict[Any, Any]) -> None:
            failed = [
                f"Time point {key}: {why}"
                for key, why in returned.items()
                if isinstance(key, tuple)
            ]
            self.say(f"Saved in {path}.", warnings=failed)

        self.start(gather, confirm)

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

    def refresh(self) -> None:
        """Offer the next steps only while there is a result."""
        super().refresh()
        if self.last_layer is None:
            self._next_steps.visible = False

    def _sources(self, _: ComboBox) -> list[tuple[str, Any]]:
        layers = [layer for layer in reversed(self.viewer.layers) if _has_frames(layer)]
        if not all(layer in layers for layer in self._group):
            self._group = ()
        group = [(f"{len(self._group)} selected layers", self._group)] if self._group else []
        return [*((layer.name, layer) for layer in layers), *group]

    def _show(self, output: Output) -> None:
        self.last_layer = publish(self.viewer, output)[-1]
        self._next_steps.visible = True
        self.describe(self.last_layer)

    def describe(self, layer: Layer) -> None:
        """Say the shifts, gains and warnings."""
        about, lines, origin = layer.metadata, [], origin_of(layer)
        if origin is not None and not isinstance(origin.run.outcome, Result):
            index = time_point(self.viewer, layer, origin.run.outcome.shape)
            about.update(metadata_of(origin.run.outcome.at(index)))
            lines.append(f"Time point {index_text(index)}")
        lines.append(f"Shifts (°): {text.degrees_text(about['shifts'])}")
        lines += text.gains_lines(about["gains"])
        self.say(*lines, *about["reading"], *about["notes"], warnings=about["warnings"])

    def _go_on(self, name: str) -> None:
        if self.last_layer is not None:
            self.viewer.layers.selection.active = self.last_layer
        if (widget := self.open_widget(name)) is not None and name == "Diagnostics":
            widget.run()

    def _ask_where(self) -> None:
        if self.last_layer is not None:
            name = self.last_layer.name.removesuffix(" phase")
            name += ".spiral" if self.last_layer.ndim == 2 else ".ome.zarr"
            path, _ = QFileDialog.getSaveFileName(self.native, "Save in a new folder", name)
            if path:
                self.save(Path(path))


def _has_frames(layer: Layer) -> bool:
    return isinstance(layer, Image) and origin_of(layer) is None
