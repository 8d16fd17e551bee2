"""The arguments of `spiral-phase demodulate`."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

Method = StrEnum("Method", ["refined", "paper"])
Direction = StrEnum("Direction", ["auto", "dominant", "continuous"])
Quantity = StrEnum("Quantity", ["phase", "path", "height", "thickness"])
Subject = StrEnum("Subject", ["amplitude", "phase"])


def _option(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


@dataclass(frozen=True)
class Options:
    """Demodulate stacks of frames, and save the results. It needs no display."""

    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            help="Folders or files, each a stack; or the image files of one stack.",
        ),
    ]
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="The result's folder. Several stacks get a subfolder each.",
        ),
    ]
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")] = False
    json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False
    diagnostics: Annotated[
        bool, typer.Option("--diagnostics", help="Also write diagnostics.png.")
    ] = False
    frame_axis: Annotated[int | None, _option("Reading", "The axis of the frames, from 0.")] = None
    select: Annotated[
        str | None, _option("Reading", "The variable or series to read.", metavar="NAME")
    ] = None
    frames: Annotated[
        str,
        _option("Reading", "Only these: 450:750 is frames 450 to 749, from 0.", metavar="RANGE"),
    ] = ""
    steps: Annotated[
        int | None, _option("Reading", "Cut a flat run into time points of N frames.", metavar="N")
    ] = None
    mosaic: Annotated[
        bool, _option("Reading", "Split a polarisation camera's 2 x 2 cells.", "--mosaic")
    ] = False
    pixel_size: Annotated[
        str, _option("Reading", "Micrometres: 3.45, or 3.45x4 for rows x columns.", metavar="UM")
    ] = ""
    method: Annotated[Method, _option("Demodulating", "The published method, or ours.")] = (
        Method.refined
    )
    direction: Annotated[
        Direction,
        _option(
            "Demodulating", "How to unfold the fringe direction.", "--direction", "--unfolding"
        ),
    ] = Direction.auto
    shifts: Annotated[
        str, _option("Demodulating", "Known shifts: 0,90,180.", metavar="DEGREES")
    ] = ""
    mask: Annotated[
        Path | None, _option("Demodulating", "An image, not zero on the pixels to use.")
    ] = None
    flip_sign: Annotated[
        bool, _option("Demodulating", "Negate the phase and shifts.", "--flip-sign")
    ] = False
    correct: Annotated[
        bool,
        _option("Demodulating", "Correct tilts, waveforms and clipping.", "--correct/--no-correct"),
    ] = True
    measure: Annotated[
        Quantity | None,
        _option("Measuring", "Unwrap, level and convert.", "--measure", "--convert-to"),
    ] = None
    wavelength: Annotated[float | None, _option("Measuring", "Nanometres.", metavar="NM")] = None
    index_difference: Annotated[
        float | None, _option("Measuring", "Refractive index less the medium's.")
    ] = None
    reference: Annotated[
        Path | None, _option("Measuring", "Frames or a result without the subject.")
    ] = None
    reference_select: Annotated[
        str | None, _option("Measuring", "Its variable or series.", metavar="NAME")
    ] = None
    remove_carrier: Annotated[
        bool, _option("Measuring", "Remove tilt fringes.", "--remove-carrier")
    ] = False
    level: Annotated[
        str,
        _option(
            "Measuring",
            "offset (the default), tilt, curvature, an order up to 10, or nothing.",
            "--level",
            "--subtract",
            metavar="ORDER",
        ),
    ] = ""
    region: Annotated[
        Path | None, _option("Measuring", "An image, not zero on the background.")
    ] = None
    smooth: Annotated[
        float, _option("Measuring", "Blur the field by this sigma, for speckle.", metavar="PIXELS")
    ] = 0
    pupil: Annotated[
        str, _option("Measuring", "auto, or row,column,radius in pixels.", metavar="CIRCLE")
    ] = ""
    remove_terms: Annotated[
        str, _option("Measuring", "Zernike terms to take off: 2,3,4.", metavar="NOLL")
    ] = ""
    diameter: Annotated[
        float | None, _option("Measuring", "The pupil's, for the pixel size.", metavar="MM")
    ] = None
    average: Annotated[
        bool, _option("Measuring", "Average the inputs, or a series' time points.", "--average")
    ] = False
    export: Annotated[
        str, _option("Measuring", "Any of x3p,gsf, and pdf,png for one page.", metavar="KINDS")
    ] = ""
    reference_intensity: Annotated[
        Path | None, _option("Measuring", "The reference beam alone; gives the object wave.")
    ] = None
    reference_phase: Annotated[
        Path | None, _option("Measuring", "An image of that beam's phase, in radians.")
    ] = None
    refocus: Annotated[
        float | None, _option("Refocusing", "Propagate by this distance.", metavar="UM")
    ] = None
    autofocus: Annotated[
        tuple[float, float] | None,
        _option("Refocusing", "Find the focus between two distances.", metavar="UM UM"),
    ] = None
    subject: Annotated[
        Subject, _option("Refocusing", "Whether it absorbs or only delays light.")
    ] = Subject.amplitude
    reuse_shifts: Annotated[
        bool, _option("Series", "Estimate the shifts only once.", "--reuse-shifts")
    ] = False
    scheduler: Annotated[
        str | None, _option("Series", "A dask scheduler to run on.", metavar="ADDRESS")
    ] = None
