"""Print each method's phase error over the floor. In `tests`: python -m benchmarks.accuracy"""

import numpy as np
from benchmarks.rivals import METHODS
from scenes import SCENES, over_floor, scene

COUNTS, SEEDS, SHAPE = (3, 4, 8), range(100, 105), (384, 448)


def main():
    print("| Scene |", " | ".join(METHODS), "|\n|---" + "|---" * len(METHODS) + "|")
    for name in SCENES:
        stacks = [[scene(name, count, seed, SHAPE) for seed in SEEDS] for count in COUNTS]
        cells = []
        for method in METHODS.values():
            means = [np.mean([over_floor(method(s.frames), s) for s in row]) for row in stacks]
            cells.append(" / ".join(f"{mean:.2f}" if mean < 3 else f"{mean:.2g}" for mean in means))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
