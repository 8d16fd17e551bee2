"""A long stack: a few key frames give the field, and each frame is then a small problem."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy import ndimage, sparse

from ...support.arrays import ROUNDING, TINY, Array, spread_pixels
from ...support.progress import report
from ..frames import Frames
from ..model.effect import Effect, Response
from ..model.effects import Fading, Gains, Shifts, Tilts
from ..model.model import Model
from ..model.pixels import fit_pixels
from .choice import MATTERS
from .refine import LONGEST_STEP
from .sample import Sample
from .tilted_start import CELLS, best_plane

#: More frames than this are a long stack, of which this many are the keys.
LONG, KEYS = 16, 12


class _OwnResponse(NamedTuple):
    """The response of each frame's own light, as (frames, pixels)."""

    place: Array
    by_shift: Array
    by_gain: Array
    by_contrast: Array


def key_frames(frames: Frames) -> Array:
    """Return the frames to estimate on: all of a short stack, or a run with strong fringes."""
    if len(frames) <= LONG:
        return np.arange(len(frames))
    values = frames.at(*spread_pixels(frames.usable, 4000))
    changes = values - np.median(values, axis=0)
    changes = np.clip(changes, *np.quantile(changes[::7], [0.002, 0.998]))
    strength = np.abs(changes).mean(axis=1)
    peak, rng = int(ndimage.uniform_filter1d(strength, LONG).argmax()), np.random.default_rng(0)
    length = LONG
    while True:  # as short a run as goes round the circle, since benches drift
        first = max(min(peak - length // 2, len(frames) - length), 0)
        run = np.arange(first, min(first + length, len(frames)))
        strong = run[np.argsort(-strength[run])]
        strong = strong[
            : max(np.count_nonzero(strength[run] > strength[strong[KEYS // 2]] / 2), KEYS)
        ]
        # At random, because even spacing can lock onto the piezo's cycle.
        keys = np.sort(rng.choice(strong, KEYS, replace=False))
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
    values, own = frames.at(*where), [kind for kind in kinds if kind.per_frame]
    pixels = fit_pixels(keyed, sample.pixels[:, ::thinning], where)
    model = _started(keyed, keyed.to_light(values), pixels.fitted, where)
    # A field fitted to all the frames takes up their errors, so the keys' field leads at first.
    for held in (pixels.fitted, pixels.fitted, None, None):
        report("Following the frames", 0.3)
        model, sizes = _stepped(model, values, where, own, held)
        own = [
            kind
            for kind in own
            if sizes[kind] > MATTERS or any(kind in k.needs for k in own if sizes[k] > MATTERS)
        ]
        model = model.without(*(kind for kind in model.kinds if kind.per_frame and kind not in own))

    # The phase and amplitude are the first frame's, unless its fringes have faded.
    contrast = model[Fading].values[0]
    anchor = 0 if contrast[0] > contrast.max() - np.log(2) else contrast.argmax()
    error = np.sqrt(np.mean(keyed.shift_errors**2))
    for effect in (each for each in model.effects if each.per_frame):
        first = 0 if type(effect) in (Shifts, Gains) else anchor
        model = model.having(effect.of(effect.values - effect.values[:, [first]], error))
    return model


def _started(keyed: Model, light: Array, fitted: Array, where: Array) -> Model:
    background, a, b = fitted
    shared = keyed.without(*(kind for kind in keyed.kinds if kind.per_frame))
    if keyed.is_uniform:
        gain, along, across = np.linalg.lstsq(np.array([background, a, -b]).T, light.T)[0]
        gain = np.maximum(gain, 0.01)
        contrast = np.log(np.maximum(np.hypot(along, across) / gain, np.exp(-Fading.limit)))
        shifts = Shifts.of(np.arctan2(across, along))
        return shared.having(shifts, Gains.of(np.log(gain)), Fading.of(contrast))
    row, column = np.clip((keyed.place(where) + 1) / 2 * CELLS, 0, CELLS - 1).astype(int)
    places = row * CELLS + column, np.arange(len(a))
    by_cell = sparse.csr_array((a + 1j * b, places), shape=(CELLS**2, len(a)))
    twice = (by_cell @ (a + 1j * b)).reshape(CELLS, -1)
    onces = (by_cell @ (light - background).T).T.reshape(-1, CELLS, CELLS)
    planes = np.array([best_plane(once, twice) for once in onces]).T
    return shared.having(Shifts.of(planes[0]), Tilts.of(planes[1:]))


def _stepped(
    model: Model, values: Array, where: Array, kinds: list[type[Effect]], held: Array | None
) -> tuple[Model, dict[type[Effect], float]]:
    """Take one step for each frame; also return each effect's size in the frames over the noise."""
    pixels = fit_pixels(model, values, where)
    pixels = pixels if held is None else replace(pixels, fitted=held)
    (gain, along, across), (background, a, b) = pixels.design, pixels.fitted
    fringes, misfit = along * a + across * b, pixels.misfit
    response = _OwnResponse(
        model.place(where), across * a - along * b, gain * background + fringes, fringes
    )
    free = [model[Shifts], *(model[kind] for kind in kinds)]
    changes = np.stack([each for e in free for each in e.changes(cast(Response, response))], axis=1)
    normal, noise = (
        (changes @ changes.swapaxes(1, 2)).astype(float),
        np.mean(misfit**2) + ROUNDING**2,
    )
    # What a faded frame cannot tell stays where it is.
    steps = np.linalg.solve(
        normal + noise / 0.1**2 * np.eye(len(normal[0])), changes @ misfit[..., None]
    )
    steps, sizes, end = np.clip(steps[..., 0].T, -LONGEST_STEP, LONGEST_STEP), {}, 0
    for effect in free:
        own, end = slice(end, end + effect.terms), end + effect.terms
        moved = effect.values + steps[own]
        weights = normal[:, own.start, own.start]
        centred = moved - np.average(moved, axis=1, weights=weights + TINY)[:, None]
        energy = np.einsum("tk,kts,sk->", centred, normal[:, own, own], centred)
        sizes[type(effect)] = float(np.sqrt(max(energy, 0) / (misfit.size * noise)))
        model = model.having(effect.of(np.clip(moved, -effect.limit, effect.limit)))
    return model, sizes
