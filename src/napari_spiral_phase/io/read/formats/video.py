"""Short AVI and MP4 videos."""

from pathlib import Path

import numpy as np

from ....core.frames import check_size
from ...errors import RefusedError, refusing
from ..axes import check_memory
from .stored import Stored, in_memory


def open_stored(path: Path, kind: str, _select: str | None) -> Stored:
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
        is_grey, is_deep = pixels.name.startswith("gray"), pixels.components[0].bits > 8
        target = [["rgb24", "rgb48le"], ["gray", "gray16le"]][is_grey][is_deep]
        _check(path, max(stream.frames, 1), decoder.height, decoder.width)
        frames, packets = [], 0
        for packet in container.demux(stream):
            if packet.is_corrupt:
                raise OSError("a frame is incomplete")
            packets += packet.size > 0
            for frame in packet.decode():
                frames.append(frame.to_ndarray(format=target))
                _check(path, len(frames), frame.height, frame.width)
        if not frames or packets < stream.frames:
            raise OSError(f"it holds {packets} of its {stream.frames} frames")
    return in_memory(path, np.array(frames), "NYX" if is_grey else "NYXS")


def _check(path: Path, count: int, height: int, width: int) -> None:
    with refusing(f"{path.name}: "):
        check_size(count, height, width)
        check_memory((count, height, width, 3), np.uint16)
