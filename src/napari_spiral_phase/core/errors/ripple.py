"""Measure what repeats with the fringes in the finished maps, along lines that cross them.

A scene's phase is nearly a cubic over a fringe or two. What is left of it is regressed on the
harmonics of that cubic, which gives the error against the phase, whatever caused it.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import (
    CLEAR,
    ROUNDING,
    TAU,
    TINY,
    Array,
    Image,
    Mask,
    ranked,
    spread_pixels,
    wrap,
)
from ...support.lines import lie_inside, lines_through, steps_of
from ..model.ripple import HARMONICS, Ripple, harmonics_of
from ..model.tiles import TILES, Tiles, standard_error, sum_by_tile

_LINES = 400
_TAPS = 20
_POWERS = np.vander(np.linspace(-1, 1, _TAPS), 4)
_LESS_CUBIC = (np.eye(_TAPS) - _POWERS @ np.linalg.pinv(_POWERS)).astype(np.float32)
#: RMS radians off its cubic, past which a line has met a step or speckle.
_ROUGH = 0.3
#: Radians of ripple that move the cubics too little for a second regression to differ.
_SLIGHT = 0.01


class MapErrors(NamedTuple):
    """What the lines show. Sizes are RMS radians."""

    #: The harmonics that the parts of the image agree on.
    ripple: Ripple
    #: How much more ripple there may be.
    unsure: float
    #: What does not repeat, as far as both the phase and the contrast show it.
    scatter: float


def errors_from_maps(
    phase: Image, amplitude: Image, background: Image, area: Mask
) -> MapErrors | None:
    """Return None if too few smooth lines in the area cross a whole fringe.

    All four are (rows, columns), and the phase is in radians.
    """
    lines = _across_fringes(phase, area)
    if lines.shape[-1] < TILES**2:
        return None
    regression = _Regression(_unwrapped(phase[*lines]))
    is_smooth = np.mean(regression.rest**2, axis=0) < _ROUGH**2
    if is_smooth.mean() < 0.25:
        return None
    light = np.maximum([amplitude[*lines], background[*lines]], ROUNDING)
    logs = _LESS_CUBIC @ np.log(light)
    middles = lines[:, _TAPS // 2]
    ripple, unsure = _significant_harmonics(
        regression, logs[0], Tiles.covering(middles).index(middles)
    )

    # A scene may be rough in phase or in contrast, but an error of the field is rough in both.
    log_amplitude, log_background = (regression.less_harmonics(each) for each in logs)
    texture = np.sum(log_amplitude * log_background, axis=0)
    texture /= np.sum(log_background**2, axis=0) + TINY
    contrast = log_amplitude - texture * log_background
    squares = np.minimum(np.sum(contrast**2, axis=0), np.sum(regression.rest**2, axis=0))
    weights = light[0].mean(axis=0)[is_smooth] ** 2
    # The fits take up four taps, and the median of the lesser of two is low by three more.
    variance = ranked(squares[is_smooth] * weights, 0.5) / ranked(weights, 0.5) / (_TAPS - 7)
    return MapErrors(ripple, unsure, float(np.sqrt(variance)))


class _Regression:
    """The harmonics in a (taps, lines) phase. Lines over a rough patch count for little."""

    def __init__(self, phase: Array) -> None:
        #: What neither the cubics nor the harmonics explain.
        self.rest = _LESS_CUBIC @ phase
        corrected = phase
        for _ in range(3):
            variances = np.mean(self.rest**2, axis=0)
            weights = 1 / (variances + ranked(variances, 0.25) + ROUNDING**2)
            harmonics = harmonics_of(corrected - self.rest)
            self._patterns = _LESS_CUBIC @ harmonics
            self._weighted = self._patterns * weights
            matrix = _flat(self._weighted) @ _flat(self._patterns).T
            # Fringes of a whole number of pixels may alias one harmonic away.
            self._inverse = np.linalg.inv(matrix + 1e-4 * matrix.trace() * np.eye(len(matrix)))
            self.sizes = self.harmonics_in(phase)
            corrected = phase - (self.sizes @ _flat(harmonics)).reshape(phase.shape)
            self.rest = _LESS_CUBIC @ corrected
            if np.linalg.norm(self.sizes) < _SLIGHT:
                break

    def harmonics_in(self, values: Array) -> Array:
        """Return the size of each cosine and sine in some (taps, lines) values."""
        sizes: Array = (self._inverse @ (_flat(self._weighted) @ values.ravel())).astype(np.float32)
        return sizes

    def less_harmonics(self, values: Array) -> Array:
        """Take them off values that have no cubic left."""
        rest: Array = values - (self.harmonics_in(values) @ _flat(self._patterns)).reshape(
            values.shape
        )
        return rest

    def errors(self, tiles: Array) -> Array:
        """Return the standard errors of the sizes, from the tile that each line lies in."""
        by_line = np.einsum("htl,tl->hl", self._weighted, self.rest)
        return standard_error(self._inverse @ sum_by_tile(by_line, tiles))


def _significant_harmonics(
    regression: _Regression, log_amplitude: Array, tiles: Array
) -> tuple[Ripple, float]:
    """Return the harmonics that stand clear of their errors, and the RMS of what is in doubt."""
    sizes = regression.sizes.reshape(HARMONICS, 2).astype(float)
    variances = np.sum(regression.errors(tiles).reshape(HARMONICS, 2) ** 2, axis=1)
    # The scene's own shape can pass for the first harmonic, but a true one is in the amplitude too.
    first = np.hypot(*regression.harmonics_in(log_amplitude)[:2])
    sizes[0] *= min(first / (np.hypot(*sizes[0]) + TINY), 1)
    powers = np.sum(sizes**2, axis=1)
    is_clear = powers > CLEAR**2 * variances
    variances[0] = min(variances[0], first**2)
    doubts = np.where(is_clear, variances, np.maximum(powers, variances))
    return Ripple(sizes * is_clear[:, None]), float(np.sqrt(doubts.sum() / 2))


def _across_fringes(phase: Image, area: Mask) -> Array:
    """Return (2, taps, lines) rows and columns: at each place, the shortest to span a fringe."""
    middles = np.array(spread_pixels(area, _LINES))
    turns = np.random.default_rng(0).random(len(middles[0]))
    found = [np.zeros((2, _TAPS, 0), int)]
    spacing = 1.0
    while len(turns):
        lines = lines_through(middles, steps_of(spacing, turns), _TAPS)
        is_open = lie_inside(lines, area)
        lines = lines.compress(is_open, axis=-1)
        along = _unwrapped(phase[*lines])
        spans = np.ptp(along - _LESS_CUBIC @ along, axis=0) > TAU
        found.append(lines.compress(spans, axis=-1))
        is_open[is_open] = ~spans
        middles = middles[:, is_open]
        turns = turns[is_open]
        spacing *= 1.5
    return np.concatenate(found, axis=-1)


def _flat(patterns: Array) -> Array:
    return patterns.reshape(len(patterns), -1)


def _unwrapped(phase: Array) -> Array:
    steps = phase.copy()
    steps[1:] = wrap(phase[1:] - phase[:-1])
    return steps.cumsum(axis=0)
