"""Print each method's phase error over the floor. In `tests`: python -m benchmarks.accuracy"""

import numpy as np
from benches import bench
from benchmarks.rivals import METHODS
from scenes import SCENES, over_floor, scene

import napari_spiral_phase as nsp

COUNTS, SEEDS, SHAPE = (3, 4, 8), range(100, 105), (384, 448)


FAULTS = {
    "tilts of 0.2 rad": {"tilt": 0.2},
    "tilts of 2 rad": {"tilt": 2},
    "tilts of 2 rad, straight fringes": {"name": "tilted", "tilt": 2},
    "tilts of 0.5 rad, small pupil": {"name": "aperture", "tilt": 0.5},
    "tilts and defocus of 0.3 rad": {"tilt": 0.3, "defocus": 0.3},
    "tilts with 5% flicker": {"tilt": 0.3, "flicker": 0.05},
    "projector, gamma 2.2": {"projector": 2.2},
    "Fizeau, 20% reflectance": {"reflectance": 0.2},
    "Fizeau, 20% clipped": {"reflectance": 0.2, "clipped": 0.2},
    "camera, gamma 2.2": {"gamma": 2.2},
    "20% clipped": {"clipped": 0.2},
    "80% clipped": {"clipped": 0.8},
}


def uncorrected(frames):
    return nsp.demodulate(frames, correct=False).phase


def cell_text(means):
    return " / ".join(f"{mean:.2f}" if mean < 3 else f"{mean:.1f}" for mean in means)


def main():
    print("| Scene |", " | ".join(METHODS), "|\n|---" + "|---" * len(METHODS) + "|")
    for name in SCENES:
        stacks = [[scene(name, count, seed, SHAPE) for seed in SEEDS] for count in COUNTS]
        cells = []
        for method in METHODS.values():
            means = [np.mean([over_floor(method(s.frames), s) for s in row]) for row in stacks]
            cells.append(cell_text(means))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
    print("\n| Fault | Default | Corrections off | AIA |\n|---|---|---|---|")
    for label, options in FAULTS.items():
        cells = [[], [], []]
        for count in COUNTS:
            benches = [bench(count=count, seed=seed, shape=SHAPE, **options) for seed in SEEDS]
            for cell, method in zip(
                cells, (METHODS["Default"], uncorrected, METHODS["AIA"]), strict=True
            ):
                cell.append(np.mean([each.ratio(method(each.frames)) for each in benches]))
        print(f"| {label} |", " | ".join(map(cell_text, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
