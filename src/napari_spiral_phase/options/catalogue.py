"""The options of each step, in the order of its form, and all of them by name."""

from .demodulating import HIDE_INVALID, MASK, REUSE_SHIFTS, TRUST_LAYERS, DemodulateOptions
from .measuring import REFERENCE, REFERENCE_INTENSITY, REFERENCE_PHASE, VALID, MeasureOptions
from .mirrors import ANGLES
from .reading import EACH, FRAME_AXIS, SELECT, GroupingOptions
from .refocusing import AMPLITUDE, OVER_TIME, RefocusOptions
from .regions import CHANNELS, LABELS, POINTS, TRACKS, WIDTH, RegionOptions
from .saving import MAPS

READING = (FRAME_AXIS, *GroupingOptions.described())
DEMODULATING = (*DemodulateOptions.described(), MASK, TRUST_LAYERS, HIDE_INVALID, REUSE_SHIFTS)
MEASURING = (REFERENCE, VALID, *MeasureOptions.described())
OBJECT_WAVE = (REFERENCE_INTENSITY, REFERENCE_PHASE)
REFOCUSING = (AMPLITUDE, *RefocusOptions.described(), OVER_TIME)
REGIONS = (LABELS, *RegionOptions.described(), CHANNELS, TRACKS)
PROFILE = (POINTS, WIDTH)

OPTIONS = {
    option.name: option
    for option in (
        SELECT,
        EACH,
        MAPS,
        *READING,
        *DEMODULATING,
        *MEASURING,
        ANGLES,
        *OBJECT_WAVE,
        *REFOCUSING,
        *REGIONS,
        *PROFILE,
    )
}
