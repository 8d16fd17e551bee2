"""How the frames were recorded: frame k is `g_k (B + A cos(phi + delta_k))`, through a camera."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import TAU, Array, Vector
from .effects import Effect, Exposure, Shifts


@dataclass(frozen=True)
class Model:
    """The few numbers that all pixels share."""

    #: The shifts come first.
    effects: tuple[Effect, ...]
    #: The bright end of the frames, in their working units.
    top: float = 1.0

    @classmethod
    def steady(cls, shifts: ArrayLike, error: float = 0) -> Self:
        """Return the model of a steady laser and a linear camera."""
        return cls((Shifts.of(shifts, error),))

    def __getitem__(self, kind: type[Effect]) -> Effect:
        found = (each for each in self.effects if type(each) is kind)
        return next(found, None) or kind.absent(len(self.shifts))

    def having(self, *effects: Effect) -> Self:
        """Return the model with these effects added, or in place of those of their kind."""
        kinds = {type(each): each for each in (*self.effects, *effects)}
        return replace(self, effects=tuple(kinds.values()))

    def without(self, kind: type[Effect]) -> Self:
        """Return the model less an effect."""
        return replace(self, effects=tuple(each for each in self.effects if type(each) is not kind))

    @property
    def shifts(self) -> Vector:
        """Relative to the first, in [0, 2 pi)."""
        return in_cycle(self.effects[0].values[0])

    @property
    def shift_errors(self) -> Vector:
        """Their standard errors; infinite where no fringes were seen."""
        errors: Vector = self.effects[0].errors[0]
        return errors

    @property
    def is_blind(self) -> bool:
        """Whether the shifts are only a guess, because no fringes were seen."""
        return bool(np.isinf(self.shift_errors).any())

    @property
    def gains(self) -> Vector:
        """Each frame's brightness, relative to the first."""
        return self.exposure.gain[:, 0]

    @cached_property
    def exposure(self) -> Exposure:
        """What the effects together do to each frame."""
        exposure = Exposure(np.zeros((len(self.shifts), 1)), np.ones((len(self.shifts), 1)))
        for effect in self.effects:
            effect.expose(exposure)
        return exposure

    @cached_property
    def design(self) -> Vector:
        """The (frames, 3) matrix from (B, A cos phi, A sin phi) to the light in each frame."""
        shift, gain = self.exposure.shift, self.exposure.gain
        return np.hstack([gain, gain * np.cos(shift), -gain * np.sin(shift)])

    @cached_property
    def solver(self) -> Vector:
        """The (3, frames) least-squares inverse of the design: the corrected (3.3.1)."""
        return np.linalg.pinv(self.design)

    @cached_property
    def covariance(self) -> Vector:
        """The covariance of (B, A cos phi, A sin phi) for unit noise in each frame."""
        return self.solver @ self.solver.T

    @cached_property
    def noise_gain(self) -> float:
        """How many times more noise these shifts let through, at worst, than even ones."""
        smallest = np.linalg.svd(self.design, compute_uv=False)[-1]
        return float(np.sqrt(len(self.shifts) / 2) / max(smallest, 1e-12))

    def to_light(self, values: Array) -> Array:
        """Return camera values as light. Zero and the top stay in place."""
        for effect in self.effects:
            if not effect.per_frame:
                values = effect.to_light(values / self.top) * self.top
        return values

    def mirrored(self) -> Self:
        """Return the other solution, which has the opposite sign of phase."""
        return replace(self, effects=tuple(each.mirrored() for each in self.effects))

    def forwards(self) -> Self:
        """Return the solution whose shifts go round the circle forwards."""
        return self if goes_forwards(self.shifts) else self.mirrored()


def in_cycle(shifts: Vector) -> Vector:
    """Return shifts relative to the first, in [0, 2 pi)."""
    relative = np.mod(shifts - shifts[0], TAU)
    return np.where(relative >= TAU, 0.0, relative)


def goes_forwards(shifts: Vector) -> bool:
    """Return whether consecutive frames turn anticlockwise on the whole: the sign convention."""
    steps = np.diff(shifts)
    first, second = steps[:-1], steps[1:]
    return bool(np.sum(np.sin(first) + np.sin(second) - np.sin(first + second)) >= 0)


def mirrors(shifts: Vector, others: Vector) -> bool:
    """Return whether `shifts` are nearer to the mirror image of `others` than to them."""
    return bool(
        abs(np.exp(1j * (shifts + others)).sum()) > abs(np.exp(1j * (shifts - others)).sum())
    )
