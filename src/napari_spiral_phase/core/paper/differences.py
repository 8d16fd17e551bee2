"""Demodulate the difference of two frames (section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...support.arrays import Array, ComplexImage, Image, arctan2, argument, phasor, wrap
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
        cosine: Image = self.transformed.real * np.sin(direction)
        cosine -= self.transformed.imag * np.cos(direction)
        return cosine

    def phase(self, direction: Image) -> Image:
        """Return `phi + delta / 2` (eq. 2.12)."""
        phase: Image = arctan2(self.image, self.quadrature(direction))
        return phase


def temporal_median(differences: Sequence[Difference]) -> Image:
    """Return the circular median of the differences' twofold maps (eq. 2.9)."""
    maps = np.array([difference.twofold() for difference in differences])
    centre = argument(phasor(maps).sum(axis=0))
    return wrap(centre + np.median(wrap(maps - centre), axis=0))


def spatial_median(difference: Difference) -> Image:
    """Bridge the blind lines of one twofold map; by sine and cosine, to respect the wrap."""
    twofold = difference.twofold()
    parts: list[Array] = [ndimage.median_filter(f(twofold), 5) for f in (np.sin, np.cos)]
    filtered: Image = np.arctan2(parts[0], parts[1])
    return filtered
