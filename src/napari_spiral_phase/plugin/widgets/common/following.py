"""A widget that keeps up with the viewer, and says what has come of the chosen layer."""

from collections.abc import Sequence

from magicgui.widgets import ComboBox, Container, Widget
from napari.components import ViewerModel
from napari.layers import Layer

from ....options.option import Option
from ...layers.lineage import Run, made_from, out_of_date, run_of
from ...layers.publishing import unwrapped
from ...layers.sources import source_key
from .controls import is_alive
from .form import Form
from .message_pane import MessagePane
from .per_recording import AppliedSuggestions
from .prefetch import Prefetcher, is_in_view
from .viewer_events import ViewerEvents, list_layers_again


class FollowingWidget(Container[Widget]):
    """A form and its messages. A subclass says which layer is its `output`, and describes it."""

    def __init__(
        self, viewer: ViewerModel, options: Sequence[Option], first: Sequence[Widget] = ()
    ) -> None:
        """Make a control for each option, after those that go `first`."""
        super().__init__()
        self.viewer = unwrapped(viewer)
        self.form = Form(self.viewer, options)
        self.message = MessagePane()
        self.applied = AppliedSuggestions()
        self.extend([*first, *self.form.controls.values()])
        self._hint = ""
        self._described = _state_of(None)
        self._viewer_events = ViewerEvents(self.viewer, self)
        self._prefetcher = Prefetcher()
        self.native.destroyed.connect(self._prefetcher.stop)

    @property
    def busy(self) -> bool:
        """Whether work is in progress."""
        return False

    def chosen(self) -> list[Layer]:
        """Return the layers that the step is to be run on."""
        control = self.get_widget("layer")
        value = control.value if isinstance(control, ComboBox) else None
        if value is None:
            return []
        return list(value) if isinstance(value, tuple) else [value]

    @property
    def output(self) -> Layer | None:
        """The layer that this step made from those that are chosen, if it has been run."""
        return None

    def made_by(self, step: str) -> Layer | None:
        """Return the top layer that a step made from the chosen layers."""
        made = made_from(self.viewer, source_key(self.chosen()), step)
        return made[-1][0] if made else None

    def describe(self, layer: Layer) -> None:
        """Say what the output shows, at the time point on show."""

    def clear_output(self) -> None:
        """Take away what belongs to another layer's result."""

    def follow_selection(self, active: Layer | None) -> None:
        """Take up the layer that the user has selected."""

    def data_changed(self, layer: Layer, *, is_painted: bool) -> None:
        """Hear that a layer's data has been replaced or edited."""
        self.refresh()

    def time_changed(self) -> None:
        """Follow a time-lapse to the time point on show."""
        if (layer := self.output) is not None and layer.ndim > 2 and is_in_view(self.viewer, layer):
            self.show_output()

    def reset_choices(self, *_: object) -> None:
        """List the layers afresh."""
        if is_alive(self.native):
            list_layers_again(self)
            self.refresh()

    def refresh(self) -> None:
        """Catch up with the layers as they are now."""
        chosen = self.chosen()
        self.applied.switch_to(source_key(chosen))
        self.form.take_optics_from(chosen[0] if chosen else None)
        if not self.busy and self._described != _state_of(self.output):
            self.show_output()

    def show_output(self) -> None:
        """Say what has come of the chosen layer."""
        layer = self.output
        self._described = run, complaint = _state_of(layer)
        self.clear_output()
        if layer is None or run is None:
            self.message.say(self._hint)
        elif complaint:
            self.message.say(complaint)
        else:
            self.describe(layer)
            self._prefetcher.look_ahead(self.viewer, layer)


def _state_of(layer: Layer | None) -> tuple[Run | None, str | None]:
    run = run_of(layer)
    return run, out_of_date(run) if run else None
