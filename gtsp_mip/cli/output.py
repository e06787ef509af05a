"""What the commands print. Names from files are never passed through markup."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import typer

from ..problem.display import number, percent, printable
from ..problem.errors import FileError
from ..run.result import Progress, Result, Status
from ..run.summary import Summary
from .codes import ExitCode


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A line on standard error that is rewritten in place and then removed. It appears only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), transient=True, redirect_stdout=False) as live:
        yield lambda text: live.update(Text(printable(text)))


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    with status_line() as show:
        yield lambda now: show(_progress_text(now))


def show_step(show: Callable[[str], None], instance: str, step: str, now: Progress | None) -> None:
    """Put one step of a comparison on the status line."""
    show(f"{instance}: {step}" + (_progress_text(now) if now else ""))


def _progress_text(now: Progress) -> str:
    best = f"cost {number(now.cost)}" if now.objective == now.cost else f"objective {number(now.objective)}"
    return f"{now.seconds:6.1f} s   best {best}   bound {number(now.bound)}   gap {percent(now.gap)}"


def finish(result: Result, as_json: bool, output: str | None, image: str | None, timeline: str | None) -> NoReturn:
    """Print first, so that a file that cannot be written does not lose the tour, or the other file."""
    if as_json:
        print_json(result.to_dict())
    else:
        summary = Summary(result, "--output FILE, --json or a pipe" if sys.stdout.isatty() else None)
        print(f"{'instance':<11} {printable(result.instance)}\n{summary.text()}")
    sys.stdout.flush()
    failure = None
    if output and result.cost is not None:
        from ..formats.writing import write_result

        try:
            write_result(result, output)
        except FileError as error:
            failure = error
    if image:
        from ..plots.figures import save_figure
        from ..plots.tours import plot_tour

        try:
            save_figure(image, lambda ax: plot_tour(result, ax=ax))
        except FileError as error:
            failure = failure or error
    if timeline:
        from ..plots.figures import save_figure
        from ..plots.timelines import plot_timeline, timeline_inches

        try:
            save_figure(timeline, lambda ax: plot_timeline(result, ax=ax), timeline_inches(result))
        except FileError as error:
            failure = failure or error
    if failure:
        raise failure
    if result.stopped_by == "interrupt":
        raise typer.Exit(ExitCode.INTERRUPTED)
    codes = {Status.INFEASIBLE: ExitCode.NO_SUCH_TOUR, Status.UNKNOWN: ExitCode.NONE_FOUND}
    raise typer.Exit(codes.get(result.status, ExitCode.DONE))
