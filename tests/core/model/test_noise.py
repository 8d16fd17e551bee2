import numpy as np
import pytest

from napari_spiral_phase.core.model.noise import roughness, trimmed_mean


@pytest.mark.parametrize("specks", [0, 0.002])
def test_noise_is_estimated_without_bias_and_past_dust(specks):
    rng = np.random.default_rng(0)
    image = rng.normal(size=(90, 90)) + 15 * (rng.random((90, 90)) < specks)
    assert roughness(image, np.ones(image.shape, bool)) == pytest.approx(1, abs=0.06)


def test_trimming_takes_next_to_nothing_off_gaussian_noise():
    squares = np.random.default_rng(0).normal(size=100_000) ** 2
    assert trimmed_mean(squares) == pytest.approx(squares.mean(), rel=0.01)
