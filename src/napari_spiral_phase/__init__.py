"""Blind demodulation of phase-shifted interferograms by the spiral phase transform.

Each name loads its module when first used, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.pipeline import demodulate as demodulate
    from .core.result import Result as Result
    from .core.spiral import spiral_phase_transform as spiral_phase_transform
    from .figures.diagnostics import save_diagnostics as save_diagnostics
    from .io.results import load_result as load_result
    from .io.results import save_result as save_result
    from .io.series_store import save_series as save_series
    from .io.stack import read_stack as read_stack
    from .measure.carrier import remove_carrier as remove_carrier
    from .measure.focus import autofocus as autofocus
    from .measure.levelling import level as level
    from .measure.propagation import propagate as propagate
    from .measure.steps import measure_phase as measure_phase
    from .measure.unwrapping import unwrap as unwrap
    from .measure.waves import object_wave as object_wave
    from .plugin.demodulation import demodulate_layer as demodulate_layer
    from .series.demodulation import demodulate_series as demodulate_series
    from .series.measuring import measure_series as measure_series

__version__ = "0.1.0"

_HOMES = {
    "Result": "core.result",
    "autofocus": "measure.focus",
    "demodulate": "core.pipeline",
    "demodulate_layer": "plugin.demodulation",
    "demodulate_series": "series.demodulation",
    "level": "measure.levelling",
    "load_result": "io.results",
    "measure_phase": "measure.steps",
    "measure_series": "series.measuring",
    "object_wave": "measure.waves",
    "propagate": "measure.propagation",
    "read_stack": "io.stack",
    "remove_carrier": "measure.carrier",
    "save_diagnostics": "figures.diagnostics",
    "save_result": "io.results",
    "save_series": "io.series_store",
    "spiral_phase_transform": "core.spiral",
    "unwrap": "measure.unwrapping",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
