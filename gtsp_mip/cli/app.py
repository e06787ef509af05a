"""The table of commands."""

from typing import Annotated

import typer

from ..version import __version__
from . import file_commands, study_commands, tour_commands
from .repeats import Command

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    tour_commands.solve,
    tour_commands.search,
    study_commands.compare,
    file_commands.export,
    tour_commands.check,
    tour_commands.verify,
    file_commands.convert,
    file_commands.generate,
    file_commands.plot,
    study_commands.study,
):
    app.command(cls=Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gtsp-mip {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Solve the Generalized TSP: the cheapest tour through exactly one node of each cluster.

    Exit codes: 0 done, 2 bad input or usage, 3 infeasible or an invalid tour or certificate,
    4 no tour found in time, 130 interrupted.
    """
