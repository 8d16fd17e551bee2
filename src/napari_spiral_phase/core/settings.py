"""The options of `demodulate`, checked once."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import ROUNDING, Array
from .model.model import Model, in_cycle

METHODS = ("refined", "paper")
DIRECTIONS = ("auto", "dominant", "continuous")


@dataclass(frozen=True)
class Settings:
    """What the caller asked for, apart from the mask."""

    method: str = "refined"
    direction: str = "auto"
    shifts: tuple[float, ...] | None = None
    flip_sign: bool = False
    correct: bool = True

    @property
    def corrects(self) -> bool:
        """Whether the bench's faults are to be corrected; the paper's method has no such step."""
        return self.correct and self.method != "paper"

    def of_frames(self, indices: Array) -> "Settings":
        """Return the settings for some of the frames."""
        known = self.shifts and _check_shifts(np.take(self.shifts, indices), len(indices))
        return replace(self, shifts=known)

    def recorded(self) -> dict[str, Any]:
        """Return them in the types that JSON has."""
        return asdict(self) | {"shifts": None if self.shifts is None else list(self.shifts)}


def check_settings(
    count: int,
    method: str,
    direction: str,
    shifts: ArrayLike | None,
    flip_sign: bool,
    correct: bool,
) -> Settings:
    """Return the settings for `count` frames, or raise a ValueError that names the cure."""
    for name, value, choices in (("method", method, METHODS), ("direction", direction, DIRECTIONS)):
        if value not in choices:
            raise ValueError(f"There is no {name} {value!r}; choose one of {', '.join(choices)}.")
    known = None if shifts is None else _check_shifts(shifts, count)
    return Settings(method, direction, known, bool(flip_sign), bool(correct))


def _check_shifts(shifts: ArrayLike, count: int) -> tuple[float, ...]:
    values = np.asarray(shifts)
    if values.dtype.kind not in "uif" or values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError("The known shifts are not a list of finite numbers; give one per frame.")
    if len(values) != count:
        raise ValueError(
            f"There are {len(values)} known shifts for {count} frames; "
            "give one per frame, the first frame's too."
        )
    relative = in_cycle(values.astype(np.float64))
    if count == 2 and np.sin(relative[1] / 2) < 10 * ROUNDING:
        raise ValueError("The two known shifts coincide; give two different shifts.")
    if count > 2 and Model.steady(relative).noise_gain > 0.1 / ROUNDING:  # rounding swamps them
        raise ValueError(
            "The known shifts coincide, so that fewer than three differ; "
            "give at least three different shifts, or leave them out to have them estimated."
        )
    return tuple(map(float, values))
