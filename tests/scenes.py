"""Scenes of known truth, and the measures used on them. The benchmarks use them too."""

import numpy as np

from napari_spiral_phase import propagate
from napari_spiral_phase.core.model.effects import Gains
from napari_spiral_phase.core.model.model import Model
from napari_spiral_phase.simulate import beam, coordinates, random_relief, record
from napari_spiral_phase.support.arrays import TAU, wrap
from napari_spiral_phase.support.smoothing import blur

SHAPE = (200, 240)
SCENES = (
    "tilted", "closed", "saddles", "aperture", "terraces", "speckle", "dim", "flicker",
    "one fringe", "mottled", "on-axis hologram",
)  # fmt: skip


def uneven_shifts(count, rng):
    """Return one cycle in `count` steps, each landing up to a quarter of a step off."""
    steps = np.arange(1, count) + rng.uniform(-0.25, 0.25, count - 1)
    return np.append(0, steps * TAU / count)


def scene(name, count=4, seed=0, shape=SHAPE, **changes):
    """Return a recording; `changes` replace arguments of `record`."""
    rng = np.random.default_rng(seed)
    y, x = coordinates(shape)
    figure = random_relief(shape, min(shape) / 8, rng)
    given = {
        "shifts": uneven_shifts(count, rng),
        "reference": beam(shape, rng),
        "subject": 0.6 * beam(shape, rng),
        "phase": 20 * ((x - 0.15) ** 2 + (y + 0.1) ** 2) + figure,
        "seed": seed,
    }
    match name:
        case "closed":
            pass
        case "tilted":
            given["phase"] = min(shape) * (0.35 * x + 0.12 * y) + 2 * figure
        case "saddles":
            given["phase"] = 7 * figure
        case "aperture":
            for each in ("reference", "subject"):
                given[each] = given[each] * (np.hypot(x, y) < 0.7)
        case "terraces":
            upper = random_relief(shape, min(shape) / 12, rng) > 0
            given["phase"] = 22 * x + 2 * upper + figure
            given["subject"] = given["subject"] * (0.4 + 0.6 * upper)
        case "speckle":
            wave = random_relief(shape, 1.5, rng) + 1j * random_relief(shape, 1.5, rng)
            given["phase"], given["subject"] = np.angle(wave), given["subject"] * abs(wave) ** 2 / 8
        case "dim":
            given["noise"] = 12
        case "flicker":
            given["gains"] = rng.uniform(0.94, 1.06, count)
        case "one fringe":
            given["phase"] = 1.9 * x + 0.9 * y**2 + 0.3 * figure
        case "mottled":
            given["subject"] = given["subject"] * np.exp(0.5 * random_relief(shape, 4, rng))
        case "on-axis hologram":
            grains = blur(1 - 0.9 * (random_relief(shape, 5, rng) > 1.5), 0.7)
            wave = propagate(grains, distance=5000, wavelength=0.633, pixel_size=3.45)
            given["phase"] = np.angle(wave) + rng.uniform(0, 6)
            given["subject"] = given["subject"] * abs(wave) ** 2
        case _:
            raise ValueError(name)
    return record(**given | changes)


def fitted_phase(frames, shifts, gains=None):
    model = Model.steady(shifts)
    if gains is not None:
        model = model.having(Gains.of(np.log(gains)))
    _, a, b = np.tensordot(model.solver[..., 0], frames, 1)
    return np.arctan2(b, a)


def lit(recording):
    return recording.amplitude > 0.1 * recording.amplitude.max()


def rms_angle(angle):
    return float(np.sqrt(np.mean(wrap(angle) ** 2)))


def phase_error(phase, recording, where=None):
    """RMS radians, leaving free the sign and the offset, which no blind method can know."""
    where = lit(recording) if where is None else where
    misses = [(sign * phase - recording.phase)[where] for sign in (1, -1)]
    return min(rms_angle(miss - np.angle(np.exp(1j * miss).sum())) for miss in misses)


def error_less_plane(phase, truth, amplitude):
    """What the budget states: RMS radians less a plane, weighted by the amplitude squared."""
    where = amplitude > 0
    weights = amplitude[where].astype(float)
    plane = np.column_stack([np.ones(where.sum()), *np.nonzero(where)]) * weights[:, None]
    errors = []
    for sign in (1, -1):
        miss = (sign * phase - truth)[where]
        miss = wrap(miss - np.angle(np.exp(1j * miss).sum())) * weights
        miss -= plane @ np.linalg.lstsq(plane, miss)[0]
        errors.append(np.linalg.norm(miss) / np.linalg.norm(weights))
    return float(min(errors))


def over_floor(phase, recording):
    """The phase error, over that of a fit that is told the true shifts and gains."""
    told = fitted_phase(recording.frames, recording.shifts, recording.gains)
    return phase_error(phase, recording) / phase_error(told, recording)


def shift_error(shifts, truth):
    """The worst shift's error in degrees, with its sign."""
    return float(np.degrees(np.abs(wrap(np.asarray(shifts) - truth)).max()))


def time_lapse(length=6, count=4, drift=0.3, shape=(64, 80), name="closed"):
    """Return (time, frames, rows, columns), and the recording of each time point."""
    phase = scene(name, shape=shape).phase / 3
    points = [scene(name, count, t, shape, phase=phase + drift * t) for t in range(length)]
    return np.stack([point.frames for point in points]), points


def exact_frames(recording):
    """The frames with no noise and no rounding."""
    fringes = np.cos(recording.phase + recording.shifts[:, None, None])
    return recording.background + recording.amplitude * fringes


def codes(result):
    return {warning.code for warning in result.warnings}


def notes(result):
    return {note.code for note in result.notes}
