"""Every map that the package makes: its name, its unit, and how it is shown."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import TAU, Array


@dataclass(frozen=True)
class MapKind:
    """How to show a map. With no `limits`, they follow the data. A mask has one colour."""

    unit: str = ""
    colours: str = "gray"
    limits: tuple[float, float] | None = None
    is_mask: bool = False


_ANGLE = MapKind("rad", "twilight_shifted", (-np.pi, np.pi))
_HALF_SHIFT = MapKind("rad", "twilight", (0, TAU))
_LIGHT = MapKind()
_LENGTH = MapKind("nm", "viridis")

#: The per-pixel attributes of a result, in the order of a saved series' channels.
RESULT_MAPS = {
    "phase": _ANGLE,
    "amplitude": _LIGHT,
    "background": _LIGHT,
    "twofold_direction": _ANGLE,
    "direction": _ANGLE,
    "corrected_direction": _ANGLE,
    "phase_uncertainty": MapKind("rad"),
    "error_mask": MapKind(colours="red", is_mask=True),
    "valid": MapKind(colours="lime", is_mask=True),
}
#: Those of them that a series works out only when they are asked for.
DIRECTIONAL_MAPS = ("twofold_direction", "direction", "corrected_direction", "error_mask")
MEASURED_MAPS = {
    "unwrapped_phase": MapKind("rad", "viridis"),
    "optical_path": _LENGTH,
    "height": _LENGTH,
    "thickness": _LENGTH,
}
#: The map of a measurement's `background`. A result's "background" is light.
EMPTY_FIELD = "empty_field"
#: For a measured map whose zero is its background.
CENTRED_COLOURS = "RdBu_r"
_OTHER_MAPS = {
    EMPTY_FIELD: MapKind(colours="cyan", is_mask=True),
    "object_phase": _ANGLE,
    "refocused_phase": _ANGLE,
    "pair_twofold_directions": _ANGLE,
    "pair_phases": _ANGLE,
    "uncorrected_phase": _ANGLE,
    "corrected_phase": _ANGLE,
    "half_shifts": _HALF_SHIFT,
    "corrected_half_shifts": _HALF_SHIFT,
}


def kind_of(name: str) -> MapKind:
    """Return how to show a map. Any that is not listed is light, in the camera's units."""
    kinds = RESULT_MAPS | MEASURED_MAPS | _OTHER_MAPS
    key = _plain_key(name)
    return kinds.get(key) or kinds.get(key.removesuffix("_uncertainty"), _LIGHT)


def is_measured(name: str) -> bool:
    """Return whether a map is a measurement, or the mean of some."""
    return _plain_key(name) in MEASURED_MAPS


def _plain_key(name: str) -> str:
    """Return `height` for `mean height`, and for `height 2`, the second in one folder."""
    return key_of(name).removeprefix("mean_").rstrip("_0123456789")


def key_of(name: str) -> str:
    """Return a map's name as attributes and files spell it."""
    return name.replace(" ", "_")


def title_of(name: str) -> str:
    """Return a map's name as layers and figures spell it."""
    return name.replace("_", " ")


def blank_map(name: str, shape: tuple[int, ...]) -> Array:
    """Return a map that holds no data."""
    return np.zeros(shape, bool) if kind_of(name).is_mask else np.full(shape, np.nan, np.float32)
