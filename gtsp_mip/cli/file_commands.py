"""The commands that write one file."""

from typing import Annotated

from typer import Argument, Option

import gtsp_mip as gtsp

from ..problem.errors import FileError, InputError
from .functions import formulation_from
from .options import File, Formulation, Out, Posing, Seed, Solver, TimeLimit, with_problem_options


def _report(path: str, what: object) -> None:
    from ..problem.display import printable

    print(printable(f"wrote {path} ({what})"))


@with_problem_options
def export(
    file: File,
    out: Out,
    problem: Posing,
    formulation: Formulation = None,
    by_vehicle: Annotated[bool, Option("--by-vehicle", help="Give each vehicle of a fleet its own variables.")] = False,
) -> None:
    """Write a model for another solver: .lp, .mps or .atsp.

    The formulation is kara-f1 by default. An .atsp file holds the Noon-Bean transformation.
    """
    from ..api.writing import check_model_path
    from ..formats.text.paths import suffix_of
    from ..formulations.catalogue import applicable
    from ..problem.making import make_problem
    from . import inputs

    inputs.prepare_outputs([file, *problem.files], out)
    instance, variant = inputs.load(file, problem)
    if suffix_of(out) == ".atsp":
        if formulation not in (None, "noon-bean-atsp"):
            raise FileError(out, f"an .atsp file holds the Noon-Bean transformation, not {formulation}")
        if by_vehicle:
            raise FileError(out, "an .atsp file holds one tour, so --by-vehicle does not go with it")
        gtsp.write(instance, out, **variant)
        _report(out, "check --from-atsp turns its tour back")
    else:
        check_model_path(out)
        names = applicable(make_problem(instance, variant))
        default = "kara-f1" if "kara-f1" in names else names[0]  # gsec has too many rows to write out
        model = gtsp.build(
            instance,
            formulation_from(formulation) or ("fleet" if by_vehicle else default),
            by_vehicle=by_vehicle,
            **variant,
        )
        gtsp.write(model, out)
        _report(out, model.name)


@with_problem_options
def convert(file: Annotated[str, Argument(metavar="IN", help="An instance.")], out: Out, problem: Posing) -> None:
    """Write an instance as .gtsp, .json, .csv, .tsv, .xlsx or .pcglns. With --clusters, cluster a plain TSP."""
    from ..formats.writing import check_instance_path, takes_keywords
    from . import inputs

    check_instance_path(out)
    inputs.prepare_outputs(problem.files, out)
    instance, variant = inputs.load(file, problem)
    if variant and not takes_keywords(instance, variant, out):
        given = ", ".join(f"--{key.replace('_', '-')}" for key in variant)
        raise InputError(f"an instance file cannot hold {given}; give that to solve or search")
    gtsp.write(instance, out, **variant)
    _report(out, instance)


def generate(
    out: Out,
    nodes: int = 100,
    clusters: Annotated[int | None, Option(help="One for every five nodes by default.")] = None,
    layout: Annotated[str, Option(help="geographic, random, grid, overlapping or strokes.")] = "geographic",
    asymmetric: Annotated[bool, Option("--asymmetric", help="Stretch each arc by its own factor.")] = False,
    float_costs: Annotated[bool, Option("--float-costs", help="Do not round the costs.")] = False,
    seed: Seed = 0,
) -> None:
    """Write a seeded random instance.

    It may be .gtsp, .json, .csv, .tsv or .xlsx.
    """
    from ..formats.text.paths import suffix_of
    from ..formats.writing import TABLES, write_instance

    unrounded = float_costs or suffix_of(out) in TABLES  # a table of points has exact distances
    instance = gtsp.generate(nodes, clusters, layout=layout, asymmetric=asymmetric, float_costs=unrounded, seed=seed)
    write_instance(instance, out)
    _report(out, instance)


@with_problem_options
def plot(
    file: File,
    out: Out,
    problem: Posing,
    tour: Annotated[str | None, Option(metavar="TOURFILE", help="Draw this tour.")] = None,
    formulation: Formulation = None,
    lp_round: Annotated[int | None, Option("--round", metavar="K", help="Draw this round of the LP, from 0.")] = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
) -> None:
    """Draw the clusters, with a tour or an LP solution.

    The picture is .png, .svg or .pdf.
    """
    from ..plots.figures import save_figure
    from . import inputs

    if tour and formulation:
        raise InputError("give --tour or --formulation, not both")
    if lp_round is not None and not formulation:
        raise InputError("--round needs --formulation")
    inputs.prepare_outputs([file, *problem.files], image=out)
    instance, variant = inputs.load(file, problem)
    if formulation:
        lp = gtsp.relax(
            gtsp.build(instance, formulation_from(formulation), **variant), solver=solver, time_limit=time_limit
        )
        if lp.stopped_by == "interrupt":
            raise KeyboardInterrupt
        save_figure(out, lambda ax: gtsp.plot_relaxation(lp, round=lp_round, ax=ax))
    else:
        answer = gtsp.read_tour(tour, instance) if tour else None
        save_figure(out, lambda ax: gtsp.plot_tour(instance, answer, ax=ax, **variant))
    _report(out, instance)
