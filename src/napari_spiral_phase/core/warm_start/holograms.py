"""A warm start for one off-axis hologram: the earlier one's sideband, while it still fits."""

from dataclasses import dataclass, replace
from typing import Self

from ..inputs import Inputs
from ..off_axis.demodulation import SidebandDemodulation, demodulate_band
from ..off_axis.filtering import BandContents, KeptBand, filled_frame
from ..off_axis.search import BandSearch

#: The wave's power and the noise may change by this factor, as the light does.
_ALIKE = 1.5
#: More power than this beside the band is detail that the search might take in.
_WIDER = 1.3


@dataclass(frozen=True)
class HologramStart:
    """The band that was found in an earlier hologram, and what it held there."""

    search: BandSearch
    contents: BandContents

    @classmethod
    def after(cls, found: SidebandDemodulation) -> Self:
        """Return the warm start that a demodulated hologram gives."""
        return cls(found.search, found.kept.contents())

    def demodulate(self, inputs: Inputs) -> SidebandDemodulation | None:
        """Return None if the wave has moved, grown finer, or changed in brightness or noise."""
        inputs = inputs.without_hot_pixels()
        band = self.search.band
        kept = KeptBand(filled_frame(inputs.frames, 0, band.period), band)
        now = kept.contents()
        before = self.contents
        noise_change = now.floor / before.floor
        is_alike = all(
            1 / _ALIKE < each < _ALIKE for each in (noise_change, now.power / before.power)
        )
        has_moved = now.spread - before.spread > (band.radius / 4) ** 2
        has_outgrown = now.beyond > _WIDER * noise_change * before.beyond
        if has_moved or has_outgrown or not is_alike:
            return None
        search = replace(self.search, band=replace(band, noise=band.noise * noise_change))
        return demodulate_band(inputs, search, kept, is_flipped=inputs.settings.flip_sign)
