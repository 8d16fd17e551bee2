import numpy as np
import pytest

from napari_spiral_phase.support import arrays


@pytest.mark.parametrize("size", [1e-25, 1, 1e25])
def test_the_fast_arctangent_is_numpys(monkeypatch, size):
    monkeypatch.setattr(arrays, "_HAS_FAST_ARCTAN", False)
    values = size * np.exp(1j * np.linspace(-np.pi, np.pi, 800 * 800)).reshape(800, -1)
    values[0, :6] = 0, 1, -1, 1j, -1j, np.nan
    found = arrays.argument(values.astype("c8"))
    np.testing.assert_allclose(found, np.angle(values), atol=1e-6, rtol=0)
    assert np.nanmax(np.abs(found)) <= np.float32(np.pi)
