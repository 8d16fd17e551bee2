"""From the names that files and arrays give their axes to letters, and on to our own names."""

import json
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .units import text_of

#: The words for each of the letters that `find_axes` takes. F is a frame, which may be N or T.
_LETTERS = {
    word: letter
    for letter, words in {
        "N": "step shift phase phasestep phaseshift piezo",
        "T": "t time timepoint timestamp",
        "F": "frame image",
        "Y": "y row height",
        "X": "x column col width",
        "Z": "z slice focus defocus",
        "C": "c ch channel",
        "R": "position pos well site scene tile fov xy",
        "S": "rgb rgba colour color",
    }.items()
    for word in words.split()
}
TIME = "time"
#: Our names for the axes that come before the steps.
_NAMES = {"T": TIME, "Z": "z", "C": "channel", "R": "position"}
PLACE_NAMES = tuple(name for name in _NAMES.values() if name != TIME)
#: The attributes in which xarray, NeXus, ilastik and people put the names of an array's axes.
_ATTRIBUTES = ("_ARRAY_DIMENSIONS", "DIMENSION_LABELS", "axes", "axistags", "dims", "dimensions")


def labels_of(names: Sequence[str]) -> str | None:
    """Return a letter for each axis, or None if no name is known."""
    labels = "".join(map(_letter, names))
    labels = labels.replace("F", "T" if "N" in labels else "N")
    labels = "".join(letter if labels.count(letter) == 1 else "?" for letter in labels)
    return labels if labels.strip("?") else None


def leading_names(letters: Sequence[str]) -> tuple[str, ...]:
    """Return the names of a series' axes. The first is time, unless it is known not to be."""
    unnamed = (TIME if number == 0 else f"axis_{number}" for number in range(len(letters)))
    return tuple(_NAMES.get(letter, name) for letter, name in zip(letters, unnamed, strict=True))


def names_in(attributes: Mapping[str, ArrayLike], count: int) -> list[str]:
    """Return the names that attributes give to so many axes, or none."""
    for key in _ATTRIBUTES:
        names = [text_of(each) for each in np.ravel(attributes.get(key, ()))]
        if len(names) == 1 and key == "axistags" and names[0].startswith("{"):
            names = [axis["key"] for axis in json.loads(names[0])["axes"]]
        elif len(names) == 1:  # "t:y:x", "t, y, x" or "tyx"
            words = re.findall(r"[\w.]+", names[0])
            names = list(words[0]) if len(words) == 1 else words
        if len(names) == count:
            return names
    return []


def _letter(name: str) -> str:
    """Go by the words in a name such as `phase_step`, `x (um)` or `TimePoints`."""
    words = re.findall("[a-z]+", name.lower())
    singulars = (word if word in _LETTERS else word.removesuffix("s") for word in words)
    found = [_LETTERS[word] for word in singulars if word in _LETTERS]
    # In `time_step` and `image_row`, the other word decides.
    return min(found, key="YXTSCZRNF".index, default="?")
