"""How the frames were recorded: frame k is `g_k (B + A cos(phi + delta_k))`, through a camera."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .arrays import TAU, Array, Vector

#: Below this the camera's curve is a straight line to float32 precision.
_STRAIGHT = 1e-6


@dataclass(frozen=True)
class Model:
    """The few numbers that all pixels share."""

    shifts: Vector
    gains: Vector
    #: Light is proportional to `expm1(bend * value / top)`; zero is a linear camera.
    bend: float = 0.0
    #: The bright end of the frames, in working units. Straightening keeps it and zero in place.
    top: float = 1.0

    @classmethod
    def steady(cls, shifts: Vector) -> Self:
        """Return the model of a steady laser and a linear camera."""
        return cls(shifts, np.ones(len(shifts)))

    @cached_property
    def design(self) -> Vector:
        """The (frames, 3) matrix from (B, A cos phi, A sin phi) to the light in each frame."""
        columns = np.ones(len(self.shifts)), np.cos(self.shifts), -np.sin(self.shifts)
        return self.gains[:, None] * np.stack(columns, axis=1)

    @cached_property
    def solver(self) -> Vector:
        """The (3, frames) least-squares inverse of the design: the corrected (3.3.1)."""
        return np.linalg.pinv(self.design)

    @cached_property
    def covariance(self) -> Vector:
        """The covariance of (B, A cos phi, A sin phi) for unit noise in each frame."""
        return self.solver @ self.solver.T

    @property
    def noise_gain(self) -> float:
        """How many times more noise these shifts let through, at worst, than even ones."""
        smallest = np.linalg.svd(self.design, compute_uv=False)[-1]
        return float(np.sqrt(len(self.shifts) / 2) / max(smallest, 1e-12))

    def straighten(self, values: Array) -> Array:
        """Return camera values as light."""
        if abs(self.bend) < _STRAIGHT:
            return values
        # The clip keeps a hot pixel far above the top from overflowing.
        light: Array = np.expm1(np.minimum(values * (self.bend / self.top), 20))
        return light * float(self.top / np.expm1(self.bend))

    def curvature(self, light: Array) -> Array:
        """Return the second derivative, at `light`, of what a unit more of bend would add."""
        rise = np.expm1(self.bend) / self.bend if abs(self.bend) >= _STRAIGHT else 1.0
        slope = np.maximum(1 + self.bend * rise * light / self.top, 0.01)
        curvature: Array = rise / (self.top * slope)
        return curvature

    def mirrored(self) -> Self:
        """Return the other solution, which has the opposite sign of phase."""
        return replace(self, shifts=in_cycle(-self.shifts))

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
