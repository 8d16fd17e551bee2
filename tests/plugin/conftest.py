import pytest
from napari.components import ViewerModel
from npe2 import PluginManager
from qtpy.QtCore import QSettings


@pytest.fixture(autouse=True)
def _nothing_remembered(tmp_path_factory):
    QSettings.setPath(
        QSettings.Format.IniFormat,
        QSettings.Scope.UserScope,
        str(tmp_path_factory.mktemp("settings")),
    )


@pytest.fixture
def viewer():
    PluginManager.instance().discover()
    return ViewerModel()


@pytest.fixture
def build(viewer, qtbot):
    """Make a widget of the given class on the viewer."""

    def make(kind):
        widget = kind(viewer)
        qtbot.addWidget(widget.native)
        return widget

    return make


@pytest.fixture
def outcome(qtbot):
    """Wait for a widget's work, and return what it says."""

    def wait(widget):
        qtbot.waitUntil(lambda: not widget.busy, timeout=120_000)
        return widget.message.native.toPlainText().replace("▸ ", "")

    return wait


@pytest.fixture
def press(outcome):
    def run(widget, action="run", *arguments, **values):
        for name, value in values.items():
            getattr(widget, name).value = value
        getattr(widget, action)(*arguments)
        return outcome(widget)

    return run
