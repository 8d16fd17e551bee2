"""The demo's window."""

import napari

from .widgets.docks import PLUGIN


def run_demo() -> None:
    """Open napari on the demo, and wait until it is closed."""
    show_demo(napari.Viewer(title="Spiral phase demo"))
    napari.run()


def show_demo(viewer: napari.Viewer) -> None:
    """Open the mirror sample, dock the widget and press Run."""
    viewer.open_sample(PLUGIN, "mirror")
    _, widget = viewer.window.add_plugin_dock_widget(PLUGIN, "Demodulate")
    widget.run()
