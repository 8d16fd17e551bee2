"""Save and measure every stack in a folder, with no viewer: batch.py FOLDER RESULTS."""

import sys
from pathlib import Path

import napari_spiral_phase as nsp

folder, results = map(Path, sys.argv[1:])
for source in sorted(folder.iterdir()):
    try:
        stack = nsp.read_stack(source)
        result = nsp.demodulate(stack)
        height = nsp.measure_phase(result, level=2, quantity="height", wavelength=0.6328)
        nsp.save_result(result, results / stack.name, measured=height)
    except ValueError as error:
        print(f"{source.name} failed: {error}")
    else:
        print(f"{source.name}: {height}", *result.warnings, *height.warnings, sep="\n  ")
