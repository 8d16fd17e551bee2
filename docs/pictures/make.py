"""Redraw the manual's pictures from the simulated samples. It needs a display."""

from pathlib import Path

import napari
from matplotlib.figure import Figure
from PIL import Image
from qtpy.QtCore import Qt
from qtpy.QtTest import QTest

PLUGIN, HERE = "napari-spiral-phase", Path(__file__).parent


def wait(widget):
    """Wait for a widget's work."""
    while widget.busy:
        QTest.qWait(50)


def save(name, widget):
    """Wait for a widget's work, and save the window in few colours."""
    wait(widget)
    viewer.reset_view()
    QTest.qWait(500)
    window = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False)).convert("RGB")
    window.quantize(dither=Image.Dither.NONE).save(HERE / name, optimize=True)


def demodulated(sample):
    """Open a sample alone and demodulate it."""
    viewer.layers.clear()
    viewer.open_sample(PLUGIN, sample)
    demodulate.run()
    wait(demodulate)


viewer = napari.Viewer()
viewer.window.resize(1280, 720)
_, demodulate = viewer.window.add_plugin_dock_widget(PLUGIN, "Demodulate")
demodulated("mirror")
save("demodulate.png", demodulate)

diagnostics = demodulate.open_widget("Diagnostics")
diagnostics.toggle_grid()
diagnostics.run()
save("diagnostics.png", diagnostics)
diagnostics.toggle_grid()

demodulated("chip")
measure = demodulate.open_widget("Measure phase")
strips = [[(top, 20), (top, 580), (top + 60, 580), (top + 60, 20)] for top in (20, 400)]
place = {"scale": (3.45, 3.45), "units": ("um", "um")}
measure.region.value = viewer.add_shapes(strips, name="board", visible=False, **place)
measure.remove_carrier.value, measure.level.value, measure.quantity.value = True, 1, "height"
measure.run()
save("measure.png", measure)

figure = Figure(figsize=(12, 3), layout="constrained")
panels = (
    ("One frame", viewer.layers["chip"].data[0], "gray"),
    ("Phase (rad)", viewer.layers["chip phase"].data, "twilight_shifted"),
    ("Height (nm)", viewer.layers["chip height"].data, "viridis"),
)
for axes, (title, image, colours) in zip(figure.subplots(1, 3), panels, strict=True):
    figure.colorbar(axes.imshow(image, cmap=colours))
    axes.set(title=title, xticks=[], yticks=[])
figure.savefig(HERE / "chip.png", dpi=90)

demodulated("telescope")
demodulate.open_widget("Measure phase")
measure.remove_carrier.value, measure.level.value, measure.pupil.value = False, 0, "auto"
measure.run()
for row in range(3):
    wait(measure)
    measure.terms.table.item(row, 0).setCheckState(Qt.CheckState.Checked)
save("optics.png", measure)

demodulated("target")
refocus = demodulate.open_widget("Refocus")
refocus.run(autofocus=True)
save("refocus.png", refocus)
viewer.close()
