"""Choose the simplest model that the frames support."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...support.arrays import CLEAR, TINY
from ..model.effect import Effect
from ..model.effects import EFFECTS, Fading, Gains, Shifts, Tilts, Waveform
from ..model.model import Model
from .equations import Equations
from .flicker_or_wave import CLEAR_GAIN, SMOOTH, choose_start
from .refine import Estimate, gain_over, loss_of, refine
from .sample import Band, Sample
from .starts import distorted_starts, faint_start, other_starts, starting_models
from .tilted_start import tilted_start
from .witnesses import has_wide_fringes, white_noise

#: Standard errors by which an effect must stand out, among the many unknowns that are tried.
_STANDS_OUT = 2 * CLEAR
#: The same where the scene itself can fake an effect, as a beam's profile does by about ten.
_UNMISTAKABLE = 20
#: Pure noise has a clarity of 1.7 to 1.9, whatever the number of frames.
NOISE_CLARITY = 2.0
#: An effect matters if leaving it out is like this share more of noise: 2% more phase error.
MATTERS = 0.2
#: So it does if leaving it out would put a shift off by a degree.
_BIAS = np.radians(1)
#: More bands do not make up this much log-likelihood a line.
_HOPELESS = 0.5
#: What each further term must earn of it. Four harmonics mimic a camera's gamma, and win by 0.15.
_TERM = 0.06
#: The most of it that a false effect earns from the detail of an on-axis hologram.
_FAKED = 0.12
#: An effect that earns this much of it is there, whatever its standard errors.
_PLAIN_GAIN = {Gains: CLEAR_GAIN, Tilts: 1.0}


def choose_model(sample: Sample, kinds: Sequence[type[Effect]], known: Model | None) -> Estimate:
    """Return the shifts, with those of the effects that the frames show clearly."""
    steady, *flickering = starting_models(sample)
    if not sample.bands:  # too few pixels to see any ripple
        return Estimate(steady.having(Shifts.of(steady.shifts, np.pi)), np.inf, np.inf, [])
    if known is not None:
        start = Estimate(replace(steady, effects=known.effects, top=known.top), 0, 0, [])
        return with_effects(
            sample, _refined(sample, start, [k for k in known.kinds if not k.varies]), kinds
        )
    start = choose_start(sample, steady, flickering)
    # In a nulled scene a frame's contrast is barely told from its shift. Under five frames a
    # waveform is not either, and with three any gains could pass for the wave's uniform part.
    hidden = [Fading, Waveform, Gains][: max(6 - len(steady.shifts), 1)] * start.is_nulled
    best = with_effects(sample, start, [kind for kind in kinds if kind not in hidden])
    is_rough = start.rests_on_smoothness and start.smoothness < SMOOTH
    if is_rough and best.model is not start.model and gain_over(best, start) < _FAKED:
        best = _probed(sample, start)
    if best.clarity < CLEAR and (faint := faint_start(sample)):
        # The ripple is lost in the noise, which then only leads the steps astray.
        has_flicker = np.abs(faint[Gains].values).max() * sample.top > MATTERS * best.noise
        faint = faint if has_flicker and Gains in kinds else faint.without(Gains)
        if best.model.is_uniform or best.clarity <= NOISE_CLARITY:
            return Estimate(faint, (NOISE_CLARITY + CLEAR) / 2, best.smoothness, best.bands)
    is_clear = best.smoothness > SMOOTH and len(steady.shifts) > 4
    if is_clear and not best.model.is_uniform and _bar(sample, best, Tilts) == _STANDS_OUT:
        # The first frame's tilt is the phase's own, so it must keep up with the lower noise.
        dense = sample.dense_bands(best.bands[0].spacing) or best.bands[:1]
        dense += [band for band in best.bands if band.binning > 1]
        best = replace(best, model=refine(best.model, dense, *best.model.kinds, steps=1).model)
    rests = start.rests_on_smoothness and best.is_nulled
    return replace(best, rests_on_smoothness=rests)


def with_effects(sample: Sample, start: Estimate, kinds: Sequence[type[Effect]]) -> Estimate:
    """Add effects to a start, or to that for large tilts if it ends better."""
    start, tilted = _probed(sample, start), None
    for kind in (each for each in kinds if each.varies):
        if not _may_be_large(sample, start, kind):
            break
        tilted = tilted or _tilted_starts(sample, start)
        for each in tilted:
            rival = _refined(sample, each, [*kind.needs, kind])
            if not _is_lost_in_noise(rival, start) and gain_over(rival, start) > 0:
                start = _probed(sample, rival)
    return _grown(sample, start, kinds)


def _tilted_starts(sample: Sample, start: Estimate) -> list[Estimate]:
    starts = [replace(start, model=tilted_start(sample), bands=[], is_nulled=False)]
    # A nulled scene may have no fringes to transform, but its detail still turns. In three frames
    # that detail fakes tilts as well as it shows them.
    if start.is_nulled and len(start.model.shifts) > 3:
        by_detail, _ = other_starts(start.model, sample.bands)
        starts.append(replace(start, model=by_detail, bands=[]))
    return starts


def _may_be_large(sample: Sample, start: Estimate, kind: type[Effect]) -> bool:
    """Return whether an effect may be too large for steps from the start to find it."""
    harm = start.equations[kind].verdict(kind, [*start.model.kinds, *kind.needs]).harm
    is_murky = start.clarity < 10 and not kind.needs
    return is_murky or harm > 0.1 * float(sample.pixels.std(axis=0).mean())


def _grown(sample: Sample, best: Estimate, kinds: Sequence[type[Effect]]) -> Estimate:
    """Add the effect that explains most, and drop any that it makes needless, until none does."""
    tried: set[frozenset[type[Effect]]] = set()
    while True:
        kept = best.model.kinds
        tried.add(frozenset(kept))
        verdicts = {k: best.equations[k].verdict(k, [*kept, *k.needs]) for k in kinds}
        ranked = sorted(kinds, key=lambda kind: -verdicts[kind].explained)
        hopeful = [
            k
            for k in ranked
            if verdicts[k].score > CLEAR
            and (verdicts[k].harm > MATTERS * best.noise or verdicts[k].bias > _BIAS)
        ]
        needed = [k for k in kept if k in hopeful and verdicts[k].score > _bar(sample, best, k)]
        needed += [each for kind in needed for each in kind.needs]
        for kind in (k for k in _PLAIN_GAIN if k in kept and k in hopeful and k not in needed):
            # Under wide fringes a true one can miss its bar, and a worse effect then stand in.
            steady = _refined(sample, best, [k for k in kept if k is not kind])
            needed += [kind] * (gain_over(best, steady) > _PLAIN_GAIN[kind])
        if needless := [kind for kind in ranked if kind in kept and kind not in needed]:
            best = _probed(
                sample, _refined(sample, best, [k for k in kept if k is not needless[-1]])
            )
        elif better := _with_one_more(sample, best, hopeful, tried):
            best = _probed(sample, better)
        else:
            return best


def _with_one_more(
    sample: Sample, best: Estimate, hopeful: list[type[Effect]], tried: set[frozenset[type[Effect]]]
) -> Estimate | None:
    """Return the first that is clearly there. Distortions are alike, so each has its turn."""
    winner = None
    for kind in hopeful:
        trial = frozenset([*best.model.kinds, *kind.needs, kind])
        if trial in tried or (winner and not kind.distorts):
            continue
        tried.add(trial)
        kinds = [each for each in EFFECTS if each in trial]
        if winner:  # one band is enough to see whether it has a chance
            band = winner.bands[:1]
            quick = refine(
                _started(best.model, band, kinds), band, *kinds, is_nulled=best.is_nulled
            )
            if gain_over(quick, winner) < -_HOPELESS:
                continue
        rival = _refined(sample, best, kinds)
        if _is_lost_in_noise(rival, best):
            continue
        size, errors = np.abs(rival.model[kind].values), rival.model[kind].errors
        # A large gain in likelihood may be the other effects' settling, and is worth having too.
        least = 0.0 if np.any(size > _bar(sample, rival, kind) * errors) else 1
        least += _TERM * (_terms(rival) - _terms(winner)) if winner else 0
        if size.max() < kind.limit and gain_over(rival, winner or best) > least:
            winner = rival
            if not kind.distorts:
                break
    return winner


def _is_lost_in_noise(rival: Estimate, best: Estimate) -> bool:
    """Return whether its bands hold mostly noise, in which wider steps always look likelier."""
    return rival.clarity < min(CLEAR, best.clarity)


def _terms(estimate: Estimate) -> int:
    return sum(kind.terms for kind in estimate.model.kinds if kind.distorts)


def _bar(sample: Sample, estimate: Estimate, kind: type[Effect]) -> float:
    """Return the standard errors by which an effect must stand out."""
    if kind is Gains:  # the frames' mean brightness is a second witness
        found, means = estimate.model[Gains].values[0], np.abs(sample.pixels.mean(axis=1)) + TINY
        is_safe = np.linalg.norm(found - np.log(means / means[0])) < np.linalg.norm(found) / 2
    else:
        is_safe = not has_wide_fringes(sample, estimate.model)
    return _STANDS_OUT if is_safe else _UNMISTAKABLE


def _refined(sample: Sample, start: Estimate, kinds: list[type[Effect]]) -> Estimate:
    model = start.model.without(*set(start.model.kinds) - set(kinds))
    bands, is_known = sample.bands, bool(start.bands) and start.smoothness > 2 * CLEAR
    if is_known:  # only the scales near the best one can be better
        usual = start.bands[0].spacing
        bands = [band for band in bands if usual / 4 <= band.spacing <= usual] or bands
        bands = sorted(bands, key=lambda band: -band.spacing)
    sharp = partial(sample.sharp_bands, *(band.spacing for band in bands))
    if any(kind.distorts for kind in kinds):
        bands = sharp() or sample.bands[:1]
        model = _started(model, bands[:1], kinds)
    elif any(kind.varies for kind in kinds):
        bands = sharp() + [band for band in bands if band.binning > 1]
    return refine(model, bands, *kinds, is_nulled=start.is_nulled, rescans=not is_known)


def _started(model: Model, band: list[Band], kinds: list[type[Effect]]) -> Model:
    """Return the model, or a start for a new distortion if that is likelier."""
    new = [kind for kind in kinds if kind.distorts and kind not in model.kinds]
    if not new or len(model.shifts) < 4:
        return model
    starts = model, *distorted_starts(model, band[0], new[0])
    return min(starts, key=lambda each: loss_of(each, band))


def _probed(sample: Sample, estimate: Estimate) -> Estimate:
    """Return the estimate with the evidence on every effect: on distortions, from a sharp band."""
    model, best, kinds = estimate.model, estimate.bands[0], list(EFFECTS)
    groups = [(estimate.bands[:2], kinds)]
    if not all(band.binning == 1 for band in estimate.bands[:2]):
        sharp = sample.sharp_bands(max(best.spacing // 2, 1)) or sample.bands[:1]
        distortions = [kind for kind in kinds if kind.distorts]
        groups = [
            (estimate.bands[:2], [kind for kind in kinds if not kind.distorts]),
            (sharp, distortions),
        ]
    equations: dict[type[Effect], Equations] = {}
    for bands, sought in groups:
        found = Equations(
            model, bands, [*dict.fromkeys([*model.kinds, *sought])], estimate.is_nulled
        )
        equations |= dict.fromkeys(sought, found)
    return replace(estimate, equations=equations, noise=white_noise(sample, model))
