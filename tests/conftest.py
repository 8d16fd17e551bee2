import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

HAS_DISPLAY = os.environ.get("QT_QPA_PLATFORM") != "offscreen" and (
    sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY"))
)
if not HAS_DISPLAY:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"  # or Qt would abort the process
os.environ["NAPARI_CONFIG"] = ""  # so that the tests neither read nor change a user's settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("window") and not HAS_DISPLAY:
        pytest.skip("a real viewer needs a display; on Linux, run the tests under xvfb-run")


@pytest.fixture
def recordings():
    """The folder of real recordings, which are other people's and not in this repository."""
    folder = os.environ.get("SPIRAL_PHASE_RECORDINGS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set SPIRAL_PHASE_RECORDINGS to the folder of real recordings")
    return Path(folder)
