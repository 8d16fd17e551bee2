"""The whole method, from frames to result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Array
from ..support.threads import keep_heap, serial_blas
from .demodulation import Demodulation
from .errors.estimation import estimate_errors, noise_of
from .errors.foreign_frames import foreign_frames
from .errors.given_shifts import about_given_shifts
from .errors.warnings import about_errors, is_poor, with_messages
from .estimate.estimation import estimate_model
from .few_frames.demodulation import demodulate_few
from .frames import Frames, check_frames
from .messages import NOTE_CODES, message
from .model.effects import BASIC_EFFECTS, EFFECTS, Shifts
from .model.fit import fit_frames, valid_pixels
from .model.model import Model, in_cycle
from .model.noise import estimate_noise
from .model.outliers import refit_without_outliers
from .off_axis.demodulation import demodulate_off_axis
from .off_axis.precedent import BandPrecedent
from .paper.field_directions import field_directions
from .paper.method import PaperEstimate, paper_estimate
from .precedent import Precedent, precedent_of
from .result import Result, assemble_result
from .sample_limits import SampleLimits, find_sample_limits
from .settings import Settings

#: Pixels. Past this the search is too small a part of a stack's time to be worth saving.
_LARGE = 2**20


def demodulate(
    frames: ArrayLike | Sequence[ArrayLike],
    *,
    method: str = "refined",
    direction: str = "auto",
    shifts: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    flip_sign: bool = False,
    correct: bool = True,
) -> Result:
    """Recover phase, amplitude and background from frames with unknown phase shifts.

    Parameters
    ----------
    frames : (N, rows, columns) array, or a list of frames
        Camera intensities of any real type. A 2-D array is one frame. They are never changed.
    method : {"refined", "paper"}
        The default finds the shifts that leave no ripple. "paper" is the published method.
    direction : {"auto", "dominant", "continuous"}
        How to unfold the twofold direction: by eq. 2.10a for open fringes, or 2.10b for closed.
    shifts : (N,) array, optional
        Known shifts in radians. They are taken relative to the first, and hold at the middle of
        the illuminated area.
    mask : (rows, columns) array, optional
        True where pixels are to be used.
    flip_sign : bool
        Return the other solution, with phase and shifts negated. Frames cannot tell them apart.
    correct : bool
        Find and correct tilts between frames, fringes that are no cosine, and clipped or outlying
        samples. Without it the model has only uniform shifts, gains and a camera's curve.

    Returns
    -------
    Result
        Read its `warnings` before you trust it. Its `notes` say what was corrected.

    Raises
    ------
    ValueError
        For input that cannot be demodulated. The message names the cause and what to do.

    Examples
    --------
    >>> rows, columns = np.indices((64, 64))
    >>> frames = [100 + 50 * np.cos(0.5 * columns + 0.2 * rows + shift) for shift in (0, 1.7, 3.9)]
    >>> demodulate(frames).shifts.round(3)
    array([0. , 1.7, 3.9])
    """
    options = {"method": method, "direction": direction, "shifts": shifts}
    return demodulate_after(None, frames, mask, **options, flip_sign=flip_sign, correct=correct)


def demodulate_after(
    earlier: Result | None,
    frames: ArrayLike | Sequence[ArrayLike],
    mask: ArrayLike | None,
    **options: object,
) -> Result:
    """Do as `demodulate` does, but first try what an earlier result of the same setup showed."""
    checked = check_frames(frames, mask)
    return run(checked, Settings.of(**options).checked(len(checked)), after=earlier)


@serial_blas()
def run(
    given: Frames, settings: Settings, reused: Model | None = None, after: Result | None = None
) -> Result:
    """Demodulate checked frames. `reused` is the model of another stack's result.

    Frames that come `after` a result try its model before they search.
    """
    keep_heap()
    given, precedent = _with_precedent(given, settings, after)
    distinct, places = _distinct(given, settings)
    frames = given.take(distinct)
    options = settings.of_frames(distinct)
    limits = find_sample_limits(given)
    if reused:
        reused = replace(reused.take(distinct), top=reused.top / frames.unit)
    found = None
    if len(frames) > 2:
        known = precedent if isinstance(precedent, Precedent) else None
        found, precedent = _demodulate_many(frames, options, limits, reused, known)
    if _wants_sideband(found, frames, options):
        band = reused.sideband if reused and len(frames) == 1 else None
        known_band = precedent if isinstance(precedent, BandPrecedent) else None
        off_axis = demodulate_off_axis(frames, options, limits, band, found, known_band)
        found, precedent = off_axis or (found, None)
    found = found or demodulate_few(frames, options)
    return assemble_result(given, settings, with_messages(found, frames, limits, places), precedent)


def _with_precedent(
    frames: Frames, settings: Settings, after: Result | None
) -> tuple[Frames, Precedent | BandPrecedent | None]:
    """Return the frames in the earlier ones' unit, if they are like enough to follow them."""
    if after is None or after.phase.shape != frames.shape or len(after.shifts) != len(frames):
        return frames, None
    if not settings.recorded().items() <= after.settings.items():
        return frames, None
    unit = after.internals.unit
    is_large = len(frames) > 1 and frames.usable.size > _LARGE
    if is_large or not unit / 2 <= frames.unit <= 2 * unit:
        return frames, None
    return replace(frames, unit=unit), after.internals.precedent


