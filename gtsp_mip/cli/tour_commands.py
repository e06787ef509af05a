"""The commands that find and check tours."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import gtsp_mip as gtsp

from ..heuristics import METHODS
from ..problem.errors import InputError, InvalidCertificate, TourError, unknown_name
from .codes import ExitCode
from .functions import formulation_from, method_from
from .options import (
    METHOD_HELP,
    File,
    Formulation,
    Json,
    LogFile,
    Output,
    Plot,
    Posing,
    Seed,
    Solver,
    SolverOptions,
    TimeLimit,
    Timeline,
    log_destination,
    log_file,
    parse_options,
    with_problem_options,
)


@with_problem_options
def solve(
    file: File,
    problem: Posing,
    formulation: Formulation = None,
    solver: Solver = "highs",
    warm_start: Annotated[str, Option(metavar="METHOD|TOURFILE|none", help="auto is lns.")] = "auto",
    time_limit: TimeLimit = None,
    gap: Annotated[float, Option(help="Stop at this relative gap: 0.01 is 1%.")] = 0.0,
    seed: Seed = 0,
    threads: Annotated[int, Option(help="For the tree, MIP solvers, and the search of a large instance.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Share the tree with a Dask cluster.")] = None,
    certificate: Annotated[str | None, Option(metavar="FILE", help="Write a proof for verify.")] = None,
    options: SolverOptions = None,
    log: LogFile = None,
    output: Output = None,
    plot: Plot = None,
    timeline: Timeline = None,
    as_json: Json = False,
) -> None:
    """Find a tour and prove it optimal."""
    from . import inputs
    from .output import finish, live_progress

    if certificate == "-":
        raise InputError("--certificate takes the name of a file, and cannot write to standard output")
    in_use = [file, *problem.files, warm_start, *filter(None, (output, plot, timeline))]
    inputs.prepare_outputs(in_use, log_file(log), certificate)
    instance, variant = inputs.load_to_solve(file, problem, output, plot, timeline)
    start: Any = None if warm_start.lower() == "none" else warm_start
    if start is not None and ":" in start and not Path(start).exists():
        start = method_from(start)
    elif start not in (None, "auto", *METHODS):
        if not Path(start).exists() and start != "-":
            raise unknown_name("warm start", start, [*METHODS, "none", "or the path of a tour file"])
        start = _valid_tour(start, instance, variant)
    run = gtsp.solve  # imported before the clock is read
    with live_progress() as show:
        limits: dict[str, Any] = {
            "time_limit": inputs.time_left(time_limit),
            "gap": gap,
            "seed": seed,
            "threads": threads,
            "scheduler": scheduler,
            "certificate": certificate,
            "options": parse_options(options),
            "log": log_destination(log),
        }
        result = run(
            instance, formulation_from(formulation), solver=solver, warm_start=start, callback=show, **limits, **variant
        )
    finish(result, as_json, output, plot, timeline)


@with_problem_options
def search(
    file: File,
    problem: Posing,
    method: Annotated[str | None, Option(metavar="NAME", help=METHOD_HELP)] = None,
    time_limit: TimeLimit = None,
    target: Annotated[float | None, Option(metavar="COST", help="Stop at this cost, or this prize.")] = None,
    initial: Annotated[str | None, Option(metavar="TOURFILE", help="A tour to improve.")] = None,
    seed: Seed = 0,
    threads: Annotated[int, Option(help="Processes to search with.")] = 1,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="An option of the method. Repeatable.")
    ] = None,
    output: Output = None,
    plot: Plot = None,
    timeline: Timeline = None,
    as_json: Json = False,
) -> None:
    """Find a good tour with a heuristic, without a proof."""
    from ..api.searching import search_run
    from ..run.run import Run
    from . import inputs
    from .output import finish, live_progress

    instance, variant = inputs.load_to_solve(file, problem, output, plot, timeline)
    options = parse_options(option)
    start = _valid_tour(initial, instance, variant) if initial else None
    if isinstance(nodes := options.get("representative"), list):
        options["representative"] = [inputs.node(instance, str(name), file) for name in nodes]
    with live_progress() as show:
        run = Run(
            instance,
            variant,
            time_limit=inputs.time_left(time_limit),
            seed=seed,
            target=target,
            callback=show,
            threads=threads,
        )
        result = search_run(run, method_from(method), options, start)
    finish(result, as_json, output, plot, timeline)


@with_problem_options
def check(
    file: File,
    tour: Annotated[str, Argument(metavar="TOUR", help="A tour file.")],
    problem: Posing,
    from_atsp: Annotated[bool, Option("--from-atsp", help="TOUR is a tour of the exported .atsp file.")] = False,
    as_json: Json = False,
) -> None:
    """Say whether a tour is valid, and its cost."""
    from ..problem.display import number, printable, tidy
    from ..problem.making import make_problem
    from ..problem.views import cost_unit
    from . import inputs
    from .output import print_json

    instance, variant = inputs.load(file, problem)
    try:
        answer = gtsp.from_atsp(instance, tour, **variant) if from_atsp else gtsp.read_tour(tour, instance)
        cost = gtsp.check(instance, answer, **variant)
    except TourError as error:
        if as_json:
            print_json({"valid": False, "cost": None, "reason": str(error), "routes": None})
        else:
            print(f"invalid: {printable(error)}")
        raise typer.Exit(ExitCode.NO_SUCH_TOUR) from None
    posed = make_problem(instance, variant)
    given = posed.as_routes(answer)
    routes = [[instance.label(node) for node in route] for route in given]
    prize = None if posed.prizes is None else posed.value(posed.solution(given))
    if as_json:
        facts = {"valid": True, "cost": tidy(cost), "reason": None, "routes": routes}
        print_json(facts if prize is None else facts | {"objective": tidy(prize)})
        return
    print(f"valid, cost {number(cost)}{cost_unit(instance)}" + ("" if prize is None else f", prize {number(prize)}"))
    if from_atsp:
        print(f"tour {printable(', '.join(map(str, routes[0])))}")


@with_problem_options
def verify(
    file: File,
    certificate: Annotated[str, Argument(metavar="CERTIFICATE", help="A file from solve --certificate.")],
    problem: Posing,
    as_json: Json = False,
) -> None:
    """Check a certificate, and say what it proves."""
    from ..problem.display import number, printable, tidy
    from . import inputs
    from .output import print_json

    instance, variant = inputs.load(file, problem)
    figures = ("cost", "bound", "tolerance")
    try:
        claim = gtsp.verify(instance, certificate, **variant)
    except InvalidCertificate as error:
        if as_json:
            print_json({"valid": False, "reason": error.cause} | dict.fromkeys(("status", *figures, "tour")))
        else:
            print(f"invalid: {printable(error)}")
        raise typer.Exit(ExitCode.NO_SUCH_TOUR) from None
    values = {key: tidy(getattr(claim, key)) for key in figures}
    if as_json:
        tour = claim.tour and list(map(instance.label, claim.tour))
        print_json({"valid": True, "reason": None, "status": claim.status.value, **values, "tour": tour})
    else:
        stated = (f"{key} {number(value)}" for key, value in values.items() if value is not None)
        print(", ".join([f"valid: {claim.status}", *stated]))


def _valid_tour(path: str, instance: "gtsp.Instance", variant: dict[str, Any]) -> Any:
    tour = gtsp.read_tour(path, instance)
    try:
        gtsp.check(instance, tour, **variant)
    except TourError as error:
        raise InputError(f"{path}: this tour is not valid: {error}. In Python, gtsp_mip.repair mends a tour") from None
    return tour
