"""Show a measured map as a surface in three dimensions."""

import numpy as np

from ..core.arrays import Array
from ..figures.style import display_limits
from .publishing import Map

#: The mesh has at most this many vertices a side, which stays quick to turn.
_SIDE = 300
#: Real reliefs are far too flat to see, so the range is stretched to this share of the width.
_RELIEF = 0.2


def surface_map(name: str, values: Array, width: float) -> Map:
    """Return the mesh of the valid pixels, coloured by their true values."""
    step = max(values.shape) // _SIDE + 1
    heights = values[::step, ::step]
    known = np.isfinite(heights)
    numbers = np.cumsum(known).reshape(known.shape) - 1
    corners = [np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, :-1], np.s_[1:, 1:]]
    whole = np.all([known[corner] for corner in corners], axis=0)
    if not whole.any():
        raise ValueError("the valid area is too small for a surface; check the valid mask")
    a, b, c, d = (numbers[corner][whole] for corner in corners)
    faces = np.concatenate([np.column_stack([a, b, c]), np.column_stack([b, d, c])])
    low, high = display_limits(heights)
    # napari looks along the first axis, so what is higher has a lower coordinate.
    depth = ((low + high) / 2 - heights[known]) * _RELIEF * width / (high - low)
    vertices = np.column_stack([depth, step * np.argwhere(known)])
    # Shading would darken the colours, which are the measurement.
    style = {"colormap": "viridis", "contrast_limits": (low, high), "shading": "none"}
    return Map(f"{name} surface", (vertices, faces, heights[known]), "surface", style)