def _demodulate_many(
    frames: Frames,
    settings: Settings,
    limits: SampleLimits | None,
    reused: Model | None,
    precedent: Precedent | None,
) -> tuple[Demodulation, Precedent | None]:
    """Choose a model, fit the pixels, measure their error, and map the directions."""
    kinds = EFFECTS if settings.corrects else BASIC_EFFECTS
    out_of_range = limits.exceeded if limits else None
    followed = precedent.follow(frames, out_of_range) if precedent else None
    estimate = followed or estimate_model(frames, out_of_range, kinds)
    blind, sample, keys, _ = estimate
    paper = paper_estimate(frames, settings.direction) if settings.method == "paper" else None
    model = _model_in_use(blind, settings, paper, reused)

    voucher = (
        precedent if precedent and followed and precedent.vouches_for(followed, model) else None
    )
    noise = voucher.noise if voucher else estimate_noise(frames, model, sample.illuminated)
    fitter = fit_frames(frames, model, sample.illuminated, noise)
    refit = refit_without_outliers(fitter, limits) if settings.corrects else None
    valid = valid_pixels(fitter.fit, frames)
    if voucher and valid.any():
        errors = voucher.measured_with(noise_of(fitter.fit, valid))
    else:
        errors = estimate_errors(fitter, valid, sample.illuminated, corrects=settings.corrects)
    if precedent is None or followed is None:
        precedent = precedent_of(estimate, model, frames.usable, noise, errors)
    elif not precedent.is_matched_by(errors):
        return _demodulate_many(frames, settings, limits, reused, None)

    if paper is None:
        directions = field_directions(fitter.field, valid, settings.direction)
    else:
        directions = paper.directions_for(model.shifts)

    said = []
    is_suspect = bool(blind.kinds) or is_poor(errors.budget)
    if is_suspect and (foreign := foreign_frames(sample, model.gains, keys)):
        said.append(message("foreign-frame", frames=", ".join(map(str, foreign))))
    said += about_given_shifts(model, blind, settings, is_reused=reused is not None)
    # A fault that has been named explains the error, which then needs no other cure.
    is_explained = any(each.code not in NOTE_CODES for each in said)
    for each in about_errors(errors, corrects=settings.corrects):
        if each.code in NOTE_CODES or not is_explained:
            said.append(each)
    ripple = errors.ripple
    found = Demodulation(model, fitter.fit, directions, said, valid, refit, errors.budget, ripple)
    return found, precedent


def _wants_sideband(found: Demodulation | None, frames: Frames, settings: Settings) -> bool:
    """Return whether to try for an off-axis wave: in one frame, or where the model has failed."""
    if found is None:
        return len(frames) == 1 and settings.method != "paper"
    return is_poor(found.budget) and settings.corrects and settings.shifts is None


def _model_in_use(
    model: Model, settings: Settings, paper: PaperEstimate | None, reused: Model | None
) -> Model:
    """Known or reused shifts, or the paper's, take the place of the blind ones."""
    if paper is not None:
        model = Model((replace(model[Shifts], values=paper.shifts[None]),)).forwards()
    if reused is not None:
        own = [each for each in model.like(reused.shifts).effects if each.varies]
        shared = [each for each in reused.effects if not each.varies]
        return replace(model, effects=(*shared, *own), top=reused.top)
    if settings.shifts is not None:
        known = in_cycle(np.array(settings.shifts))
        model = model.like(known).having(Shifts.of(known))
    return model.mirrored() if settings.flip_sign else model


def _distinct(frames: Frames, settings: Settings) -> tuple[Array, Array]:
    """Return the frames that are no copies, and for each frame its place among those."""
    originals = frames.originals() if settings.corrects else np.arange(len(frames))
    distinct, places = np.unique(originals, return_inverse=True)
    return distinct, places
