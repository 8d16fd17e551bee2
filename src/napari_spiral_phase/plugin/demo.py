"""The demo's window."""

import napari
from qtpy.QtWidgets import QApplication

from .widgets.common.docks import PLUGIN


def run_demo() -> None:
    """Open napari on the demo, and wait until it is closed."""
    show_demo(napari.Viewer(title="Spiral phase demo"))
    napari.run()


def show_demo(viewer: napari.Viewer) -> None:
    """Dock the widget, open the mirror sample and press Run."""
    _, widget = viewer.window.add_plugin_dock_widget(PLUGIN, "Demodulate")
    QApplication.processEvents()  # so that the sample is fitted to what the dock leaves
    viewer.open_sample(PLUGIN, "mirror")
    widget.run()
