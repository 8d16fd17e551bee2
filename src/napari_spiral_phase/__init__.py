"""Blind demodulation of phase-shifted interferograms by the spiral phase transform.

Each name loads its module when first used, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.pipeline import demodulate as demodulate
    from .core.result import Result as Result
    from .core.spiral import spiral_phase_transform as spiral_phase_transform

__version__ = "0.1.0"

_HOMES = {
    "Result": "core.result",
    "demodulate": "core.pipeline",
    "spiral_phase_transform": "core.spiral",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
