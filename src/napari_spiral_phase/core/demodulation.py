"""What every method of demodulation returns, from which the result is assembled."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ..support.arrays import Mask
from .budget import ErrorBudget, error_budget
from .messages import Message
from .model.fit import Fit
from .model.model import Model
from .model.outliers import Refit
from .model.ripple import Ripple
from .paper.directions import DeferredDirections, Directions


@dataclass(frozen=True)
class Demodulation:
    """The model, the maps in working units, and what was noticed on the way."""

    model: Model
    fit: Fit
    directions: Directions | DeferredDirections
    messages: Sequence[Message]
    valid: Mask
    #: None if the out-of-range samples were used as they are.
    refit: Refit | None = None
    budget: ErrorBudget = field(default_factory=error_budget)
    ripple: Ripple | None = None
    #: Whether clipped pixels stay valid, because the budget holds the error that they add.
    tolerates_clipping: bool = False
    #: The frames that had no fringes. The model has stand-ins for them.
    blank_frames: Sequence[int] = ()

    def mirrored(self) -> Self:
        """Return the other solution, which has the opposite sign of phase."""
        fit = replace(self.fit, phase=-self.fit.phase)
        directions = self.directions.mirrored()
        return replace(self, model=self.model.mirrored(), fit=fit, directions=directions)
