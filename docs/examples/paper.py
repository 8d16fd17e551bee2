"""Draw the figures of the paper's two experiments from our samples.

Usage: python paper.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from napari.components import ViewerModel
from npe2 import PluginManager

import napari_spiral_phase as nsp

GREY = {"cmap": "gray"}
ANGLE = {"cmap": "twilight_shifted", "vmin": -np.pi, "vmax": np.pi, "interpolation": "nearest"}
HALF_SHIFT = {"cmap": "twilight", "vmin": 0, "vmax": 2 * np.pi, "interpolation": "nearest"}


def sample(name):
    """Return the frames of one of the plugin's samples."""
    PluginManager.instance().discover()
    return ViewerModel().open_sample("napari-spiral-phase", name)[0].data


def save(path, *rows):
    """Save rows of panels. Each is a title with an image and its style, or with a histogram."""
    width = max(map(len, rows))
    figure = Figure(figsize=(2.5 * width, 2.3 * len(rows)), layout="constrained")
    grid = figure.add_gridspec(len(rows), width)
    for number, row in enumerate(rows):
        for column, (title, values, style) in enumerate(row):
            axes = figure.add_subplot(grid[number, column])
            axes.set_title(title, size=10)
            if style:
                axes.imshow(values, **style)
                axes.set_axis_off()
            else:
                axes.hist(np.degrees(values.ravel()), bins=180, range=(0, 360), log=True)
                axes.set(xticks=(0, 180, 360), xlabel="degrees")
    figure.savefig(path, dpi=75)


def experiment(name, unfolding, folder):
    """Demodulate a sample as the paper does, and draw each step."""
    frames = sample(name)
    result = nsp.demodulate(frames, method="paper", direction=unfolding)
    steps = result.intermediates()
    pairs = [f"{j}-{k}" for j, k in steps.pairs]

    def panels(title, images, style):
        return [(f"{title} {pair}", each, style) for pair, each in zip(pairs, images, strict=False)]

    def less_carrier(phase):
        return np.angle(nsp.remove_carrier(np.exp(1j * phase))) if name == "chip" else phase

    save(
        folder / f"paper-{name}-differences.png",
        [(f"Frame {k}", frame, GREY) for k, frame in enumerate(frames)],
        panels("Difference", steps.differences, GREY),
    )
    save(
        folder / f"paper-{name}-directions.png",
        [
            *panels("Twofold direction", steps.twofold_directions[:3], ANGLE),
            ("Their median", result.twofold_direction, ANGLE),
        ],
        [
            ("Unfolded direction", result.direction, ANGLE),
            ("Error mask", result.error_mask, {"cmap": "gray_r", "vmin": 0, "vmax": 1}),
            ("Corrected direction", result.corrected_direction, ANGLE),
        ],
    )
    save(
        folder / f"paper-{name}-half-shifts.png",
        *(
            [*panels(title, maps, HALF_SHIFT), ("Histogram", maps, None)]
            for title, maps in (
                ("First half shift", steps.half_shifts),
                ("Corrected", steps.corrected_half_shifts),
            )
        ),
    )
    save(
        folder / f"paper-{name}-result.png",
        [
            ("Background", result.background, GREY),
            ("Amplitude", result.amplitude, GREY),
            ("Amplitude of pair 0-1", steps.amplitudes[0], GREY),
        ],
        [
            ("First phase", less_carrier(steps.first_phase), ANGLE),
            ("Corrected phase", less_carrier(steps.corrected_phase), ANGLE),
            ("Optimal phase", less_carrier(result.phase), ANGLE),
        ],
    )
    likeness = np.corrcoef(steps.amplitudes[0].ravel(), result.amplitude.ravel())[0, 1]
    print(f"{name}: shifts {np.degrees(result.shifts).round(1).tolist()} degrees")
    print(f"{name}: {result.error_mask.mean():.1%} of the directions were corrected")
    print(f"{name}: the pair's amplitude correlates with the optimal one by {likeness:.3f}")


if __name__ == "__main__":
    experiment("mirror", "continuous", Path(sys.argv[1]))
    experiment("chip", "dominant", Path(sys.argv[1]))
