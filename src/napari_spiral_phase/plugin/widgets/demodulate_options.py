"""The options of the Demodulate widget, and the warnings that they cure."""

from collections.abc import Callable
from typing import Any

from magicgui.widgets import CheckBox, LineEdit
from napari.components import ViewerModel

from ...core.messages import code_of
from ...core.result import Result
from ...core.settings import DIRECTIONS, METHODS
from ...support import text
from .base import StepWidget
from .controls import choice, cut_controls, frame_axis_choice, is_area


class DemodulateOptions(StepWidget):
    """What is under More options."""

    def __init__(self, viewer: ViewerModel) -> None:
        super().__init__(viewer)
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
            tooltip="In a time-lapse, take the first time point's shifts for all.",
        )
        self.steps, self.mosaic = cut_controls()
        self._options = [
            self.frame_axis,
            self.frames,
            self.steps,
            self.mosaic,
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

    def arguments(self) -> dict[str, Any]:
        """Return them as `demodulate_layer` takes them."""
        return {
            "steps": self.steps.value or None,
            "mosaic": self.mosaic.value,
            "method": self.method.value,
            "direction": self.unfolding.value,
            "shifts": text.shifts_from_degrees(self.shifts.value),
            "mask": self.mask.value,
            "flip_sign": self.flip_sign.value,
            "correct": self.correct.value,
            "frames": text.frame_range(self.frames.value),
            "reuse_shifts": self.reuse_shifts.value,
        }

    def cures_of(self, result: Result) -> dict[str, Callable[[], None]]:
        """Return the changes of an option that would do away with a warning."""
        refined = (self.method, "refined"), (self.correct, True)
        cures = {
            "mosaic": ("Split the mosaic", self.rerun_with((self.mosaic, True), (self.steps, 0))),
            "known-off": ("Estimate the shifts", self.rerun_with((self.shifts, ""))),
            "reused-off": ("Estimate the shifts", self.rerun_with((self.reuse_shifts, False))),
            **dict.fromkeys(
                ("uncorrected", "paper-off", "not-linear"),
                ("Correct the faults", self.rerun_with(*refined)),
            ),
        }
        return dict(cures[code] for code in map(code_of, result.warnings) if code in cures)
