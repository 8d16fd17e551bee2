"""Gather what there is to say of some findings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.arrays import Array, Mask
from ...support.text import listed
from ..findings import Findings
from ..frames import Frames
from ..messages import Message, message
from ..model.mending import Mended
from ..model.model import Model
from ..mosaic import is_mosaic
from ..settings import Settings
from ..spoilt import Spoilt

#: With a smaller share of valid pixels than this, of up to a million, there is nothing to measure.
FEW_VALID = 0.002
#: Fewer saturated pixels than this share of the lit ones are only left out of `valid`.
SATURATED_SHARE = 0.005


def about_spoilt(spoilt: Spoilt | None, mended: Mended | None, valid: Mask) -> Iterator[Message]:
    """Say what was left out, and warn of the clipping that could not be made up for."""
    if mended and mended.wild:
        yield message("wild-samples", count=mended.wild)
    if spoilt is None or not spoilt.is_clipped:
        return
    count, lit = np.count_nonzero(spoilt.where), np.count_nonzero(valid | spoilt.where)
    lost = mended.lost if mended else count
    if mended and not mended.were_cut_off and lost <= SATURATED_SHARE * lit:
        return
    if mended and count > SATURATED_SHARE * lit:
        yield message("clipping", share=count / valid.size)
    if lost > SATURATED_SHARE * lit:
        yield message("saturated", share=lost / valid.size)
    elif mended and mended.added_variance > 1.5 * lit:
        yield message("much-clipped", gain=np.sqrt(1 + mended.added_variance / lit))


def about_validity(valid: Mask, frames: Frames, model: Model) -> Iterator[Message]:
    """Warn of a result in which next to nothing can be believed, though fringes were seen."""
    is_few = np.count_nonzero(valid) < FEW_VALID * min(int(np.count_nonzero(frames.usable)), 1e6)
    if is_few and not model.is_blind:
        yield message("few-valid")


def judged(found: Findings, frames: Frames, spoilt: Spoilt | None, places: Array) -> Findings:
    """Return the findings for all the frames, copies too, with every note and warning."""
    valid = found.valid & ~spoilt.where if spoilt and not found.mended else found.valid
    said = [message("mosaic")] * is_mosaic(frames)
    said += [*about_spoilt(spoilt, found.mended, valid), *found.messages]
    if not any(each.code == "no-pattern" for each in said):
        said += about_validity(found.valid, frames, found.model)
    said += [message(e.note, size=e.size()) for e in found.model.effects[1:] if e.values.any()]
    copies = [str(k) for k in range(len(places)) if places[k] in places[:k]]
    said += [message("copies", frames=listed(copies))] if copies else []
    return replace(found, model=found.model.take(places), messages=said, valid=valid)


def wants_sideband(found: Findings | None, frames: Frames, settings: Settings) -> bool:
    """Return whether to try for an off-axis wave: in one frame, or where the model has failed."""
    if found is None:
        return len(frames) == 1 and settings.method != "paper"
    is_poor = any(
        each.code in ("no-fringes", "loose-shifts", "unsure-corrections") for each in found.messages
    )
    return is_poor and settings.corrects and settings.shifts is None
