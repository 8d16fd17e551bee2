"""One frame or two: the spiral phase transform supplies the quadrature that a third frame would.

`single.py` and `pair.py` lead through the steps, which both share:

1. `area.py` finds the illuminated area, with `pupil.py` for a round one.
2. `pattern.py` transforms the fringes less their background.
3. `unfolding.py` makes a candidate for each way of unfolding the direction, and selects one.
4. `mean_fringes.py` improves a pair's quadrature from the frames' mean, and `detail.py` combines
   one frame's with its sideband.
5. `finishing.py` takes off the ripple and states the error.
"""
