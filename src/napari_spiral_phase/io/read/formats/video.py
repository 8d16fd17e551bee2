"""Short AVI and MP4 videos."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ....core.axes.finding import check_memory
from ....core.frames import check_frames, check_size
from ....core.sample_limits import find_sample_limits
from ....options.reading import MAX_FRAMES
from ....support.arrays import Array
from ...errors import RefusedError, refusing
from .file_array import FileArray, in_memory

#: Where the luma clips, a channel at this share of full scale is one that clipped.
_NEARLY_FULL = 0.85


def open_array(path: Path, kind: str, _select: str | None) -> FileArray:
    """Decode every frame, as grey or RGB of the video's own depth."""
    try:
        import av
    except ImportError:
        raise RefusedError(
            f"{path.name} is a video, which needs PyAV; run `pip install av`."
        ) from None

    with path.open("rb") as file, av.open(file, "r", format=kind) as container:
        stream = container.streams.video[0]
        decoder = stream.codec_context
        if (pixels := decoder.format) is None:
            raise OSError("its frames have no known format")
        is_grey = pixels.name.startswith("gray")
        is_deep = pixels.components[0].bits > 8
        target = [["rgb24", "rgb48le"], ["gray", "gray16le"]][is_grey][is_deep]
        _check(path, max(stream.frames, 1), decoder.height, decoder.width)
        frames = []
        lumas = []
        packets = 0
        for packet in container.demux(stream):
            if packet.is_corrupt:
                raise OSError("a frame is incomplete")
            packets += packet.size > 0
            for frame in packet.decode():
                frames.append(frame.to_ndarray(format=target))
                if pixels.name.startswith(("yuv", "nv", "yuyv", "uyvy")):
                    lumas.append(frame.to_ndarray(format="gray16le" if is_deep else "gray"))
                _check(path, len(frames), frame.height, frame.width)
        if not frames or packets < stream.frames:
            raise OSError(f"it holds {packets} of its {stream.frames} frames")
    values = np.array(frames)
    notes = _mark_clipping(values, np.array(lumas)) if lumas else []
    return in_memory(path, values, "NYX" if is_grey else "NYXS").noting(*notes)


def _mark_clipping(colours: Array, lumas: Array) -> list[str]:
    """Put clipped colours back at full scale, from which the coarser chroma has scattered them."""
    limits = None
    with suppress(ValueError):  # frames that are all alike are refused later
        limits = find_sample_limits(check_frames(lumas[:: len(lumas) // MAX_FRAMES + 1]))
    if limits is None or not limits.is_clipped:
        return []
    # The luma is kept for every pixel, so there the clipped ones still pile up.
    top = np.iinfo(colours.dtype).max
    clipped = lumas >= limits.high
    if not clipped.any():
        return []
    for channel in np.moveaxis(colours, -1, 0):
        if np.median(channel[clipped]) > _NEARLY_FULL * top:
            channel[clipped] = top
    return [f"The video is overexposed: {clipped.mean():.1%} of its samples are clipped."]


def _check(path: Path, count: int, height: int, width: int) -> None:
    with refusing(f"{path.name}: "):
        check_size(1, height, width)
        check_memory((count, height, width, 3), np.uint16)
