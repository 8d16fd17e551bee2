"""Pick one channel, as the holograms from beside a fluorescence image."""

from typing import NamedTuple

from ...support.phrases import Phrase, phrase
from .colour import CHANNELS


class Channels(NamedTuple):
    """The names that a file gives to its channels."""

    #: Counted from the end, so that it holds when files are stacked.
    axis: int
    names: tuple[str, ...]

    def hint(self) -> Phrase:
        """Return how to read one of them."""
        names = ", ".join(map(repr, self.names))
        return phrase("To read one channel alone, set `channel` to one of {names}.", names=names)


def find_channel(
    shape: tuple[int, ...], labels: str | None, named: Channels | None, channel: str
) -> tuple[int, int]:
    """Return the axis of the channels, and the place of the one with that name or number."""
    labels = labels or ""
    choices = [named] if named else []
    for letter, usual in (("C", ()), ("S", CHANNELS)):
        if letter in labels:
            choices.append(Channels(labels.index(letter) - len(shape), usual))
    if not choices:
        template = "The data has no channels, so there is no {name!r}; leave `channel` out."
        raise ValueError(phrase(template, name=channel))
    for axis, names in choices:
        folded = [name.casefold() for name in names]
        if channel.casefold() in folded:
            return axis % len(shape), folded.index(channel.casefold())
    axis, names = choices[0]
    if channel.isdecimal() and int(channel) < shape[axis]:
        return axis % len(shape), int(channel)
    raise ValueError(
        phrase(
            "There is no channel {name!r}; set `channel` to one of {names}.",
            name=channel,
            names=", ".join(map(repr, names or range(shape[axis]))),
        )
    )
