"""Compare time points that start from the first one with their own runs, when a fault changes.

In `tests`: python -m benchmarks.changing_bench FIRST_SEED COUNT
"""

import sys
from dataclasses import replace

import numpy as np
from benches import bench
from benchmarks.mixes import FAULTS, mix

import napari_spiral_phase as nsp

SHAPE = (256, 320)


def pair(seed):
    """Return a mix of faults, and the same bench after one fault has come, gone or changed."""
    rng = np.random.default_rng([seed, 2])
    before = mix(seed)
    fault = str(rng.choice([name for name in FAULTS if name != "even"]))
    size = rng.choice(FAULTS[fault]).item()
    after = before | {fault: size}
    if after == before:
        del after[fault]
    return bench(shape=SHAPE, **before), bench(shape=SHAPE, **after)


def unsearched_take(seed):
    """Return the second's error over its own run's and over the stated; None if it was searched."""
    before, after = pair(seed)
    series = nsp.demodulate_series(np.array([before.frames, after.frames]))
    # Not `at`, whose cache drops the warm start. Only a search makes a new one.
    first = series.internals.demodulate((0,))
    second = series.internals.demodulate((1,))
    warm_start = first.internals.warm_start
    if warm_start is None or second.internals.warm_start is not warm_start:
        return None
    alone = nsp.demodulate(after.frames)
    both = second.valid & alone.valid
    errors = [after.true_error(replace(each, valid=both)) for each in (second, alone)]
    return errors[0] / errors[1], after.over_stated(second)


def main(first, count):
    takes = [each for each in map(unsearched_take, range(first, first + count)) if each]
    over_own, over_stated = np.transpose(takes)
    worst = over_own.argmax()
    print(
        f"{count} pairs, of which {len(takes)} were not searched. Their error over their own run's:"
    )
    print(f"  95% are within {np.quantile(over_own, 0.95):.2f}")
    print(
        f"  the worst is {over_own[worst]:.2f}, at {over_stated[worst]:.2f} times the stated error"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
