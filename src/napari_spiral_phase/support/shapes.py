"""Operations on masks."""

import numpy as np

from .arrays import Mask


def convex_hull(mask: Mask) -> Mask:
    """Return the smallest convex area that covers a mask."""
    from skimage.morphology import convex_hull_image  # slow to import, and seldom needed

    return np.asarray(convex_hull_image(mask), bool) if mask.any() else mask
