"""Choose the simplest model that the frames support."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...support.arrays import CLEAR
from ..model.effects import DISTORTIONS, Effect, Gains
from ..model.model import Model
from .flicker_or_wave import choose_start
from .refine import Estimate, refine
from .sample import Band, Sample
from .starts import starting_models

#: Standard errors by which an effect must stand out. It is this high because a smooth beam
#: profile under one fringe fakes about ten, and freeing gains that are not there does harm.
_UNMISTAKABLE = 20
#: A distortion of fewer radians adds a harmonic of about half a percent; clipped noise can fake it.
_LEAST_DISTORTION = 0.0125
#: Binning that leaves this share of the fringes' power leaves most of their second harmonic.
_SHARP = 0.8


def estimate_model(sample: Sample) -> Estimate:
    """Return shifts that go forwards, with other effects only where the data shows them."""
    steady, *flickering = starting_models(sample.pixels)
    if not sample.bands:  # too few pixels to see any ripple
        return Estimate(Model.steady(steady.forwards().shifts, np.pi), np.inf, np.inf, [])

    start, ungained = choose_start(sample, steady, flickering)
    # In a nulled scene, gains that follow the shifts would swallow the wave's uniform part.
    # With three frames, all gains do.
    gains = () if start.is_nulled and len(steady.shifts) == 3 else (Gains,)
    widen = partial(refine, is_nulled=start.is_nulled)
    chosen = widen(start.model, start.bands, *gains)
    sharp, kept = _sharp_bands(sample.bands), list[type[Effect]]()
    for kind in DISTORTIONS:
        # Free gains can stand in for a distortion, and hide it, so it is sought without them first.
        for before in (start, chosen) if _shows_gains(chosen.model, flickering) else (start,):
            # Faint fringes cannot fix it, and a wild one ruins the rest: look before freeing it.
            probe = refine(before.model, sharp, kind, steps=1)
            if _shows(probe.model[kind], _UNMISTAKABLE / 4):
                freed = widen(refine(probe.model, probe.bands, kind).model, sharp, *gains, kind)
                if _shows(freed.model[kind], _UNMISTAKABLE):
                    chosen, kept = freed, [*kept, kind]
                    break
    if not _shows_gains(chosen.model, flickering):
        chosen = refine(chosen.model.without(Gains), chosen.bands, *kept) if kept else ungained
    forwards = chosen.model.forwards()
    return replace(chosen, model=forwards, rests_on_smoothness=start.rests_on_smoothness)


def recheck_model(sample: Sample, model: Model) -> Estimate:
    """Spend one step on seeing how well another stack's model fits these frames."""
    if not sample.bands:
        return Estimate(model, np.inf, np.inf, [])
    return refine(model, sample.bands, steps=1)


def _sharp_bands(bands: list[Band]) -> list[Band]:
    """Return the bands whose binning leaves the fringes' harmonics."""
    powers = [band.values.var(axis=0).mean() for band in bands]
    return [band for band, power in zip(bands, powers, strict=True) if power >= _SHARP * powers[0]]


def _shows_gains(model: Model, flickering: list[Model]) -> bool:
    """Fewer standard errors are enough for gains that the frames' mean brightness confirms."""
    gains = model[Gains]
    confirmed = any(
        np.linalg.norm(gains.values - each[Gains].values) < np.linalg.norm(gains.values) / 2
        for each in flickering
    )
    return bool(
        np.any(abs(gains.values) > (2 * CLEAR if confirmed else _UNMISTAKABLE) * gains.errors)
    )


def _shows(effect: Effect, score: float) -> bool:
    least = np.maximum(_LEAST_DISTORTION / effect.strength, score * effect.errors)
    return bool(np.any(np.abs(effect.values) > least))
