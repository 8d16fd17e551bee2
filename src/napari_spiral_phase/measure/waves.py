"""What is measured or refocused, whether it came as a result, a field or a phase."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.messages import message, of_reference
from ..core.result import Result
from ..support.arrays import ComplexImage, Mask, argument, phasor
from ..support.checks import as_field, as_mask, as_phase, same_size

#: A field that matches the mirror image of its reference this well has the opposite sign.
_MIRRORED = 0.5


@dataclass(frozen=True)
class Wave:
    """A finite field, where it can be trusted, and the warnings of what it was made from."""

    field: ComplexImage
    valid: Mask
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: Any, valid: ArrayLike | None = None, name: str = "phase") -> "Wave":
        """Take a wave, a result, a complex field or a wrapped phase, within the valid mask."""
        if isinstance(source, Wave | Result):
            field, known, warnings = as_field(source.field)[0], source.valid, source.warnings
        else:
            given = source if np.iscomplexobj(source) else phasor(as_phase(source, name))
            field, known, warnings = as_field(given)[0], np.asarray(True), ()
        return cls(
            field, known & (field != 0) & as_mask(valid, field.shape, "valid mask"), warnings
        )

    def less(self, reference: Any) -> "Wave":
        """Divide out the phase of a recording without the subject, if there is one."""
        if reference is None:
            return self
        other = Wave.of(reference, name="reference")
        turn = _phase_only(same_size(other.field, self.field.shape, "reference")) * other.valid
        is_opposite = is_mirror_image(self.field * self.valid, turn)
        warnings = [message("opposite-reference")] * is_opposite + of_reference(other.warnings)
        return Wave(self.field * turn.conj(), self.valid & other.valid, (*warnings, *self.warnings))


def is_mirror_image(field: ComplexImage, other: ComplexImage) -> bool:
    """Return whether two finite fields have clearly the same fringes with opposite signs."""
    one, two = _phase_only(field), _phase_only(other)
    opposite, alike = abs(np.sum(one * two)), abs(np.sum(one * two.conj()))
    return bool(opposite > _MIRRORED * np.count_nonzero(one * two) and opposite > 4 * alike)


def _phase_only(field: ComplexImage) -> ComplexImage:
    unit: ComplexImage = phasor(argument(field)) * (field != 0)
    return unit
