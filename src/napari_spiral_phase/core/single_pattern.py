"""Demodulate one pattern of zero mean, `A sin(psi)`: a difference, or a frame less its mean."""

from dataclasses import dataclass

import numpy as np

from .arrays import Image, Mask, argument, block_sum, enlarge
from .differences import Difference
from .direction import Directions, unfold, unfolding_guide
from .field_directions import guide_binning
from .smoothing import blur
from .spiral import padded_transform

#: The twofold map is smoothed over this share of a period, against noise.
_SMOOTHING = 0.25


@dataclass(frozen=True)
class Pattern:
    """A pattern with its transform, its directions and its typical period in pixels."""

    difference: Difference
    directions: Directions
    period: float


def orient_pattern(image: Image, usable: Mask, period: float, unfolding: str) -> Pattern:
    """Return the pattern with its unfolded direction.

    Eq. 2.8 is blind where the cosine is zero. Transforming twice gives `exp(2i eta) A sin(psi)`,
    which is strongest just there, and the sum of the two has no blind lines (Larkin's energy
    operator).
    """
    once = padded_transform(image)
    energy = blur(image * padded_transform(once) - once**2, _SMOOTHING * period)
    binning = guide_binning(image.shape)
    guide, unfolding = unfolding_guide(
        block_sum(energy, binning), block_sum(usable, binning) > 0, unfolding, guided=True
    )
    twofold = argument(energy)
    direction = unfold(twofold, enlarge(guide, binning, image.shape))
    return Pattern(Difference(image, once), Directions(unfolding, twofold, direction), period)


def points_right(direction: Image, weights: Image) -> bool:
    """Return whether the dominant direction is towards higher columns: the sign convention."""
    return bool(np.sum(weights * np.cos(direction)) >= 0)
