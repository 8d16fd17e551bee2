"""From a colour camera's channels to one intensity."""

from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import ndimage

from ...support.arrays import TINY, Array

if TYPE_CHECKING:
    import dask.array as da

CHANNELS = ("red", "green", "blue")
#: A channel is used if its fringes are this share of the strongest's,
_STRONG = 0.5
#: and this well in step with them.
_IN_STEP = 0.7
#: Phase-shifted frames have about the same contrast; a channel under this share is no frame.
_WEAK = 0.3
#: Channels that correlate this well are the same picture.
_SAME_PICTURE = 0.97
#: Three steps that span a quarter of a turn or more have two that correlate less than this.
_OUT_OF_STEP = 0.4
#: Changes of brightness that are slower than this many fringes are the room's light.
_FEWEST_FRINGES = 8
_COMPARED_SIDE = 256
INVERTED = (
    "The file shows zero as white, so its values were inverted. "
    "If that LUT was only for display, the phase is off by half a turn."
)


def are_colours(image: Array) -> bool:
    """Return whether the three or four planes on the last axis are colours rather than frames."""
    planes = _pixels(image)
    if len(planes) == 4 and np.ptp(planes[3]) > 0:  # a camera's alpha is constant
        return False
    spread, correlation = _against_strongest(planes[:3])
    return bool(np.all((spread < _WEAK) | (correlation > _SAME_PICTURE)))


def is_photograph(image: Array) -> bool:
    """Return whether one picture that is tagged as colour really is, and holds no three steps.

    Clipping and the room's light make a laser's colours unlike each other. But their fringes are
    in step or missing, where those of phase steps are about equally strong and out of step.
    """
    if are_colours(image):
        return True
    if image.shape[-1] == 4 and np.ptp(image[..., 3]) > 0:
        return False
    spread, correlation = _against_strongest(_detail(image[..., :3]))
    return not (spread.min() > _STRONG and correlation.min() < _OUT_OF_STEP)


def contrast(image: Array) -> float:
    """Return the standard deviation over the image of its strongest plane."""
    return float(_pixels(image).std(axis=1).max())


def fringe_channels(frames: Array) -> list[int]:
    """Return the channels of (frames, rows, columns, channels) that change with the fringes."""
    planes = np.array([_pixels(frame[..., :3]) for frame in frames])
    changes = planes - planes.mean(axis=0) if len(planes) > 1 else [_detail(frames[0, ..., :3])]
    spread, correlation = _against_strongest(np.concatenate(changes, axis=1))
    return [int(k) for k in np.flatnonzero((spread >= _STRONG) & (correlation > _IN_STEP))] or [0]


def is_grey(frames: Array) -> bool:
    """Return whether the three colours are copies of one another."""
    return all(np.array_equal(frames[..., 0], frames[..., k], equal_nan=True) for k in (1, 2))


def mix(frames: "Array | da.Array", channels: list[int]) -> "Array | da.Array":
    """Return the mean of some channels, of a (..., channels) NumPy or dask array."""
    if len(channels) == 1:
        return frames[..., channels[0]]
    planes = [frames[..., channel] for channel in channels]
    precision = np.result_type(frames.dtype, np.float32)
    total = cast("Array | da.Array", sum(plane.astype(precision) for plane in planes))
    mean: Array | da.Array = total / len(planes)
    if frames.dtype.kind in "ui":  # a pixel that is clipped in one channel must still look clipped
        top = np.iinfo(frames.dtype).max
        for plane in planes:
            mean = np.where(plane == top, np.float32(top), mean)
    return mean


def apply_palette(indices: Array, palette: Array) -> Array:
    """Return the colours of a palette image, or its indices if the palette is false colour."""
    colours = palette.astype(float)
    spread = np.linalg.svd(colours - colours.mean(axis=0), compute_uv=False)
    steps = np.abs(np.diff(colours, axis=0)).max(axis=1)
    if len(colours) > 2 and spread[1] > 0.2 * spread[0] and np.median(steps) < 0.04 * colours.max():
        return indices
    table = palette[:, 0] if np.all(palette == palette[:, :1]) else palette
    looked_up: Array = table.take(indices, axis=0, mode="clip")
    return looked_up


def palette_notes(palette: Array) -> tuple[str, ...]:
    """Return a note if a palette shows the picture as a negative."""
    is_negative = len(palette) > 2 and bool(np.all(np.diff(palette.sum(axis=1, dtype=int)) < 0))
    is_applied = is_negative and apply_palette(np.zeros(1, int), palette).any()
    return (INVERTED,) if is_applied else ()


def _pixels(image: Array) -> Array:
    """Return (channels, pixels) from all over the image."""
    planes = _sampled(image).reshape(-1, image.shape[-1]).T.astype(float)
    finite: Array = np.nan_to_num(planes, posinf=0, neginf=0)
    return finite


def _detail(image: Array) -> Array:
    """Return (channels, pixels) less their local means, which leaves the fringes."""
    planes = _sampled(image).astype(float)
    planes = np.nan_to_num(planes, posinf=0, neginf=0)
    width = max(max(planes.shape[:2]) // _FEWEST_FRINGES, 3)
    return _pixels(planes - ndimage.uniform_filter(planes, (width, width, 1)))


def _sampled(image: Array) -> Array:
    rows, columns = (side // _COMPARED_SIDE | 1 for side in image.shape[:2])
    return image[::rows, ::columns]


def _against_strongest(planes: Array) -> tuple[Array, Array]:
    """Return each row's spread over that of the strongest, and its correlation with it."""
    centred = planes - planes.mean(axis=1, keepdims=True)
    centred /= np.abs(centred).max() + TINY
    spread = np.linalg.norm(centred, axis=1) + TINY
    strongest = spread.argmax()
    correlation = np.where(spread > TINY, centred @ centred[strongest] / spread / spread.max(), 1)
    return spread / spread.max(), correlation
