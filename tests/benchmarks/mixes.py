"""Search seeded mixes of scenes and faults for results that are wrong and not warned.

In `tests`: python -m benchmarks.mixes FIRST_SEED COUNT
"""

import sys

import numpy as np
from benches import bench
from scenes import SCENES

import napari_spiral_phase as nsp

FAULTS = {
    "tilt": (0.05, 0.2, 0.6, 2),
    "defocus": (0.1, 0.3),
    "air": (0.01, 0.04),
    "flicker": (0.02, 0.08),
    "fading": (0.1, 0.4),
    "projector": (1.3, 2.2),
    "reflectance": (0.04, 0.2),
    "gamma": (1.3, 2.2),
    "clipped": (0.1, 0.5),
    "dust": (1,),
    "rays": (1e-3,),
    "even": (True,),
}


def mix(seed):
    rng = np.random.default_rng(seed)
    faults = rng.choice(list(FAULTS), rng.integers(1, 4), replace=False)
    drawn = {str(name): rng.choice(FAULTS[name]).item() for name in faults}
    return {
        "name": str(rng.choice(SCENES)),
        "count": int(rng.choice([3, 4, 5, 8])),
        "seed": seed,
    } | drawn


def main(first, count):
    outcomes = []
    for options in map(mix, range(first, first + count)):
        made = bench(shape=(256, 320), **options)
        result = nsp.demodulate(made.frames)
        outcomes.append((ratio := made.ratio(result.phase), bool(result.warnings)))
        if ratio > 2 and not result.warnings:
            print(
                f"{ratio:.1f} times the floor, and no warning:",
                options,
                *(each.code for each in result.notes),
                flush=True,
            )
    ratios, warned = np.transpose(outcomes)
    for label, chosen in (
        ("within 1.3", ratios < 1.3),
        ("1.3 to 2", abs(ratios - 1.65) <= 0.35),
        ("over 2", ratios > 2),
    ):
        print(f"{label}: {chosen.sum()}, of which {warned[chosen].sum():.0f} were warned")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
