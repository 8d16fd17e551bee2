"""What the functions' arguments are called in the window."""

from ....options.catalogue import OPTIONS
from ....support.phrases import reworded


def in_the_window(text: str) -> str:
    """Return a message that names controls in place of arguments."""
    return reworded(text, lambda name: f'"{_label_of(name)}"')


def _label_of(name: str) -> str:
    if name == "overwrite":
        return "Save in Demodulate"  # which asks
    return OPTIONS[name].label if name in OPTIONS else name
