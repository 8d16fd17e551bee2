"""The whole method, from frames to result."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import ArrayLike

from . import doubts
from .arrays import Mask
from .calibration import Calibration, calibrate, confirm
from .direction import Directions
from .few_frames import demodulate_few
from .field_directions import field_directions
from .fit import UNKNOWN_PHASE, Fit, fit_frames
from .frames import Frames, check_frames
from .intermediates import Retracer
from .model import Model, mirrors
from .paper import paper_estimate
from .result import FLOAT_MAPS, Result
from .running import keep_heap, report, serial_blas
from .saturation import saturated_pixels
from .settings import Settings, check_settings


def demodulate(
    frames: ArrayLike | Sequence[ArrayLike],
    *,
    method: str = "refined",
    direction: str = "auto",
    shifts: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    flip_sign: bool = False,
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
        Known shifts in radians. They are taken relative to the first.
    mask : (rows, columns) array, optional
        True where pixels are to be used.
    flip_sign : bool
        Return the other solution, with phase and shifts negated. Frames cannot tell them apart.

    Returns
    -------
    Result
        Read its `warnings` before you trust it.

    Raises
    ------
    ValueError
        For input that cannot be demodulated. The message names the cause and the cure.

    Examples
    --------
    >>> rows, columns = np.indices((64, 64))
    >>> frames = [100 + 50 * np.cos(0.5 * columns + 0.2 * rows + shift) for shift in (0, 1.7, 3.9)]
    >>> demodulate(frames).shifts.round(3)
    array([0. , 1.7, 3.9])
    """
    checked = check_frames(frames, mask)
    return run(checked, check_settings(len(checked), method, direction, shifts, flip_sign))[0]


@serial_blas()
def run(
    frames: Frames, settings: Settings, reused: Calibration | None = None
) -> tuple[Result, Calibration]:
    """Demodulate checked frames; `reused` is another stack's calibration, in these frames' unit."""
    keep_heap()
    saturated = saturated_pixels(frames)
    if len(frames) < 3:
        calibration, fit, directions = demodulate_few(frames, settings)
    else:
        calibration, fit, directions = _demodulate_many(frames, settings, saturated, reused)
    return _as_result(frames, settings, saturated, calibration, fit, directions), calibration


def _demodulate_many(
    frames: Frames, settings: Settings, saturated: Mask | None, reused: Calibration | None
) -> tuple[Calibration, Fit, Directions]:
    paper_shifts, directions = None, None
    if settings.method == "paper":
        paper_shifts, directions = paper_estimate(frames, settings.direction)
    if reused is None:
        calibration = calibrate(frames, settings, saturated, paper_shifts)
    else:
        calibration = confirm(frames, saturated, reused.model, reused.shift_error)
    model = calibration.model

    report("Fitting phase and amplitude", 0.5)
    lit = calibration.lit & frames.usable
    shift_error = min(calibration.shift_error, 2 * UNKNOWN_PHASE)
    fit, field = fit_frames(frames, model, lit if lit.any() else frames.usable, shift_error)

    report("Mapping the fringe directions", 0.7)
    if paper_shifts is None or directions is None:
        directions = field_directions(field, fit.valid, settings.direction)
    elif mirrors(paper_shifts, model.shifts):
        directions = directions.mirrored()
    return calibration, fit, directions


def _as_result(
    frames: Frames,
    settings: Settings,
    saturated: Mask | None,
    calibration: Calibration,
    fit: Fit,
    directions: Directions,
) -> Result:
    """Bring the maps to camera units, blank what is unknown, and gather the warnings."""
    model, blind = calibration.model, np.isinf(calibration.shift_error)
    valid = np.zeros(frames.shape, bool) if blind else fit.valid & frames.usable
    warnings = [*doubts.about_saturation(saturated, calibration.lit), *calibration.warnings]
    if not blind:
        warnings += doubts.about_validity(valid, frames.usable)
    if saturated is not None:
        valid &= ~saturated
    for image in (fit.amplitude, fit.background):
        if image is not None:
            image *= frames.unit
    result = Result(
        phase=fit.phase,
        amplitude=fit.amplitude,
        background=fit.background,
        shifts=np.r_[0.0, model.shifts[1:] * (np.nan if blind else 1)],
        gains=model.gains.copy(),
        twofold_direction=directions.twofold,
        direction=directions.first,
        corrected_direction=directions.corrected,
        error_mask=None if directions.error_mask is None else directions.error_mask & valid,
        valid=valid,
        phase_uncertainty=fit.uncertainty,
        warnings=tuple(warnings),
        settings=_recorded(settings, frames, directions, model),
    )
    if not frames.whole:
        unusable = ~frames.usable
        for name in FLOAT_MAPS:
            if (image := getattr(result, name)) is not None:
                image[unusable] = np.nan
    return replace(result, _retrace=Retracer(frames, model)) if len(frames) > 1 else result


def _recorded(
    settings: Settings, frames: Frames, directions: Directions, model: Model
) -> dict[str, object]:
    return asdict(settings) | {
        "shifts": None if settings.shifts is None else list(settings.shifts),
        "masked": not frames.whole,
        "unfolding": directions.unfolding,
        "bend": model.bend,
    }
