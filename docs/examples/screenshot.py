"""Demodulate a sample in napari, and save a picture of the window: screenshot.py PICTURE."""

import sys

import napari

import napari_spiral_phase as nsp

viewer = napari.Viewer()
(frames,) = viewer.open_sample("napari-spiral-phase", "mirror")
phase, *_ = nsp.demodulate_layer(viewer, frames)
phase.colorbar.visible = True
print("Shifts in radians:", phase.metadata["shifts"])
viewer.screenshot(sys.argv[1], canvas_only=False, flash=False)
viewer.close()
