"""Write files all together or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import AlreadyThereError
from ..headers import REPORT_NAME


@contextmanager
def staged(folder: Path, *, overwrite: bool, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a hidden folder to write in, whose files then move into `folder`.

    Other files in `folder` stay, apart from the `outdated` ones. After any failure or interrupt,
    everything is as it was.
    """
    if folder.exists() and not folder.is_dir():
        raise AlreadyThereError(f"{folder} is a file; give a folder to save in.")
    created = [each for each in (folder, *folder.absolute().parents) if not each.exists()]
    stage = (folder.parent if created else folder) / f".partial-{uuid.uuid4().hex[:8]}"
    try:
        stage.mkdir(parents=True)
        yield stage
        for path in stage.iterdir():
            with path.open("r+b") as file:
                os.fsync(file.fileno())  # a full disk may only show now
        if created:
            stage.rename(folder)
        else:
            _exchange(stage, folder, overwrite, outdated)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for each in created:
            with suppress(OSError):  # it is not empty if all went well
                each.rmdir()


def refuse_replacing(folder: Path, names: Iterable[str]) -> None:
    """Raise if any of the files is there."""
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise AlreadyThereError(
            f"{folder / taken[0]} already exists; choose another folder, or ask to overwrite."
        )


def _exchange(stage: Path, folder: Path, overwrite: bool, outdated: Iterable[str]) -> None:
    # The report leaves first and arrives last, so a folder with a report is always whole.
    arriving = sorted((path.name for path in stage.iterdir()), key=REPORT_NAME.__eq__)
    if not overwrite:
        refuse_replacing(folder, arriving)
    if blocked := [name for name in arriving if (folder / name).is_dir()]:
        raise AlreadyThereError(f"{folder / blocked[0]} is a folder; move it, or save elsewhere.")
    names = dict.fromkeys([*reversed(arriving), *outdated])
    leaving = [name for name in names if (folder / name).is_file()]
    move_in(stage, folder, arriving, leaving)


def move_in(stage: Path, folder: Path, arriving: Iterable[str], leaving: Iterable[str]) -> None:
    """Exchange entries of a folder for those of another, in order; undo it all on failure."""
    kept = folder / f".replaced-{uuid.uuid4().hex[:8]}"
    moves = [(folder / name, kept / name) for name in leaving]
    moves += [(stage / name, folder / name) for name in arriving]
    kept.mkdir()
    begun = []
    try:
        for move in moves:
            begun.append(move)
            move[0].replace(move[1])
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        kept.rmdir()
        raise
    shutil.rmtree(kept, ignore_errors=True)
