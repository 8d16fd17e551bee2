"""The paper, section by section. `method.py` puts them in order.

- Section 2: `spiral.py`, `differences.py` and `directions.py`.
- Section 3.1: `half_shifts.py`.
- Section 3.2: `correction.py`; and `field_directions.py`, the default's short cut.
- Section 3.3 is the fit that every method shares, `model/fit.py`.
- The maps in the figures of section 4: `intermediates.py`.
"""
