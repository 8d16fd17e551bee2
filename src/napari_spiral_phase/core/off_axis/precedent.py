"""The sideband of one hologram, which saves the next one of the same setup its search."""

from dataclasses import dataclass, replace

from ...support.arrays import Image
from ..model.sideband import Sideband
from .filtering import BandContents, KeptBand

#: The wave's power and the noise may change by this factor, as the light does.
_ALIKE = 1.5
#: More power than this beside the band is detail that the search might take in.
_WIDER = 1.3


@dataclass(frozen=True)
class BandPrecedent:
    """A band, and what an earlier hologram had in it."""

    band: Sideband
    contents: BandContents

    def follow(self, frame: Image) -> tuple[KeptBand, Sideband] | None:
        """Return the band of another frame, with its own noise; None if its wave has changed."""
        kept = KeptBand(frame, self.band)
        now = kept.contents()
        before = self.contents
        noise_change = now.floor / before.floor
        is_alike = all(
            1 / _ALIKE < each < _ALIKE for each in (noise_change, now.power / before.power)
        )
        has_moved = now.spread - before.spread > (self.band.radius / 4) ** 2
        has_outgrown = now.beyond > _WIDER * noise_change * before.beyond
        if has_moved or has_outgrown or not is_alike:
            return None
        return kept, replace(self.band, noise=self.band.noise * noise_change)
