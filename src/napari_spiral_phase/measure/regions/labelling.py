"""Label what is not background, with scikit-image's watershed between cells that touch."""

import numpy as np
from scipy import ndimage

from ...support.arrays import Array
from ...support.phrases import phrase
from ...support.smoothing import local_mean
from ..measurement import Measurement

#: Pixels. Smaller patches are dust.
_SMALLEST = 100
#: Cells are told apart on a blur of this share of their radius, which hides their organelles.
_BLUR = 0.15
#: Two crests are two cells if the valley between them is this share of a tall cell deep.
_VALLEY = 0.12


def label_specimen(surface: Measurement) -> Array:
    """Return a label for each cell of a surface that was levelled on its background."""
    from skimage.morphology import h_maxima  # slow to load
    from skimage.segmentation import watershed

    if np.isnan(surface.values).all():
        raise ValueError("The surface has no data here; label it at another time point.")
    if surface.background is None:
        template = "Labels are made of what is not background; measure with `background` on auto."
        raise ValueError(phrase(template))
    known = ~np.isnan(surface.values)
    # Steep parts of a cell may have no data, and still belong to it.
    holes = ndimage.binary_fill_holes(known & ~surface.background) & ~surface.background
    patches, _ = ndimage.label(holes)
    specimen = holes & (np.bincount(patches.ravel()) >= _SMALLEST)[patches]
    if not specimen.any():
        raise ValueError("Nothing stands out from the background; paint the labels yourself.")

    radius = np.quantile(ndimage.distance_transform_edt(specimen)[specimen], 0.95)
    heights = np.abs(local_mean(np.nan_to_num(surface.values), max(_BLUR * radius, 1), known))
    heights *= specimen
    crests = h_maxima(heights, _VALLEY * np.quantile(heights[specimen], 0.95))
    seeds, count = ndimage.label(crests & specimen, np.ones((3, 3)))
    labels: Array = watershed(-heights, seeds, mask=specimen)
    # A patch too low to have a crest is a cell of its own.
    flat, _ = ndimage.label(specimen & (labels == 0))
    return (labels + np.where(flat > 0, flat + count, 0)).astype(np.int32)
