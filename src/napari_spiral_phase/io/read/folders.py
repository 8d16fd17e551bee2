"""Find the frames among the files of a folder or a list."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...support.arrays import Array
from ...support.progress import report
from ...support.text import listed
from ..errors import RefusedError, choose
from ..headers import files_in, saved_not_frames
from .formats import FRAME_FORMATS, format_of, open_file
from .formats.stored import Stored, stacked
from .names import in_order, letters, numbered_series, stem

#: A file with such a name that cannot be read is a damaged frame, not a stray.
_FRAME_SUFFIXES = frozenset({".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".npy"})


def open_folder(folder: Path, select: str | None) -> tuple[Stored, list[str]]:
    """Return the folder's stack, and the names of the files that were left out."""
    saved = files_in(folder)  # a result may have been saved beside its frames
    paths = {
        path.name: path
        for path in folder.iterdir()
        if not _is_hidden(path) and path.name not in saved
    }
    frames = _frame_names(paths)
    groups = numbered_series(frames)
    if others := _doubtful_strays(frames, groups):
        groups[listed(others, 4)] = others
        groups["all"] = in_order(frames)
    if (
        not groups
        and len(frames) > 1
        and all(_is_one_picture(open_file(paths[name])) for name in frames)
    ):
        groups = {"all": in_order(frames)}
    if not groups:
        groups = {
            name: [name]
            for name in in_order(list(paths))
            if name in frames or format_of(paths[name])
        }
    if saved and not groups:
        raise saved_not_frames(folder)
    if not groups:
        raise RefusedError(
            f"{folder.name} holds no frames; choose the folder that the frames are in."
        )
    # With a single file there is nothing to choose here, so the choice is one inside that file.
    inner = len(groups) == 1 and select not in groups
    names = choose(groups, None if inner else select, folder)
    skipped = in_order([name for name in paths if name not in names and paths[name].is_file()])
    return _joined([paths[name] for name in names], names, select if inner else None), skipped


def open_list(files: Sequence[Path], select: str | None) -> tuple[Stored, list[str]]:
    """Return the stack in the given files, and the names of the strays among them."""
    is_one_folder = len({path.parent for path in files}) == 1
    common = files[0].parent if is_one_folder else Path(os.path.commonpath(files))
    paths = {path.relative_to(common).as_posix(): path for path in files}
    visible = {name: path for name, path in paths.items() if not _is_hidden(path)}
    frames = set(_frame_names(visible))
    names = in_order([name for name, path in visible.items() if name in frames or format_of(path)])
    if not names:
        raise RefusedError("None of the files holds frames; choose the camera's image files.")
    skipped = [name for name in paths if name not in names]
    return _joined([paths[name] for name in names], names, select), skipped


def is_one_frame(path: Path) -> bool:
    """Return whether a file is one frame of a stack, as far as can be told from its header."""
    try:
        return format_of(path) in FRAME_FORMATS and _is_one_picture(open_file(path))
    except ValueError:
        return False


def _doubtful_strays(frames: list[str], runs: dict[str, list[str]]) -> list[str]:
    """Return the pictures outside the only run, if they might be the frames, or some of them."""
    if len(runs) != 1:
        return []
    (run,) = runs.values()
    others, family = in_order([name for name in frames if name not in run]), letters(run[0])
    is_kin = any(
        (letters(name) in family or family in letters(name)) and any(map(str.isdigit, stem(name)))
        for name in others
    )
    return others if is_kin or len(others) > len(run) else []


def _frame_names(paths: dict[str, Path]) -> list[str]:
    """Return the frames, with the damaged ones: leaving one out would go unnoticed."""
    formats = {name: format_of(path) for name, path in paths.items() if path.is_file()}
    sound = [name for name, kind in formats.items() if kind in FRAME_FORMATS]
    patterns = {(letters(name), _suffix(paths[name])) for name in sound}
    damaged = [
        name
        for name, kind in formats.items()
        if kind is None
        and (
            _suffix(paths[name]) in _FRAME_SUFFIXES
            or (letters(name), _suffix(paths[name])) in patterns
        )
    ]
    return sound + damaged


def _suffix(path: Path) -> str:
    return "" if path.suffix[1:].isdecimal() else path.suffix.lower()


def _is_hidden(path: Path) -> bool:
    return path.name.startswith(".")


def _is_one_picture(stored: Stored) -> bool:
    sides = [side for side in stored.shape if side > 1]
    return len(sides) <= 2 or (len(sides) == 3 and sides[-1] in (3, 4) and stored.labels == "YXS")


def _joined(paths: list[Path], names: list[str], select: str | None) -> Stored:
    if len(paths) == 1:
        return open_file(paths[0], select)
    parts: list[Stored] = []
    for path in paths:
        report("Reading the files", len(parts) / len(paths))
        parts.append(open_file(path, select))
    if any(part.labels == "YXS" for part in parts):  # some programs save grey frames as colour
        parts = [part.through(_as_colour, 2) if part.ndim == 2 else part for part in parts]
    # Files that each hold a stack are the time points of a series.
    is_frame = _is_one_picture(parts[0])
    might_be_colour = parts[0].ndim == 3 and parts[0].shape[-1] in (3, 4)
    return stacked(parts, names, "N" if is_frame else "?" if might_be_colour else "T")


def _as_colour(grey: Array) -> Array:
    return grey[..., None].repeat(3, axis=-1)
