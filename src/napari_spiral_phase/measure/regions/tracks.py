"""Match another program's tracks to labelled regions."""

import numpy as np

from ...support.arrays import Array

#: Of a region that no track runs through, or that several do.
NO_TRACK = -1


def check_tracks(tracks: Array, leading_axes: int) -> None:
    """Refuse what is not a track's number, a time point, a row and a column for each point."""
    if not leading_axes:
        raise ValueError("Tracks link time points, and this is one surface; leave them out.")
    if tracks.ndim != 2 or tracks.shape[1] != leading_axes + 3 or not np.isfinite(tracks).all():
        raise ValueError(
            f"The tracks have shape {tracks.shape}; give {leading_axes + 3} numbers for each "
            "point: its track's number, the time point, the row and the column."
        )


def tracks_through(labels: Array, names: Array, tracks: Array, index: tuple[int, ...]) -> Array:
    """Return the track that runs through each of the named regions, at one time point."""
    points = np.rint(tracks).astype(int)
    is_here = np.all(points[:, 1:-2] == index, axis=1)
    is_here &= np.all((points[:, -2:] >= 0) & (points[:, -2:] < labels.shape), axis=1)
    points = points[is_here]
    under = labels[points[:, -2], points[:, -1]]
    found = np.full(len(names), NO_TRACK)
    for label, number, count in zip(
        *np.unique(under, return_index=True, return_counts=True), strict=True
    ):
        if label and count == 1:
            found[np.searchsorted(names, label)] = points[number, 0]
    return found
