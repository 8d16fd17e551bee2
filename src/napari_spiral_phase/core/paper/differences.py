"""Demodulate the difference of two frames (section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...support.arrays import Array, ComplexImage, Image, arctan2, wrap
from .directions import twofold_direction
from .spiral import padded_transform


@dataclass(frozen=True)
class Difference:
    """`2 A sin(delta / 2) sin(phi + delta / 2)` (eq. 2.2), and its transform (eq. 2.3)."""

    image: Image
    transformed: ComplexImage

    @classmethod
    def between(cls, reference: Image, shifted: Image) -> "Difference":
        """Subtract two frames, which removes the background."""
        image = reference - shifted
        return cls(image, padded_transform(image))

    def amplitude(self) -> Image:
        """Return the scaled amplitude (eq. 2.4)."""
        amplitude: Image = np.sqrt(self.image**2 + np.abs(self.transformed) ** 2)
        return amplitude

    def twofold(self) -> Image:
        """Return this difference's own twofold map (eq. 2.8)."""
        return twofold_direction(self.transformed)

    def quadrature(self, direction: Image) -> Image:
        """Return the cosine to the difference's sine (eq. 2.11)."""
        return self.quadrature_along(np.sin(direction), np.cos(direction))

    def quadrature_along(self, down: Image, across: Image) -> Image:
        """Return the same, given the direction as a unit vector."""
        cosine: Image = self.transformed.real * down - self.transformed.imag * across
        return cosine

    def phase(self, direction: Image) -> Image:
        """Return `phi + delta / 2` (eq. 2.12)."""
        return phases_along([self], direction)[0]


def phases_along(differences: Sequence[Difference], direction: Image) -> list[Image]:
    """Return each difference's phase, from its sine and the cosine to that (eq. 2.11 and 2.12)."""
    down, across = np.sin(direction), np.cos(direction)
    return [arctan2(each.image, each.quadrature_along(down, across)) for each in differences]


def temporal_median(differences: Sequence[Difference]) -> Image:
    """Return the circular median of the differences' twofold maps (eq. 2.9)."""
    maps = np.array([difference.twofold() for difference in differences])
    centre = arctan2(np.sin(maps).sum(axis=0), np.cos(maps).sum(axis=0))
    offsets = wrap(maps - centre)
    if len(maps) != 3:
        return wrap(centre + np.median(offsets, axis=0))
    one, two, three = offsets  # as four frames have; sorting so few is slow
    return wrap(centre + np.clip(three, np.minimum(one, two), np.maximum(one, two)))


def spatial_median(difference: Difference) -> Image:
    """Bridge the blind lines of one twofold map; by sine and cosine, to respect the wrap."""
    twofold = difference.twofold()
    parts: list[Array] = [ndimage.median_filter(f(twofold), 5) for f in (np.sin, np.cos)]
    filtered: Image = np.arctan2(parts[0], parts[1])
    return filtered
