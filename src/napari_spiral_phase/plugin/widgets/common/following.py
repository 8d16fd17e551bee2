"""Keep a widget's messages up with what has come of the chosen layer."""

from typing import Protocol

from napari.components import ViewerModel
from napari.layers import Layer

from ...layers.lineage import Run, out_of_date, run_of
from .message_pane import MessagePane
from .prefetch import Prefetcher, is_in_view


class Describing(Protocol):
    """What a widget must know of its own outcome."""

    @property
    def output(self) -> Layer | None:
        """The layer that its step made from those that are chosen."""

    def describe(self, layer: Layer) -> None:
        """Say what that layer shows."""

    def clear_output(self) -> None:
        """Take away what belongs to another layer's result."""


class OutputFollower:
    """Shows a hint, a complaint that the output is out of date, or the widget's description."""

    def __init__(self, viewer: ViewerModel, widget: Describing, message: MessagePane) -> None:
        self.hint = ""
        self.prefetcher = Prefetcher()
        self._viewer = viewer
        self._widget = widget
        self._message = message
        self._described = _state_of(None)

    @property
    def is_behind(self) -> bool:
        """Whether the output has changed since it was described."""
        return self._described != _state_of(self._widget.output)

    @property
    def is_time_lapse_in_view(self) -> bool:
        """Whether a move of the sliders shows another part of the output."""
        layer = self._widget.output
        return layer is not None and layer.ndim > 2 and is_in_view(self._viewer, layer)

    def show(self) -> None:
        """Say what there is to say now."""
        layer = self._widget.output
        self._described = run, complaint = _state_of(layer)
        self._widget.clear_output()
        if layer is None or run is None:
            self._message.say(self.hint)
        elif complaint:
            self._message.say(complaint)
        else:
            self._widget.describe(layer)
            self.prefetcher.look_ahead(self._viewer, layer)


def _state_of(layer: Layer | None) -> tuple[Run | None, str | None]:
    run = run_of(layer)
    return run, out_of_date(run) if run else None
