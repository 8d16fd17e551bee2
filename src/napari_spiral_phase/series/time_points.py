"""Demodulate one time point of a series, in step with the others."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.frames import Frames, check_frames
from ..core.maps import RESULT_MAPS, blank_map
from ..core.messages import code_of, message
from ..core.model.model import mirrors
from ..core.result import Result
from ..core.settings import Settings
from ..core.warm_start.running import demodulate_after
from ..measure.alignment import ALIGNMENT_SIDE
from ..measure.signs import are_mirrored_phasors
from ..support.arrays import Array, ComplexImage, LazyArray, Vector, phasor, thinned
from ..support.fingerprint import fingerprint
from ..support.records import Record
from ..support.text import index_text
from .lazy import Cache, Index, fair_share_of_threads, read

#: A result's maps.
RESULT_BYTES_PER_PIXEL = 30


_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Leader:
    """The first good time point, which the others keep in step with."""

    index: Index
    result: Result

    @cached_property
    def sample(self) -> ComplexImage:
        """Enough of its phase to tell its sign."""
        return _sample(self.result)


class Demodulator:
    """Gives the result of any time point. It can be sent to another process."""

    def __init__(
        self, frames: LazyArray, settings: Settings, mask: ArrayLike | None, reuse: bool
    ) -> None:
        self.frames = frames
        self.settings = settings
        self.mask = mask
        self.reuse = reuse
        self._results: Cache[Result] = Cache(
            RESULT_BYTES_PER_PIXEL * int(np.prod(frames.shape[-2:]))
        )
        self._leader: Cache[_Leader | None] = Cache(0)
        #: Why time points last failed, so that trying them again does not fill the log.
        self._reasons: dict[Index, str] = {}

    def __call__(self, index: Index, *, keep: bool = True, stack: Array | None = None) -> Result:
        """Return the result at `index`; all NaN, with the reason as its warning, if it fails.

        Its `stack` of frames is read unless it is given.
        """
        attempt = partial(self._attempt, stack=stack)
        return self._results.get(index, attempt, keep=keep, has_failed=_has_failed)

    def _attempt(self, index: Index, stack: Array | None) -> Result:
        try:
            with fair_share_of_threads():
                # Without its frames, which would double what the cache holds.
                result = self.demodulate(index, stack)
                lighter = replace(result.internals, retracer=None, warm_start=None)
                return replace(result, internals=lighter)
        except MemoryError:
            raise
        except Exception as error:  # whatever a reader or a decoder raises for one bad stack
            if self._reasons.get(index) != str(error):
                _log.warning("Time point %s is left as NaN: %s", index_text(index), error)
                _log.debug("Its traceback:", exc_info=True)
            self._reasons[index] = str(error)
            return self._blank(message("not-demodulated", reason=error))

    def demodulate(self, index: Index, stack: Array | None = None) -> Result:
        """Return the result at `index` with its frames, which the cache drops; or raise."""
        leader = self._leader.get((), self._find_leader)
        if leader is not None and leader.index == index:
            return leader.result
        if stack is None:
            stack = read(self.frames, index)
        frames = check_frames(stack, self.mask)
        if leader is None:
            alone = _fingerprinted(demodulate_after(None, frames, self.settings), stack)
            if not alone.valid.any():
                return alone
            # No time point was good when the leader was sought, so the frames have come back.
            self._leader.forget(lambda _, found: found is None)
            leader = self._leader.get((), lambda _: self._find_leader(()) or _Leader(index, alone))
            if leader is None or leader.index == index:
                return alone
        return _fingerprinted(self._in_step(frames, leader), stack)

    def options(self) -> Record:
        """Return the settings, in the types that JSON has."""
        return self.settings.recorded() | {"reuse_shifts": self.reuse}

    def made_from(self, index: Index) -> str:
        """Return the fingerprint of one stack as it is now."""
        return fingerprint(read(self.frames, index))

    def led_by(self) -> str:
        """Return the fingerprint of the stack that the others keep in step with."""
        leader = self._leader.get((), self._find_leader)
        return leader.result.internals.made_from if leader else ""

    def _in_step(self, frames: Frames, leader: _Leader) -> Result:
        result = self._follow(frames, leader)
        mirrored = are_mirrored_phasors(_sample(result), leader.sample)
        if self._has_other_sign(result, leader, mirrored):
            other = replace(self.settings, flip_sign=not self.settings.flip_sign)
            result = replace(demodulate_after(None, frames, other), settings=result.settings)
            mirrored = are_mirrored_phasors(_sample(result), leader.sample)
        if mirrored:
            return replace(result, warnings=(*result.warnings, message("reversed")))
        return result

    def _follow(self, frames: Frames, leader: _Leader) -> Result:
        first = leader.result
        # A video keeps its band, so that drift can be measured.
        is_reused = len(frames) == 1 or (self.reuse and not np.isnan(first.shifts).any())
        reused = first.internals.model if is_reused else None
        return demodulate_after(first, frames, self.settings, reused)

    def _has_other_sign(self, result: Result, leader: _Leader, mirrored: bool) -> bool:
        """Judge by the shifts, which belong to the piezo; by the fringes only without them."""
        shifts = leader.result.shifts
        if self.settings.carrier is not None:  # which fixes the sign
            return False
        if len(shifts) < 3 and self.settings.shifts is None and not self.reuse and mirrored:
            return True
        if len(shifts) == 1 or np.isnan(shifts).any() or np.isnan(result.shifts).any():
            return mirrored
        return len(shifts) > 2 and _clearly_mirrors(result.shifts, shifts)

    def _find_leader(self, _: Index) -> _Leader | None:
        for index in np.ndindex(self.frames.shape[:-3]):
            try:
                stack = read(self.frames, index)
                result = demodulate_after(None, check_frames(stack, self.mask), self.settings)
            except MemoryError:
                raise
            except Exception:  # it is reported when it is asked for
                continue
            if result.valid.any():
                return _Leader(index, _fingerprinted(result, stack))
        return None

    def _blank(self, reason: str) -> Result:
        count, *shape = self.frames.shape[-3:]
        maps: dict[str, Any] = {name: blank_map(name, tuple(shape)) for name in RESULT_MAPS}
        unknown = np.full(count, np.nan)
        return Result(
            **maps,
            shifts=unknown,
            gains=unknown,
            warnings=(reason,),
            settings=self.settings.recorded(),
        )


def _has_failed(result: Result) -> bool:
    return any(code_of(each) == "not-demodulated" for each in result.warnings)


def _fingerprinted(result: Result, stack: Array) -> Result:
    return replace(result, internals=replace(result.internals, made_from=fingerprint(stack)))


def _clearly_mirrors(shifts: Vector, leading: Vector) -> bool:
    """Shifts that match neither way are new ones, and keep the convention's sign."""
    return mirrors(shifts, leading) and abs(np.exp(1j * (shifts + leading)).mean()) > 0.9


def _sample(result: Result) -> ComplexImage:
    valid = thinned(result.valid, 2 * ALIGNMENT_SIDE)
    phase = thinned(result.phase, 2 * ALIGNMENT_SIDE)
    field: ComplexImage = phasor(np.where(valid, phase, 0)) * valid
    return field
