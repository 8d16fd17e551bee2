"""What can go wrong with files. All of it is a ValueError, as other bad input is."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


class ChoiceNeededError(ValueError):
    """A file or folder holds several stacks."""

    def __init__(self, message: str, candidates: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.candidates = candidates


class AlreadyThereError(FileExistsError, ValueError):
    """Saving would replace files."""


class ReplaceableError(AlreadyThereError):
    """Saving would replace what this package saved, which `overwrite` allows."""


def in_the_way(path: Path) -> AlreadyThereError:
    """Return the complaint about somebody else's file, which is never replaced."""
    return AlreadyThereError(f"{path} was not saved by this package; move it, or save elsewhere.")


def nothing_good(path: Path) -> ValueError:
    """Return the complaint about replacing something good with nothing."""
    return ValueError(
        f"The new result has no valid pixel, so that in {path} was kept; "
        "check the frames, or save elsewhere."
    )


class RefusedError(ValueError):
    """A complaint of ours about a file, which `reading` passes on as it is."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a decoder raises into a sentence that names the file."""
    try:
        yield
    except (ChoiceNeededError, RefusedError):
        raise
    except PermissionError as error:
        raise RefusedError(f"{path.name} may not be read; check its permissions.") from error
    except Exception as error:  # each library has its own ways to fail on a damaged file
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise RefusedError(
            f"{path.name} is damaged or cut short ({detail}); copy or save it again."
        ) from error


@contextmanager
def refusing(prefix: str = "") -> Iterator[None]:
    """Pass on what one of our own checks raises, so that `reading` does not take it for damage."""
    try:
        yield
    except RefusedError:
        raise
    except ValueError as error:
        raise RefusedError(f"{prefix}{error}") from None


def choose(candidates: Mapping[str, T], select: str | None, path: Path) -> T:
    """Return the only candidate or the selected one, and never guess between several."""
    if select is None and len(candidates) == 1:
        return next(iter(candidates.values()))
    if select is not None and select in candidates:
        return candidates[select]
    problem = "holds several stacks" if select is None else f"holds no stack {select!r}"
    names = ", ".join(map(repr, candidates))
    raise ChoiceNeededError(f"{path.name} {problem}; select one of {names}.", tuple(candidates))
