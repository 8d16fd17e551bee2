"""What the functions' arguments are called in the window."""

from ...support.text import in_words_of

_CONTROLS = {
    "correct": "Correct the bench's faults",
    "shifts": "Known shifts (°)",
    "steps": "Frames per time point",
    "mosaic": "Polarisation mosaic",
    "reuse_shifts": "Reuse shifts over time",
    "quantity": "Convert to",
    "select": "Stack",
    "overwrite": "Save in Demodulate",
}


def in_the_window(text: str) -> str:
    """Return a message that names controls in place of arguments."""
    return in_words_of(
        text, lambda name: f'"{_CONTROLS.get(name) or name.replace("_", " ").capitalize()}"'
    )
