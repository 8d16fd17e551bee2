"""The default's directional maps: sections 2 and 3.2, from the fitted field in three FFTs."""

import numpy as np

from ...support.arrays import ComplexImage, Mask, argument, block_sum, enlarge
from ...support.progress import report
from ...support.threads import for_row_blocks
from .correction import is_majority
from .directions import Directions, opposite, points_away, unfold, unfolding_guide
from .spiral import both_spirals

#: The guide only picks one of two opposite directions, so this many points a side are plenty.
GUIDE_SIDE = 384


def guide_binning(shape: tuple[int, ...]) -> int:
    """Return the side of the blocks in which a guide is worked out."""
    return min(int(np.ceil(np.sqrt(shape[0] * shape[1]) / GUIDE_SIDE)), *shape)


def field_directions(field: ComplexImage, valid: Mask, unfolding: str) -> Directions:
    """Return the maps of a field `a + ib = A exp(i phi)`.

    The twofold map is `arg(-(SPT(a)^2 + SPT(b)^2))`: (2.8) summed over two differences in
    quadrature, whose blind lines never coincide. The product `-i (b SPT(a) - a SPT(b))` points up
    the phase gradient, which gives the error mask (3.2.2) whatever the order of the shifts.
    """
    report("Mapping the fringe directions", 0.7)
    forwards, backwards = both_spirals(field)
    twofold, first, corrected = (np.empty(field.shape, np.float32) for _ in range(3))
    error_mask = np.empty(field.shape, bool)
    binning = guide_binning(field.shape)

    def measure(rows: slice) -> ComplexImage:
        turned, unturned = forwards[rows], backwards[rows].conj()
        product = turned * unturned
        twofold[rows] = argument(product)
        uphill = argument(turned * field[rows].conj() + unturned * field[rows])
        corrected[rows] = unfold(twofold[rows], uphill)
        return block_sum(product, binning)

    binned = np.concatenate(for_row_blocks(measure, field.shape, binning))
    guide, unfolding = unfolding_guide(binned, block_sum(valid, binning) > 0, unfolding)
    guide = enlarge(guide, binning, field.shape)

    def compare(rows: slice) -> None:
        error_mask[rows] = points_away(corrected[rows], guide[rows])

    for_row_blocks(compare, field.shape)
    # The unfolding's overall sign is free: take the one that is right in most places.
    if is_majority(error_mask, valid):
        np.logical_not(error_mask, out=error_mask)

    def undo_correction(rows: slice) -> None:
        first[rows] = opposite(corrected[rows], where=error_mask[rows])

    for_row_blocks(undo_correction, field.shape)
    return Directions(unfolding, twofold, first, corrected, error_mask & valid)
