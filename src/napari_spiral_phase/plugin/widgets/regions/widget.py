"""The Regions and profiles widget."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from magicgui.widgets import ComboBox
from napari.components import ViewerModel
from napari.layers import Labels, Layer
from qtpy.QtWidgets import QFileDialog, QTabWidget

from ....io.save.tables import write_table
from ....measure.regions.table import Table
from ....options.catalogue import PROFILE, REGIONS
from ....options.optics import PIXEL_SIZE
from ....options.regions import LABELS, WIDTH, RegionOptions
from ...layers.features import set_features, with_own_columns
from ...layers.lineage import out_of_date, stem_of
from ...layers.publishing import unwrapped
from ...steps.regions import RegionTable, prepare_labels, prepare_table
from ...steps.surfaces import is_surface
from ..common.base import StepWidget
from ..common.controls import button, choice, is_alive, layer_choices, may_be_regions, row
from ..common.form import Control
from ..common.per_recording import OwnChoices
from ..common.plots import Plot
from ..common.writer import may_replace
from .live_profile import LiveProfile
from .table_view import TableView

_HINT = "Choose regions and press Measure regions, or press Draw line for a profile."


class RegionsWidget(StepWidget):
    """Figures for each region of a surface, and its profile along a line.

    It is a form over `measure_regions` and `profile`.
    """

    layer: ComboBox
    points: ComboBox

    def __init__(self, napari_viewer: ViewerModel) -> None:
        surfaces = layer_choices(unwrapped(napari_viewer), is_surface)
        surface = choice("Surface", "A map from Measure phase.", surfaces, name="layer")
        rare = [replace(option, is_rare=True) for option in RegionOptions.described()]
        super().__init__(napari_viewer, [LABELS, *PROFILE, *rare], [surface])
        self._found: RegionTable | None = None
        self._surface: Layer | None = None
        self._own_choices = OwnChoices([self.labels])
        self._profile_failed = False
        self.profile = LiveProfile(self.viewer, self._draw_profile)
        self.table = TableView()
        self.growth = Plot(self.viewer, 150)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.table, "Table")
        self.tabs.addTab(self.growth, "Over time")
        self.tabs.addTab(self.profile.plot, "Profile")

        self.run_button = button("Measure regions", "Make the table.", self.run)
        tip = "Label what is not background, at the time point on show."
        make_labels = button("Make labels", tip, self.make_labels)
        draw_line = button("Draw line", "Add a line to drag over the surface.", self.draw_line)
        save = button(
            "Save CSV", "Save the table, or the profile if it is on show.", self._ask_where
        )
        surface.changed.connect(self.refresh)
        self.points.changed.connect(self._line_chosen)
        for name in (WIDTH.name, PIXEL_SIZE.name):
            self.form.controls[name].changed.connect(self._draw_profile)
        buttons = [row(make_labels, self.run_button), row(draw_line, save)]
        self.lay_out(buttons, _HINT, below=[self.tabs])

    # magicgui has properties of these two names, which would hide the controls from scripts.
    @property  # type: ignore[misc]
    def labels(self) -> Control:  # type: ignore[override]
        """The control of the regions. To magicgui it is true, which means "show the labels"."""
        return self.form.controls["labels"]

    @property  # type: ignore[misc]
    def width(self) -> Control:  # type: ignore[override]
        """The control of the profile's width."""
        return self.form.controls["width"]

    def prepare(self) -> Callable[[], RegionTable]:
        """Take the chosen surface and regions as they are now."""
        work = prepare_table(self.viewer, self.layer.value, **self.form.arguments(REGIONS))
        self._own_choices.use_for(self.layer.value)
        return work

    def present(self, outcome: RegionTable) -> list[Layer]:
        """Put the table into its regions' features, show it, and return their layer."""
        set_features(outcome.regions, outcome.table)
        self._found = outcome
        self.table.show_table(outcome.table, outcome.surface.unit)
        is_over_time = "time_point" in outcome.table
        if is_over_time:
            self._draw_growth(outcome)
        self.tabs.setCurrentWidget(self.growth if is_over_time else self.table)
        self.show_output()
        return [outcome.regions]

    def make_labels(self) -> None:
        """Label the specimen, and measure those labels."""

        def present(add: Callable[[], Labels]) -> None:
            self.labels.value = add()
            self.run()

        self.start(partial(prepare_labels, self.viewer, self.layer.value), present)

    def draw_line(self) -> None:
        """Add a line to take the profile along."""
        if self.layer.value is None:
            self.fail(ValueError("There is no measured surface; run Measure phase first."))
        else:
            self.points.value = self.profile.add_line(self.layer.value)

    def save(self, path: Path) -> None:
        """Save the table, or the profile if that is on show. A file that is there is replaced."""

        def prepare() -> Callable[[], None]:
            return partial(write_table, self._table_on_show(), path, overwrite=True)

        self.start(prepare, lambda _: self.message.say(f"Saved as {path}."))

    @property
    def output(self) -> Layer | None:
        """The chosen surface itself."""
        return self.layer.value

    def describe(self, layer: Layer) -> None:
        """Say what the table holds, or that it is out of date."""
        found = self._found
        if found is None:
            self.message.say(_HINT)
        elif complaint := out_of_date(found.run):
            self.message.say(complaint)
        else:
            count = len(np.unique(found.table["label"]))
            line = "1 region." if count == 1 else f"{count} regions."
            if found.regions in self.viewer.layers:
                line += f" The table is in the features of {found.regions.name} too."
            self.message.say(line, warnings=found.warnings)

    def clear_output(self) -> None:
        """Grey out a table that is out of date."""
        is_current = self._found is not None and not out_of_date(self._found.run)
        self.table.setEnabled(is_current)
        is_over_time = self._found is not None and "time_point" in self._found.table
        self.tabs.setTabEnabled(self.tabs.indexOf(self.growth), is_current and is_over_time)

    def show_output(self) -> None:
        """Say what there is, and bring the profile up to date."""
        super().show_output()
        self._profile_failed = False
        self._draw_profile()

    def follow_selection(self, active: Layer | None) -> None:
        """Take up a selected surface, or selected labels if none are chosen."""
        if is_surface(active):
            self.layer.value = active
        elif isinstance(active, Labels) and may_be_regions(active) and self.labels.value is None:
            self.labels.value = active

    def refresh(self) -> None:
        """Leave another surface's table and regions behind."""
        if self.layer.value is not self._surface:
            self._surface = self.layer.value
            self._found = None
            self.table.setModel(None)
            self._own_choices.switch_to(self._surface)
        super().refresh()

    def data_changed(self, layer: Layer, *, is_painted: bool) -> None:
        """Say if the table is now out of date."""
        if not self.busy and layer is not self.points.value:
            self.show_output()

    def time_changed(self) -> None:
        """Follow the time slider with the profile."""
        self._draw_profile()

    def _line_chosen(self) -> None:
        self.tabs.setCurrentWidget(self.profile.plot)
        self._draw_profile()

    def _draw_profile(self) -> None:
        if not is_alive(self.native):
            return
        line = self.points.value
        try:
            size = self.form.arguments([PIXEL_SIZE])["pixel_size"] if line is not None else None
            self.profile.show(self.layer.value, line, self.width.value, size)
        except ValueError as error:
            self._profile_failed = True
            self.fail(error)
        else:
            if self._profile_failed:
                self.show_output()

    def _draw_growth(self, found: RegionTable) -> None:
        from ....figures.curves import draw_over_time  # matplotlib is slow to load

        colours = {}
        if isinstance(found.regions, Labels):
            labels = np.unique(found.table["label"]).tolist()
            colours = {label: tuple(found.regions.get_color(label)) for label in labels}
        unit = found.surface.unit
        self.growth.draw(partial(draw_over_time, table=found.table, unit=unit, colours=colours))

    def _table_on_show(self) -> Table:
        if self.tabs.currentWidget() is self.profile.plot:
            if self.profile.table is None:
                raise ValueError("There is no profile to save; draw a line on the surface.")
            return self.profile.table
        if self._found is None:
            raise ValueError("There is no table to save; press Measure regions first.")
        if complaint := out_of_date(self._found.run):
            raise ValueError(complaint)
        return with_own_columns(self._found.regions, self._found.table)

    def _ask_where(self) -> None:
        kind = "profile" if self.tabs.currentWidget() is self.profile.plot else "regions"
        name = f"{stem_of(self.output)} {kind}.csv" if self.output is not None else ""
        chosen, _ = QFileDialog.getSaveFileName(self.native, "Save", name, "Tables (*.csv)")
        if not chosen:
            return
        path = Path(chosen if chosen.lower().endswith(".csv") else f"{chosen}.csv")
        if path == Path(chosen) or not path.exists() or may_replace(self.native, path):
            self.save(path)
