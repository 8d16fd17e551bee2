"""The scenes on benches that break the model, each with the error that it could reach."""

from dataclasses import dataclass

import numpy as np
from scenes import SHAPE, error_less_plane, lit, phase_error, scene

from napari_spiral_phase.simulate import coordinates, random_relief
from napari_spiral_phase.support.arrays import TAU


@dataclass(frozen=True)
class Bench:
    frames: np.ndarray
    truth: object
    shift_maps: np.ndarray
    #: Lit pixels that no ray hit, and whose shifts do not nearly coincide.
    judged: np.ndarray
    #: The error of a fit that is told each pixel's shifts and gains, with no other fault.
    floor: float

    def ratio(self, phase):
        return phase_error(np.nan_to_num(phase), self.truth, self.judged) / self.floor

    def true_error(self, result):
        where = result.valid & lit(self.truth)
        return error_less_plane(result.phase, self.truth.phase, self.truth.amplitude * where)

    def over_stated(self, result):
        return self.true_error(result) / result.error_budget["total"]


def bench(
    name="closed", count=4, seed=0, shape=SHAPE, *, even=False, tilt=0, defocus=0, air=0, flicker=0,
    fading=0, projector=1, reflectance=0, gamma=1, clipped=0, dust=0, rays=0, **changes,
):  # fmt: skip
    """Tilt, defocus and air are radians; flicker, fading, clipped and rays are shares."""
    if even:
        changes["shifts"] = np.arange(count) * TAU / count
    truth, rng = scene(name, count, seed, shape, **changes), np.random.default_rng([seed, 1])
    y, x = (axis / axis.max() for axis in coordinates(shape))
    sizes = rng.normal(0, np.array([tilt, tilt, defocus, defocus, defocus]) / 2**0.5, (count, 5))
    sizes[0, :2] = 0  # tilts are referred to the first frame, and curvature to the mean
    sizes[:, 2:] -= sizes[:, 2:].mean(axis=0)
    moved = np.tensordot(sizes, [y, x, y * y, x * x, x * y], 1)
    shifts = truth.shifts[:, None, None] + moved
    gains = (truth.gains * (1 + rng.uniform(-flicker, flicker, count)))[:, None, None]
    shade = 1 - 0.6 * np.clip(random_relief(shape, 2, rng) - 1.8, 0, 1) * dust
    background, amplitude = truth.background * shade, truth.amplitude * shade
    noise = rng.normal(0, changes.get("noise", 12 if name == "dim" else 1), shifts.shape)

    design = gains * np.stack([np.ones_like(shifts), np.cos(shifts), -np.sin(shifts)])
    normal = np.einsum("ikyx,jkyx->yxij", design, design) + 1e-9 * np.eye(3)
    ideal = np.rint(gains * (background + amplitude * np.cos(truth.phase + shifts)) + noise)
    told = np.linalg.solve(normal, np.einsum("ikyx,kyx->yxi", design, ideal)[..., None])[..., 0]
    judged = lit(truth) & ((np.linalg.eigvalsh(normal)[..., 0] > count / 18) | (not moved.any()))
    floor = phase_error(np.arctan2(told[..., 2], told[..., 1]), truth, judged)

    drift = [air * random_relief(shape, min(shape) / 10, rng) for _ in range(count)] if air else 0
    bright = ((1 + np.cos(truth.phase + shifts + drift)) / 2) ** projector
    finesse = 4 * reflectance / (1 - reflectance) ** 2
    wave = 2 * bright * (1 + finesse) / (1 + finesse * bright) - 1
    contrast = 1 - rng.uniform(0, fading, (count, 1, 1))
    light = gains * (background + contrast * amplitude * wave)
    if clipped:
        longer = 255 / np.quantile(light.max(axis=0)[judged], 1 - clipped)
        light, floor = light * longer, floor / longer
    light = 255 * (np.maximum(light, 0) / 255) ** (1 / gamma)
    frames = np.rint(light + noise).clip(0, 255).astype(np.uint16)
    hit = rng.random(frames.shape) < rays
    frames[hit] += rng.integers(100, 60_000, hit.sum(), np.uint16)
    return Bench(frames, truth, shifts, judged & ~hit.any(axis=0), floor)
