"""Run a job on every stack, with progress, and print what came of it."""

import json
import logging
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NoReturn

import typer
from rich.console import Console
from rich.progress import Progress

from ..support.progress import WRITING_SERIES, reporting_to
from ..support.records import Record
from ..support.text import sentence
from .arguments import Arguments
from .flags import with_flags
from .job import AVERAGE_NAME, Job
from .measuring import process_phases
from .processing import plan, process, process_average
from .summary import describe

_CONNECT_SECONDS = 15


def fail(error: BaseException) -> NoReturn:
    """End with one sentence, and no traceback."""
    print(f"Error: {with_flags(sentence(error))}", file=sys.stderr)
    raise typer.Exit(1)


def run_all(command: str, arguments: Arguments, flags: Mapping[str, object]) -> None:
    """Process every stack, going on past those that fail."""
    try:
        job = Job(command, arguments, flags)
    except ValueError as error:
        if arguments.debug:
            traceback.print_exc()
        fail(error)
    tasks = _tasks(job)
    is_batch = len(tasks) > 1
    reports = []
    failures = []
    with _logging(arguments.debug), _connected(arguments.scheduler):
        for number, (name, work) in enumerate(tasks, 1):
            title = f"[{number}/{len(tasks)}] {name}" if is_batch else name
            print(title, file=sys.stderr if arguments.json else sys.stdout, flush=True)
            report = _attempt(work, arguments.debug)
            reports.append({"input": name} | report)
            failures += [(name, problem) for problem in _problems(report)]
            if not arguments.json and "error" not in report:
                print("\n".join(f"  {line}" for line in describe(report)), flush=True)

    if arguments.json:
        print(json.dumps(reports if is_batch else reports[0], indent=2))
    if is_batch and failures:
        count = len({name for name, _ in failures})
        print(f"{count} of {len(tasks)} stacks failed:", file=sys.stderr)
    for name, problem in failures:
        print(f"  {name}: {problem}" if is_batch else f"Error: {problem}", file=sys.stderr)
    if failures:
        raise typer.Exit(1)


def _tasks(job: Job) -> list[tuple[str, Callable[[], Record]]]:
    """Return the name and the work of each stack, and last of their average."""
    arguments = job.arguments
    tasks: list[tuple[str, Callable[[], Record]]] = []
    work = process if job.command == "demodulate" else process_phases
    for files, folder in plan(job):
        name = str(files[0] if len(files) == 1 else files[0].parent)
        tasks.append((name, partial(work, files, folder, job)))
    if arguments.average:
        names = [name for name, _ in tasks]
        tasks.append((AVERAGE_NAME, partial(process_average, job, names)))
    return tasks


def _attempt(work: Callable[[], Record], debug: bool) -> Record:
    try:
        with _progress_bar():
            return work()
    except Exception as error:
        if debug:
            traceback.print_exc()
        return {"error": with_flags(sentence(error))}


def _problems(report: Record) -> list[str]:
    if "error" in report:
        return [report["error"]]
    return [
        f"Time point {point['index']}: {' '.join(map(with_flags, point['warnings']))}"
        for point in report.get("time_points", ())
        if not point["done"]
    ]


@contextmanager
def _logging(debug: bool) -> Iterator[None]:
    """Failed time points are listed at the end. Only debugging shows their tracebacks at once."""
    log = logging.getLogger("napari_spiral_phase")
    handler = logging.StreamHandler() if debug else logging.NullHandler()
    level = log.level
    log.addHandler(handler)
    if debug:
        log.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _progress_bar() -> Iterator[None]:
    """Show a bar on a terminal, and a line for each tenth of a series in a log."""
    console = Console(stderr=True)
    logged = 0

    def show(stage: str, done: float) -> None:
        nonlocal logged
        bar.update(task, description=stage, completed=done)
        if not console.is_terminal and stage == WRITING_SERIES and int(10 * done) > logged:
            logged = int(10 * done)
            print(f"  {stage}: {done:.0%}", file=sys.stderr, flush=True)

    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading", total=1)
        with reporting_to(show):
            yield


@contextmanager
def _connected(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        from distributed import Client

        client = Client(address, timeout=_CONNECT_SECONDS)
    except ImportError:
        fail(ValueError("A cluster needs dask.distributed; run `pip install distributed`."))
    except (OSError, ValueError):
        fail(
            ValueError(f"No dask scheduler answers at {address}; check that one is running there.")
        )
    with client:
        yield
