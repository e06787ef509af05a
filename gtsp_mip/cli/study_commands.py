"""The commands that run many things and tabulate them."""

import sys
from functools import partial
from typing import Annotated

import typer
from typer import Option

import gtsp_mip as gtsp

from .codes import ExitCode
from .functions import formulation_from, method_from
from .options import (
    METHOD_HELP,
    SOLVER_HELP,
    Files,
    Formulations,
    Json,
    LogFile,
    Plot,
    Posing,
    Seed,
    Solver,
    SolverOptions,
    log_destination,
    log_file,
    parse_options,
    with_problem_options,
)

EachLimit = Annotated[float, Option(metavar="SECONDS", help="For each single run.")]


@with_problem_options
def compare(
    files: Files,
    problem: Posing,
    formulation: Formulations = None,
    solve: Annotated[bool, Option("--solve", help="Also solve each MIP, cold and warm.")] = False,
    solver: Solver = "highs",
    warm_start: Annotated[str, Option(metavar="METHOD", help="For the warm MIPs. auto is lns.")] = "auto",
    time_limit: EachLimit = 60,
    seed: Seed = 0,
    options: SolverOptions = None,
    log: LogFile = None,
    csv: Annotated[
        str | None, Option("--output", "--csv", metavar="OUT", help="Write the table: .csv, .json, .tex, .md or .xlsx.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Compare formulations: size, LP bound, gap and time."""
    from ..api.comparing import Comparer
    from ..run.log import opened
    from . import inputs
    from .output import print_json, show_step, status_line

    inputs.prepare_outputs([*files, *problem.files], csv, log_file(log), image=plot)
    subjects = [inputs.load(file, problem) for file in files]
    chosen = list(map(formulation_from, formulation)) if formulation else None
    with status_line() as show, opened(log_destination(log)) as own_log:
        start = method_from(warm_start)
        watch = partial(show_step, show)
        comparer = Comparer(solver, time_limit, seed, solve, parse_options(options), own_log, start, watch)
        table = comparer.tables(subjects, chosen)
    if as_json:
        print_json(table)
    else:
        print(table)
    if csv:
        gtsp.write(table, csv)
    if plot:
        from ..plots.figures import save_figure

        save_figure(plot, lambda ax: gtsp.plot_bounds(table, ax=ax))
    raise typer.Exit(ExitCode.INTERRUPTED if table.interrupted else ExitCode.DONE)


@with_problem_options
def study(
    files: Files,
    problem: Posing,
    results: Annotated[str, Option(metavar="OUT", help="The JSON Lines file to append to, and resume from.")],
    formulation: Formulations = None,
    solver: Annotated[list[str] | None, Option(metavar="NAME", help=f"{SOLVER_HELP} Repeatable.")] = None,
    method: Annotated[list[str] | None, Option(metavar="NAME", help=f"{METHOD_HELP} Repeatable.")] = None,
    warm_start: Annotated[list[str] | None, Option(metavar="METHOD|none", help="Repeatable.")] = None,
    seed: Annotated[list[int] | None, Option(help="Repeatable.")] = None,
    time_limit: EachLimit = 60,
    options: SolverOptions = None,
    log: LogFile = None,
    jobs: Annotated[int, Option(help="Local processes.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask cluster instead.")] = None,
    best_known: Annotated[
        str | None, Option(metavar="CSV", help="Columns name and best_known, for the report's gaps.")
    ] = None,
    report: Annotated[
        str | None, Option(metavar="OUT", help="Write a report: .html, .md, .csv, .tex or .xlsx.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run many solves and searches, and report on them.

    It crosses instances, formulations or methods, solvers, warm starts and seeds. Run it again to resume.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from ..study.report import check_report_path, summary_text
    from ..study.summary import read_best_known
    from . import inputs
    from .output import print_json

    inputs.prepare_outputs([*files, *problem.files, *filter(None, [best_known])], results, report, log_file(log))
    if report:
        check_report_path(report)
    best = read_best_known(best_known) if best_known else None
    loaded = [inputs.load_for_study(file, problem) for file in files]
    starts = [None if start.lower() == "none" else method_from(start) for start in warm_start or ()]
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty(), transient=True) as bar:
        task = bar.add_task("runs", total=None)
        records = gtsp.run_study(
            loaded,
            results,
            formulations=list(map(formulation_from, formulation or ())),
            methods=list(map(method_from, method or ())),
            solvers=solver or (),
            warm_starts=starts,
            seeds=seed or [0],
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            options=parse_options(options),
            log=log_destination(log),
            callback=lambda done, total: bar.update(task, completed=done, total=total),
        )
    if as_json:
        print_json(records)
    else:
        print(summary_text(records, best))
    if report:
        gtsp.write_report(records, report, best_known=best)
