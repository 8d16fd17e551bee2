"""Record the options of a run in its report, and take them from an earlier one."""

import json
from dataclasses import replace
from pathlib import Path

from ..io.errors import reading
from ..io.headers import (
    AVERAGE_FORMAT,
    FORMAT,
    REPORT_NAME,
    SERIES_FORMAT,
    SURFACE_FORMAT,
    check_header,
    folder_of,
    plain,
)
from ..options.catalogue import OPTIONS
from ..options.kinds import Picture
from ..support.records import Record
from .arguments import Arguments
from .flags import PANELS

#: The command's own arguments that are settings.
_OWN = ("refocus", "export")
#: These say what to read of particular files.
_NOT_REPEATED = ("select", "each", "angles")


def recorded_settings(given: Record, arguments: Arguments) -> Record:
    """Return a report's entries for the options that were given. Images are only named."""
    images = [
        name
        for name, value in given.items()
        if isinstance(OPTIONS[name].kind, Picture) and value is not None
    ]
    options = {
        name: value for name, value in given.items() if name not in (*images, *_NOT_REPEATED)
    }
    options |= {name: getattr(arguments, name) for name in _OWN}
    return {"command": json.loads(json.dumps(options, default=_plain)), "images_used": images}


def with_earlier_settings(
    command: str, arguments: Arguments, given: Record
) -> tuple[Arguments, Record, list[str]]:
    """Fill in what was not given from the earlier result. Also return what is not repeated."""
    if arguments.settings is None:
        return arguments, given, []
    report = _report_at(arguments.settings)
    with reading(arguments.settings):
        earlier = dict(report.get("command") or _settings_of_window(report))
        images = list(report.get("images_used", ()))
        images += ["mask"] * bool(report.get("settings", {}).get("masked") and "mask" not in images)
        images += ["region"] * bool((report.get("measurement") or {}).get("has_region"))
        images += ["refocus"] * ("focus" in report and "command" not in report)
    if isinstance(earlier.get("frames"), list):
        earlier["frames"] = slice(*earlier["frames"])
    if earlier.get("diameter"):
        earlier.pop("pixel_size", None)
    # A distance and an autofocus exclude each other, as do a diameter and a pixel size.
    for one, other in (("search", "refocus"), ("diameter", "pixel_size")):
        if one in given or other in given or getattr(arguments, other, None) is not None:
            earlier = {name: value for name, value in earlier.items() if name not in (one, other)}
    own = {
        name: earlier[name]
        for name in _OWN
        if name in earlier and getattr(arguments, name) in (None, "")
    }
    offered = {option.name for panel in PANELS[command].values() for option in panel}
    kept = {name: value for name, value in earlier.items() if name in offered}
    if "search" in offered and "search" not in given and arguments.refocus is None:
        offered.add("refocus")
    missing = [name for name in dict.fromkeys(images) if name in offered and name not in given]
    return replace(arguments, **own), kept | given, missing


def _settings_of_window(report: Record) -> Record:
    """Return the options of a result that the window, a script or an earlier release saved."""
    measured = report.get("measurement") or {}
    options = report.get("settings", {}) | measured
    options |= {name: report[name] for name in ("wavelength", "pixel_size") if report.get(name)}
    return {
        name: value
        for name, value in options.items()
        if name in OPTIONS and (value is not None or name == "level")
    }


def _report_at(path: Path) -> Record:
    folder = folder_of(path)
    files = [path, folder / REPORT_NAME, folder / "zarr.json", folder / "series.ome.zarr/zarr.json"]
    if (file := next(filter(Path.is_file, files), None)) is None:
        raise ValueError(
            f"There are no settings at {path}; give an earlier result's {REPORT_NAME}."
        )
    with reading(file):
        report: Record = json.loads(file.read_bytes())
        report = report.get("attributes", {}).get("spiral_phase", report)
        kind = report.get("format")
        check_header(
            report,
            kind if kind in (AVERAGE_FORMAT, SERIES_FORMAT, SURFACE_FORMAT) else FORMAT,
            file,
        )
    return dict(report)


def _plain(value: object) -> object:
    return [value.start, value.stop, value.step] if isinstance(value, slice) else plain(value)
