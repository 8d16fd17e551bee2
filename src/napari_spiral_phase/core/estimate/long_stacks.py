"""A long stack: a few key frames give the field, and each frame is then a small problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, sparse

from ...support.arrays import ROUNDING, TINY, Array, spread_pixels
from ...support.progress import report
from ..frames import Frames
from ..model.effect import Effect
from ..model.effects import Fading, Gains, Shifts, Tilts
from ..model.model import Model
from ..model.pixels import Pixels, fit_pixels
from ..model.response import LightResponse
from .refine import LONGEST_STEP
from .sample import Sample
from .tilted_start import CELLS, best_plane

#: More frames than this are a long stack.
_LONG = 16
_KEYS = 12
#: An effect matters if it changes the frames by this share of the noise: 2% more phase error.
_MATTERS = 0.2


def key_frames(frames: Frames) -> Array:
    """Return the frames to estimate on: all of a short stack, or a run with strong fringes."""
    if len(frames) <= _LONG:
        return np.arange(len(frames))
    values = frames.at(*spread_pixels(frames.usable, 4000))
    changes = values - np.median(values, axis=0)
    changes = np.clip(changes, *np.quantile(changes[::7], [0.002, 0.998]))
    strength = np.abs(changes).mean(axis=1)
    peak = int(ndimage.uniform_filter1d(strength, _LONG).argmax())
    rng = np.random.default_rng(0)
    length = _LONG
    while True:  # as short a run as goes round the circle, since setups drift
        first = max(min(peak - length // 2, len(frames) - length), 0)
        run = np.arange(first, min(first + length, len(frames)))
        ranked = run[np.argsort(-strength[run])]
        strong = np.count_nonzero(strength[run] > strength[ranked[_KEYS // 2]] / 2)
        # At random, because even spacing can lock onto the piezo's cycle.
        keys = np.sort(rng.choice(ranked[: max(strong, _KEYS)], _KEYS, replace=False))
        powers = np.linalg.eigvalsh(np.cov(changes[keys] - changes[keys].mean(axis=0)))
        if length >= len(frames) or powers[-2] > max(powers[-1] / 5, 4 * np.median(powers)):
            return keys
        length *= 2


def extend_model(
    frames: Frames, sample: Sample, keyed: Model, kinds: Sequence[type[Effect]]
) -> Model:
    """Return the model of all the frames, given that of the key frames in the sample."""
    thinning = sample.where.shape[1] // 3000 + 1
    where = sample.where[:, ::thinning]
    values = frames.at(*where)
    from_keys = fit_pixels(keyed, sample.pixels[:, ::thinning], where).fitted
    model = _started(keyed, keyed.to_light(values), from_keys, where)
    free = [kind for kind in kinds if kind.per_frame]
    for step in range(4):
        report("Following the frames", 0.3)
        pixels = fit_pixels(model, values, where)
        if step < 2:  # a field fitted to all the frames takes up their errors
            pixels = replace(pixels, fitted=from_keys)
        model, mattering = _stepped(model, pixels, where, free)
        needed = {need for kind in mattering for need in (kind, *kind.needs)}
        free = [kind for kind in free if kind in needed]
        model = model.without(
            *(each for each in model.kinds if each.per_frame and each not in free)
        )

    # The phase and amplitude are the first frame's, unless its fringes have faded.
    contrast = model[Fading].values[0]
    anchor = 0 if contrast[0] > contrast.max() - np.log(2) else contrast.argmax()
    error = np.sqrt(np.mean(keyed.shift_errors**2))
    for effect in (each for each in model.effects if each.per_frame):
        first = 0 if type(effect) in (Shifts, Gains) else anchor
        model = model.having(effect.of(effect.values - effect.values[:, [first]], error))
    return model


def _started(keyed: Model, light: Array, fitted: Array, where: Array) -> Model:
    """Match each frame's (pixels,) light to the background and field of the key frames."""
    background, real, imaginary = fitted
    shared = keyed.without(*(kind for kind in keyed.kinds if kind.per_frame))
    if keyed.is_uniform:
        patterns = np.column_stack([background, real, -imaginary])
        gain, along, across = np.linalg.lstsq(patterns, light.T)[0]
        gain = np.maximum(gain, 0.01)
        contrast = np.log(np.maximum(np.hypot(along, across) / gain, np.exp(-Fading.limit)))
        shifts = Shifts.of(np.arctan2(across, along))
        return shared.having(shifts, Gains.of(np.log(gain)), Fading.of(contrast))
    field = real + 1j * imaginary
    row, column = np.clip((keyed.place(where) + 1) / 2 * CELLS, 0, CELLS - 1).astype(int)
    places = row * CELLS + column, np.arange(len(field))
    by_cell = sparse.csr_array((field, places), shape=(CELLS**2, len(field)))
    twice = (by_cell @ field).reshape(CELLS, -1)
    onces = (by_cell @ (light - background).T).T.reshape(-1, CELLS, CELLS)
    planes = np.array([best_plane(once, twice) for once in onces]).T
    return shared.having(Shifts.of(planes[0]), Tilts.of(planes[1:]))


def _stepped(
    model: Model, pixels: Pixels, where: Array, kinds: list[type[Effect]]
) -> tuple[Model, list[type[Effect]]]:
    """Take one step for each frame. Also return the kinds of effect that matter."""
    effects = [model[Shifts], *(model[kind] for kind in kinds)]
    response = LightResponse(model, pixels, where)
    changes = np.stack([each for effect in effects for each in effect.changes(response)], axis=1)
    normal = (changes @ changes.swapaxes(1, 2)).astype(float)
    residual = pixels.residual
    noise = np.mean(residual**2) + ROUNDING**2
    # What a faded frame cannot tell stays where it is.
    damping = noise / 0.1**2 * np.eye(normal.shape[-1])
    steps = np.linalg.solve(normal + damping, changes @ residual[..., None])[..., 0].T

    mattering = []
    ends = np.cumsum([effect.terms for effect in effects])
    for effect, end in zip(effects, ends, strict=True):
        own = slice(end - effect.terms, end)
        moved = effect.values + np.clip(steps[own], -LONGEST_STEP, LONGEST_STEP)
        weights = normal[:, own.start, own.start] + TINY
        centred = moved - np.average(moved, axis=1, weights=weights, keepdims=True)
        energy = np.einsum("tk,kts,sk->", centred, normal[:, own, own], centred)
        if energy > _MATTERS**2 * residual.size * noise:
            mattering.append(type(effect))
        model = model.having(effect.of(np.clip(moved, -effect.limit, effect.limit)))
    return model, mattering
