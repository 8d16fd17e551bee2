"""The `spiral-phase` command. Heavy modules load only once the arguments have been read."""

import sys
from typing import Annotated

import typer

from .. import __version__
from .demo import demo
from .options import Options


def _run(options: Options | None, **_: object) -> None:
    if options is not None:
        from .output import run_all

        run_all(options)


app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("demodulate")(Options)
app.command()(demo)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback(result_callback=_run)
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Phase and amplitude from interferograms and holograms with unknown phase shifts."""


def main() -> None:
    """Run the command."""
    for stream in (sys.stdout, sys.stderr):
        # A file's name may hold characters that the console has not.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="spiral-phase")
