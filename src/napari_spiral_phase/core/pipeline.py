"""The whole method, from frames to result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..support.threads import keep_heap, serial_blas
from .estimate.choice import estimate_model, recheck_model
from .estimate.refine import Estimate
from .estimate.sample import draw_sample
from .few_frames.demodulation import demodulate_few
from .frames import Frames, check_frames
from .judge.shifts import about_model, about_reuse, sees_fringes
from .judge.validity import about_saturation, about_validity, valid_pixels
from .model.effects import Shifts
from .model.fit import fit_frames
from .model.model import Model, in_cycle
from .paper.field_directions import field_directions
from .paper.method import PaperEstimate, paper_estimate
from .result import Result, assemble_result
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
    return run(checked, check_settings(len(checked), method, direction, shifts, flip_sign))


@serial_blas()
def run(frames: Frames, settings: Settings, reused: Model | None = None) -> Result:
    """Demodulate checked frames. `reused` is another stack's model, in these frames' unit."""
    keep_heap()
    saturated = saturated_pixels(frames)
    if len(frames) < 3:
        model, fit, directions, warnings = demodulate_few(frames, settings)
        lit, valid = frames.usable, valid_pixels(fit, frames)
    else:
        sample = draw_sample(frames, saturated)
        paper = paper_estimate(frames, settings.direction) if settings.method == "paper" else None
        if reused is None:
            estimate = estimate_model(sample)
            model = _model_in_use(estimate, settings, paper)
            warnings = [*about_model(sample, estimate, model, settings)]
        else:
            model, warnings = reused, [*about_reuse(recheck_model(sample, reused), reused)]
        fit, field = fit_frames(frames, model, sample.lit)
        lit, valid = sample.lit, valid_pixels(fit, frames)
        if paper is None:
            directions = field_directions(field, valid, settings.direction)
        else:
            directions = paper.directions_for(model.shifts)
    warnings = [*about_saturation(saturated, lit), *warnings, *about_validity(valid, frames, model)]
    if saturated is not None:
        valid &= ~saturated
    return assemble_result(frames, settings, model, fit, valid, directions, warnings)


def _model_in_use(estimate: Estimate, settings: Settings, paper: PaperEstimate | None) -> Model:
    """Known shifts, or the paper's, take the place of the blind ones."""
    model = estimate.model
    if not sees_fringes(estimate):
        model = Model.steady(model.shifts, np.inf)
    if paper is not None:
        model = Model((replace(model[Shifts], values=paper.shifts[None]),)).forwards()
    if settings.shifts is not None:
        model = model.having(Shifts.of(in_cycle(np.array(settings.shifts))))
    return model.mirrored() if settings.flip_sign else model
