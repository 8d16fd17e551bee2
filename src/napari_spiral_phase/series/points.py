"""Demodulate one time point of a series, in step with the others."""

import logging
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import ComplexImage, thinned
from ..core.calibration import Calibration
from ..core.frames import Frames, check_frames
from ..core.model import mirrors
from ..core.pipeline import run
from ..core.result import FLOAT_MAPS, MASKS, Result
from ..core.settings import Settings
from ..measure.steps import is_mirror_image
from .lazy import Cache, Index, fair_share_of_threads, index_text, read

#: A result's maps and its field.
_BYTES_PER_PIXEL = 38
#: Fields are compared at about this many pixels a side.
_COMPARED_SIDE = 128

FAILED = "This time point could not be demodulated and is left as NaN: "
REVERSED = (
    "The phase is the mirror image of the first time point's. If the piezo ran backwards here, "
    "the sign is wrong: step in the same direction every time, or reverse these frames."
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Leader:
    """What the other time points take from the first good one."""

    index: Index
    result: Result
    calibration: Calibration
    unit: float
    field: ComplexImage


class Demodulator:
    """Gives the result of any time point. It can be sent to another process."""

    def __init__(
        self, frames: Any, settings: Settings, mask: ArrayLike | None, reuse: bool
    ) -> None:
        self.frames, self.settings, self.mask, self.reuse = frames, settings, mask, reuse
        self._results: Cache[Result] = Cache(_BYTES_PER_PIXEL * int(np.prod(frames.shape[-2:])))
        self._leader: Cache[_Leader | None] = Cache(0)

    def __call__(self, index: Index, *, keep: bool = True) -> Result:
        """Return the result at `index`; all NaN, with the reason as its warning, if it fails."""
        return self._results.get(index, self._attempt, keep=keep)

    def checked(self, index: Index) -> Frames:
        """Read and check one stack."""
        return check_frames(read(self.frames, index), self.mask)

    def _attempt(self, index: Index) -> Result:
        try:
            with fair_share_of_threads():
                # Without its frames, which would double what the cache holds.
                return replace(self.demodulate(index), _retrace=None)
        except MemoryError:
            raise
        except Exception as error:  # whatever a reader or a decoder raises for one bad stack
            _log.warning("Time point %s is left as NaN: %s", index_text(index), error)
            return self._blank(f"{FAILED}{error}")

    def demodulate(self, index: Index) -> Result:
        """Return the result at `index` with its frames, which the cache drops; or raise."""
        leader = self._leader.get((), self._find_leader)
        if leader is not None and leader.index == index:
            return leader.result
        frames = self.checked(index)
        if leader is None:
            return run(frames, self.settings)[0]
        result = self._follow(frames, leader)
        mirrored = is_mirror_image(_sample(result), leader.field)
        if self._has_other_sign(result, leader, mirrored):
            other = replace(self.settings, flip_sign=not self.settings.flip_sign)
            result = replace(run(frames, other)[0], settings=result.settings)
            mirrored = is_mirror_image(_sample(result), leader.field)
        return replace(result, warnings=(*result.warnings, REVERSED)) if mirrored else result

    def _follow(self, frames: Frames, leader: _Leader) -> Result:
        model = leader.calibration.model
        if not self.reuse or len(frames) == 1 or np.isnan(model.shifts).any():
            return run(frames, self.settings)[0]
        if len(frames) == 2 and self.settings.shifts is None:
            known = replace(self.settings, shifts=tuple(model.shifts), flip_sign=False)
            result = run(frames, known)[0]
            return replace(result, settings=result.settings | asdict(self.settings))
        rescaled = replace(model, top=model.top * leader.unit / frames.unit)
        return run(frames, self.settings, replace(leader.calibration, model=rescaled))[0]

    def _has_other_sign(self, result: Result, leader: _Leader, mirrored: bool) -> bool:
        """Judge by the shifts, which belong to the piezo; by the fringes only without them."""
        shifts = leader.calibration.model.shifts
        if len(shifts) < 3 and self.settings.shifts is None and not self.reuse and mirrored:
            return True
        if len(shifts) == 1 or np.isnan(shifts).any() or np.isnan(result.shifts).any():
            return mirrored
        return len(shifts) > 2 and _clearly_mirrors(result.shifts, shifts)

    def _find_leader(self, _: Index) -> _Leader | None:
        for index in np.ndindex(self.frames.shape[:-3]):
            try:
                frames = self.checked(index)
                result, calibration = run(frames, self.settings)
            except MemoryError:
                raise
            except Exception:  # it is reported when it is asked for
                continue
            if result.valid.any():
                return _Leader(index, result, calibration, frames.unit, _sample(result))
        return None

    def _blank(self, reason: str) -> Result:
        count, *shape = self.frames.shape[-3:]
        maps: dict[str, Any] = {name: np.full(shape, np.nan, np.float32) for name in FLOAT_MAPS}
        maps |= {name: np.zeros(shape, bool) for name in MASKS}
        unknown = np.full(count, np.nan)
        return Result(
            **maps,
            shifts=unknown,
            gains=unknown,
            warnings=(reason,),
            settings=asdict(self.settings),
        )


def has_failed(result: Result) -> bool:
    """Return whether a time point was left as NaN."""
    return any(warning.startswith(FAILED) for warning in result.warnings)


def _clearly_mirrors(shifts: Any, leading: Any) -> bool:
    """Shifts that match neither way are new ones, and keep the convention's sign."""
    return mirrors(shifts, leading) and abs(np.exp(1j * (shifts + leading)).mean()) > 0.9


def _sample(result: Result) -> ComplexImage:
    valid, phase = thinned(result.valid, _COMPARED_SIDE), thinned(result.phase, _COMPARED_SIDE)
    field: ComplexImage = np.where(valid, np.exp(1j * phase), 0)
    return field
