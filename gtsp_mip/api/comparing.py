"""`compare`: formulations side by side."""

import time
from collections.abc import Callable, Iterable
from typing import Any, Unpack

from ..exact.model_search import ModelSearch
from ..formulations import catalogue
from ..formulations.catalogue import Builder
from ..mip.model import Model
from ..problem.errors import InputError, TourError
from ..problem.instance import Instance
from ..problem.validation import as_flag, as_list, check_callback
from ..problem.variants.pose import pose
from ..problem.variants.problem import Problem, Variant
from ..run.comparison import Comparison, blank_row
from ..run.result import Result, Status, relative_gap
from ..run.run import Run
from ..solvers.worker import check_name
from . import solving
from .models import problem_of
from .relaxing import relax, warm_up
from .starting import accept

Formulation = str | Model | Builder


def compare(
    instance: Instance,
    formulations: Iterable[Formulation] | None = None,
    *,
    solve: bool = False,
    solver: str = "highs",
    time_limit: float | None = 60,
    seed: int = 0,
    callback: Callable[[dict[str, Any]], object] | None = None,
    **variant: Unpack[Variant],
) -> Comparison:
    """The size, LP bound and gap of each formulation: one dict for each, with the keys of ``compare --json``.

    Parameters
    ----------
    formulations
        Names, models, or functions from an instance to a model. By default, all that apply.
    solve
        Also solve each as a MIP, cold and with a warm start.
    time_limit
        Seconds for each LP, each MIP, and the search for the optimum to which gaps refer.
    callback
        Called with each finished row. After Ctrl-C the finished rows are returned, marked `interrupted`.
    """
    check_name(solver)
    check_callback(callback)
    solve = as_flag("solve", solve)
    problem = pose(instance, variant, directed=True)
    if formulations is None:
        formulations = catalogue.applicable(problem)
    just_one = isinstance(formulations, str | Model) or callable(formulations)
    listed = as_list([formulations] if just_one else formulations, "formulations")
    chosen = [f if isinstance(f, Model) else catalogue.resolve(problem, f) for f in listed]
    table = Comparison()
    limits = {"time_limit": time_limit, "seed": seed}
    try:
        warm_up(solver)
        best = _finished(solving.solve(instance, time_limit=time_limit, seed=seed, **variant))
        for formulation in chosen:
            table.append(_row(problem, formulation, best, solve, {"solver": solver} | limits))
            if callback:
                callback(table[-1])
    except KeyboardInterrupt:
        table.interrupted = True
    return table


def _finished(result: Any) -> Any:
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result


def _row(
    problem: Problem, formulation: Formulation, best: Result, mip: bool, settings: dict[str, Any]
) -> dict[str, Any]:
    row = blank_row(mip) | {"instance": problem.instance.name, "formulation": formulation}
    started = time.perf_counter()
    try:
        model = formulation if isinstance(formulation, Model) else catalogue.build_model(problem, formulation)
    except InputError as error:
        if not isinstance(formulation, str):
            raise
        return row | {"note": str(error)}
    problem_of(model, problem.instance)
    lp = _finished(relax(model, solver=settings["solver"], time_limit=settings["time_limit"]))
    row |= {"formulation": model.name, "lp_bound": lp.bound, "lp_status": lp.status.value}
    row |= {
        "variables": lp.model.n_variables,
        "constraints": lp.model.n_constraints,
        "nonzeros": lp.model.n_nonzeros,
    }
    row["seconds"] = time.perf_counter() - started
    if not isinstance(formulation, str) and not _admits(model, best, settings):
        best = _finished(solving.solve(model, **settings))  # its own rows have moved the optimum
    row |= {"lp_gap": relative_gap(best.cost, lp.bound), "best_cost": best.cost}
    row["best_is_optimal"] = best.status == Status.OPTIMAL
    for kind, start in (("cold", None), ("warm", "auto")) if mip else ():
        result = _finished(solving.solve(model, warm_start=start, **settings))
        figures = {
            "status": result.status.value,
            "cost": result.cost,
            "seconds": result.seconds,
            "nodes": result.nodes,
        }
        row |= {f"{kind}_{key}": value for key, value in figures.items()}
    return row


def _admits(model: Model, best: Result, settings: dict[str, Any]) -> bool:
    """Whether the best known answer of the instance satisfies a user's model."""
    run = Run(problem_of(model), time_limit=settings["time_limit"])
    try:
        tour = run.problem.flatten(accept(run.problem, best.routes, "best tour"))
    except TourError:
        return False
    with run.guard():
        ModelSearch(run, model, "highs", 1, own=True).admit(tour)
    return _finished(run).tour is not None
