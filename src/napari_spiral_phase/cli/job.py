"""The command's options, checked and in the units that the functions take."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

from ..core.pipeline import demodulate
from ..core.result import Result
from ..io.headers import is_saved_result
from ..io.read.films import Cut
from ..io.read.stack import open_stack, read_stack
from ..io.save.results import load_result
from ..io.save.surfaces import PAGE_SUFFIXES, SURFACE_SUFFIXES, check_length
from ..measure.levelling import LEVELS
from ..measure.measurement import Measurement, pitch_of
from ..measure.optics import check_pixel_size, check_wavelength
from ..measure.recipe import Recipe
from ..support import text
from .options import Options

AVERAGE_NAME = "average"


class Job:
    """The options in radians and micrometres. What would fail for every stack is refused here."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.wavelength = text.wavelength_from_nanometres(options.wavelength)
        self.pixel_size = text.pixel_size(options.pixel_size)
        self.refocuses = options.refocus is not None or options.autofocus is not None
        if self.pixel_size is not None:
            check_pixel_size(self.pixel_size)
        if self.refocuses:
            check_wavelength(self.wavelength)
        if options.refocus is not None and options.autofocus is not None:
            raise ValueError("A distance and an autofocus were both asked for; choose one.")
        if options.reference_phase and not options.reference_intensity:
            raise ValueError("The reference beam's phase needs its intensity too; give both.")
        self.demodulating: dict[str, Any] = {
            "method": str(options.method),
            "direction": str(options.direction),
            "shifts": text.shifts_from_degrees(options.shifts),
            "mask": _read_image(options.mask),
            "flip_sign": options.flip_sign,
            "correct": options.correct,
        }
        self.cut = Cut(options.steps, options.mosaic, text.frame_range(options.frames))
        self.beam = _read_image(options.reference_intensity), _read_image(options.reference_phase)
        has_index = options.index_difference is not None
        recipe = Recipe(
            remove_carrier=options.remove_carrier,
            level=_order(options.level),
            region=_read_image(options.region),
            quantity=str(options.measure or ("thickness" if has_index else "phase")),
            wavelength=self.wavelength,
            index_difference=options.index_difference,
            smooth=options.smooth,
            pupil=_pupil(options.pupil or ("" if options.diameter is None else "auto")),
            remove_terms=_whole(text.numbers(options.remove_terms, "term")),
        )
        self.exports = _exports(options.export, recipe)
        self.diameter = None if options.diameter is None else 1000 * options.diameter
        #: What is to be averaged, and its pixel sizes.
        self.surfaces: list[tuple[Any, Any]] = []
        # An option of the measurement asks for it, rather than being ignored.
        asking = options.measure, options.remove_carrier, options.level, options.region, has_index
        more = (
            options.reference,
            options.smooth,
            recipe.pupil,
            recipe.remove_terms,
            options.average,
            self.exports,
        )
        self.recipe = recipe if any(asking) or any(more) else None

    def size_of(self, surface: Measurement, size: Any) -> Any:
        """Return the pixel size that the pupil's diameter implies, or else the one at hand."""
        return size if self.diameter is None else pitch_of(surface, self.pixel_size, self.diameter)

    @cached_property
    def reference(self) -> Result | None:
        """The recording without the subject: a saved result, or frames to demodulate."""
        if (path := self.options.reference) is None:
            return None
        if is_saved_result(path):
            return load_result(path)
        axis, select = self.options.frame_axis, self.options.reference_select
        frames = open_stack(path, axis, select, Cut() if self.cut.steps else self.cut).frames
        if frames.ndim > 3:
            raise ValueError(f"The reference {path.name} is a series; give one stack.")
        return demodulate(frames, **self.demodulating)


def _read_image(path: Path | None) -> Any:
    if path is None:
        return None
    if (frames := read_stack(path).frames).shape[:-2] != (1,):
        raise ValueError(f"{path.name} holds several images; give a file with one.")
    return frames[0]


def _order(level: str) -> int | None:
    if (word := level.lower()) in (names := LEVELS | {"none": None, "": 0}):
        return names[word]
    if not word.isdecimal():
        raise ValueError(
            f"There is no level {level!r}; give offset, tilt, curvature, "
            "an order up to 10, or nothing."
        )
    return int(word)


def _pupil(words: str) -> Any:
    return "auto" if words.lower() == "auto" else text.numbers(words, "pupil") or None


def _exports(kinds: str, recipe: Recipe) -> list[str]:
    """Return the names of the files to hand on."""
    names = []
    for kind in re.findall(r"\w+", kinds.lower()):
        if (suffix := f".{kind}") not in SURFACE_SUFFIXES + PAGE_SUFFIXES:
            raise ValueError(f"There is no kind of file {kind!r}; export x3p, gsf, pdf or png.")
        if suffix in SURFACE_SUFFIXES:
            check_length(recipe)
        names.append(("surface" if suffix in SURFACE_SUFFIXES else "page") + suffix)
    return names


def _whole(numbers: list[float]) -> list[Any]:
    return [int(each) if each.is_integer() else each for each in numbers]
