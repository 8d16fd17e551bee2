"""An error of the phase that repeats with the fringes, and its removal."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...support.arrays import TAU, Array, Vector, wrap
from ...support.records import Record
from ...support.threads import for_row_blocks
from .fit import UNKNOWN_PHASE, Fit

#: Three even steps print ripple at 3 and 6 times the phase. Higher harmonics are far weaker.
HARMONICS = 6
_TABLE = 4096


@dataclass(frozen=True)
class Ripple:
    """The measured phase less the true one, as a Fourier series in the true one."""

    #: (HARMONICS, 2): radians of the cosine and the sine of each multiple of the phase.
    sizes: Vector
    is_removed: bool = False

    @property
    def rms(self) -> float:
        """In radians."""
        return float(np.sqrt(np.sum(self.sizes**2) / 2))

    def at(self, phase: Array) -> Array:
        """Return the error at some true phases."""
        return np.tensordot(self.sizes.ravel(), harmonics_of(phase), 1)

    def shifted(self, offset: float) -> Self:
        """Return the same ripple as a function of the phase less an offset."""
        turns = np.exp(-1j * offset * np.arange(1, HARMONICS + 1))
        sizes = (self.sizes[:, 0] + 1j * self.sizes[:, 1]) * turns
        return replace(self, sizes=np.column_stack([sizes.real, sizes.imag]))

    def recorded(self) -> Record:
        """Return it in the types that JSON has."""
        return {"sizes": self.sizes.tolist(), "is_removed": self.is_removed}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        """Return the ripple that `recorded` describes."""
        return cls(np.reshape(record["sizes"], (HARMONICS, 2)), bool(record["is_removed"]))

    def remove_from(self, fit: Fit) -> Self:
        """Correct the phase in place, stretch its uncertainty with it, and return the ripple."""
        grid = (np.arange(_TABLE) + 0.5) * TAU / _TABLE - np.pi
        measured = np.maximum.accumulate(grid + self.at(grid))
        corrections = np.interp(grid, measured, grid - measured, period=TAU).astype(np.float32)
        slopes = np.clip(1 + np.gradient(corrections, grid), 1 / 3, 3).astype(np.float32)

        def correct(rows: slice) -> None:
            places = ((fit.phase[rows] + np.pi) * (_TABLE / TAU)).astype(np.intp)
            fit.phase[rows] = wrap(fit.phase[rows] + corrections.take(places, mode="clip"))
            if fit.uncertainty is not None:
                stretched = fit.uncertainty[rows] * slopes.take(places, mode="clip")
                np.minimum(stretched, UNKNOWN_PHASE, out=fit.uncertainty[rows])

        for_row_blocks(correct, fit.phase.shape)
        return replace(self, is_removed=True)


def harmonics_of(phase: Array) -> Array:
    """Return the cosine and the sine of each multiple in turn, along a new first axis."""
    multiples = np.multiply.outer(np.arange(1, HARMONICS + 1, dtype=phase.dtype), phase)
    harmonics = np.empty((2 * HARMONICS, *phase.shape), phase.dtype)
    np.cos(multiples, out=harmonics[0::2])
    np.sin(multiples, out=harmonics[1::2])
    return harmonics
