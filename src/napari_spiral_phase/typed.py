"""Numbers as people type and read them, in the widgets and on the command line."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain

#: Between 10.6, a carbon dioxide laser in micrometres, and 13.5, the extreme ultraviolet.
_LEAST_NANOMETRES = 12
_OPENING_WORD = re.compile(
    r"^(an?|all|data|frames?|no|none|refocusing|the|there|this) (?!holds )(?!is a saved)"
)


def number(text: str, name: str) -> float | None:
    """Return one number, with a decimal point or comma, or None for no text."""
    if not text.strip():
        return None
    try:
        value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"the {name} {text.strip()!r} is not a number; type digits, with no unit")
    return value


def shifts_from_degrees(text: str) -> list[float] | None:
    """Return the radians of a list such as `0, 90, 180`, or None for no text."""
    words = re.split(r"[\s;°]+" if ";" in text else r"[\s,°]+", text.strip(" []()"))
    degrees = [number(word, "known shift") for word in words]
    return [math.radians(each) for each in degrees if each is not None] or None


def wavelength_from_nanometres(value: float | None) -> float | None:
    """Return micrometres, refusing a number that was clearly meant as such."""
    if value is not None and value < _LEAST_NANOMETRES:
        raise ValueError(f"a wavelength of {value:g} nm is not light; give nanometres, as in 632.8")
    return None if value is None else value / 1000


def pixel_size(text: str) -> list[float] | None:
    """Return `3.45`, or `3.45 x 4` for rows and columns, or None for no text."""
    sizes = [number(word, "pixel size") for word in re.split("[xX\N{MULTIPLICATION SIGN}]", text)]
    return [size for size in sizes if size is not None] or None


def degrees_text(angles: Iterable[float]) -> str:
    """Return radians as a list of degrees; NaN is unknown."""
    return ", ".join("unknown" if math.isnan(a) else f"{math.degrees(a):.1f}" for a in angles)


def gains_lines(gains: Sequence[float]) -> list[str]:
    """Return a line that lists the gains, or none if they are all one or unknown."""
    if not any(abs(gain - 1) > 0 for gain in gains):
        return []
    return ["Gains: " + ", ".join(f"{gain:.3f}" for gain in gains)]


def summarise(warnings_by_time_point: Iterable[Iterable[str]]) -> list[str]:
    """Return one warning of each kind, with its count. Those of a kind differ only in figures."""
    kinds: dict[str, list[str]] = {}
    for warning in chain.from_iterable(warnings_by_time_point):
        kinds.setdefault("".join(filter(str.isalpha, warning)), []).append(warning)
    return [f"At {len(alike)} of the time points: {alike[0]}" for alike in kinds.values()]


def sentence(error: BaseException) -> str:
    """Return what went wrong in one plain sentence."""
    if isinstance(error, MemoryError):
        text = "there is not enough memory; crop or bin the frames"
    elif isinstance(error, OSError) and error.strerror:
        place = f" ({error.filename})" if error.filename else ""
        text = f"{error.strerror}{place}; check the path, its permissions and the free disk space"
    elif isinstance(error, ValueError | OSError):
        text = str(error)
    else:
        text = f"an unexpected {type(error).__name__} stopped the work: {error}"
    text = " ".join(text.split()).rstrip(".")
    # A file's name keeps its letter case.
    return _OPENING_WORD.sub(lambda word: word[0].capitalize(), text) + "."
