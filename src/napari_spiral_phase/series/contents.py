"""What is saved together."""

from dataclasses import dataclass

from .demodulation import ResultSeries
from .measuring import MeasuredSeries
from .refocusing import Reconstructions


@dataclass(frozen=True)
class Contents:
    """A series of results, and what was made of it that is saved with it."""

    results: ResultSeries
    measured: MeasuredSeries | None = None
    reconstructed: Reconstructions | None = None
