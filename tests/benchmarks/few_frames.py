"""Print the errors of one frame and of two. In `tests`: python -m benchmarks.few_frames"""

import numpy as np
from benches import bench
from benchmarks.rivals import gram_schmidt, half_plane
from benchmarks.speed import header
from mirrors import mirror
from scenes import error_less_plane, lit

import napari_spiral_phase as nsp

SHAPE = (384, 448)
SEEDS = range(100, 105)
SCENES = {
    "tilted": {"name": "tilted"},
    "closed": {"name": "closed"},
    "saddles": {"name": "saddles"},
    "aperture": {"name": "aperture"},
    "terraces": {"name": "terraces"},
    "mottled": {"name": "mottled"},
    "dim": {"name": "dim"},
    "tilted, Fizeau of 20%": {"name": "tilted", "reflectance": 0.2},
    "closed, gamma 2.2": {"name": "closed", "gamma": 2.2},
}
MIRRORS = {
    "mirror, 15 fringes": {"fringes": 15},
    "mirror, 40 fringes": {"fringes": 40},
    "the same, speckled": {"fringes": 40, "speckle": 0.25},
    "the same, clipped": {"fringes": 40, "exposure": 1.7},
}


def cases():
    """Yield each row's name, and for each seed the frames, the phase and the weights."""
    for label, options in SCENES.items():
        made = [bench(count=4, seed=seed, shape=SHAPE, **options) for seed in SEEDS]
        yield label, [(m.frames, m.truth.phase, m.truth.amplitude * lit(m.truth)) for m in made]
    for label, options in MIRRORS.items():
        made = [mirror(seed=seed, edge=0.4, shifts=(0, 1.5), **options) for seed in SEEDS]
        yield label, [(m.frames, m.phase, 1.0 * (m.radius < 0.99)) for m in made]


def errors(frames, phase, weights, rival):
    """Return the default's error and what it states, the paper's error and the rival's."""
    period = 2 * np.pi / np.median(np.hypot(*np.gradient(phase))[weights > 0])
    default = nsp.demodulate(frames)
    phases = default.phase, nsp.demodulate(frames, method="paper").phase, rival(frames, period)
    own, *others = (error_less_plane(each, phase, weights) for each in phases)
    return own, default.error_budget["total"] or np.nan, *others


def main():
    for count, rival, name in ((2, gram_schmidt, "Gram-Schmidt"), (1, half_plane, "Half plane")):
        header("Two frames" if count == 2 else "One frame", "Default", "It states", "Paper", name)
        for label, takes in cases():
            figures = [errors(frames[:count], *truth, rival) for frames, *truth in takes]
            cells = " | ".join(f"{each:.3f}" for each in np.nanmedian(figures, axis=0))
            print(f"| {label} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
