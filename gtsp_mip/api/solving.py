"""`solve`, and its choice of an engine or a model."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any, Unpack

from ..certificates.statement import check_certifiable
from ..dask_clusters import connect
from ..exact.dynamic.fixed_order import has_one_order
from ..formats.text.paths import PathLike
from ..formulations import DYNAMIC_PROGRAM, FORMULATIONS, catalogue
from ..formulations.catalogue import Builder
from ..heuristics import dispatch
from ..heuristics.choice import ChosenMethod, GivenMethod, chosen_method, is_method
from ..local_search.regions import suits_regions
from ..mip.model import Model
from ..problem.display import printable
from ..problem.errors import InputError, some
from ..problem.features import check_supported
from ..problem.instance import Instance
from ..problem.problem import Problem, Variant
from ..problem.reductions import Reduction
from ..problem.validation import MAX_NODES, check_number
from ..run.log import Destination, opened
from ..run.result import Result, WarmStart
from ..run.run import Callback, Run
from ..solvers.options import checked_options
from ..version import __version__
from .model_problems import reduction_of
from .plan import Plan
from .problem_files import poses_a_problem
from .searching import search_by_regions
from .starting import Answer, accept

_ENGINES_SUPPORT = FORMULATIONS["gsec"].supports
_MOST_PROVABLE_NODES = 5000  # beyond it even a first bound takes minutes and gigabytes, which a search uses better
_FEW_CLUSTERS = 30  # up to here the dynamic program may prove an instance of any number of nodes
_NARROW_ORDER = 12  # and up to this width of its precedences,
_MOST_ORDERED_CLUSTERS = 500  # unless it has more clusters than its patterns can span


@poses_a_problem
def solve(
    instance: Instance | Model,
    formulation: str | Model | Builder | None = None,
    *,
    solver: str = "highs",
    warm_start: GivenMethod | Answer | None = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int = 1,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
    log: Destination = None,
    certificate: PathLike | None = None,
    scheduler: str | None = None,
    **variant: Unpack[Variant],
) -> Result:
    """Find a tour and prove it optimal. An instance from coordinates that is too large for that is only searched.

    Parameters
    ----------
    instance
        An instance, or a model of one.
    formulation
        A name, with any cut families as in ``kara-f1+fans``; a `Model`; or a function from an instance to a `Model`.
        ``dynamic-program`` names that engine, and ``gsec`` branch-and-cut. By default, both are used as they suit.
    solver
        ``highs``, ``cbc``, ``pyomo:NAME`` or ``pulp:NAME``.
    warm_start
        A method as for `search`, alone or in a pair with its options; a tour; a `Result`; or None.
        ``auto`` is ``lns``.
    time_limit
        Seconds for the entire call. At the limit, or on Ctrl-C, the best tour and bound so far are returned.
    gap
        Stop once ``|objective - bound| / |objective|`` is at most this fraction.
    threads
        For MIP solvers; and as processes for the tree of branch-and-cut, and for the search of a large instance.
    callback
        Called with a `Progress` at each improvement, and a few times a second.
    options
        The solver's own, by its names. One that may weaken its proofs leaves the result short of ``optimal``.
    log
        A file or a text stream for the log of the engine or the solver, or True for standard error.
    certificate
        A file for a proof that `verify` can check, of a tour or a path. It is compressed if its name ends in ``.gz``.
    scheduler
        The address of a Dask scheduler, whose workers share the tree of branch-and-cut in place of `threads`.
    **variant
        ``start``, ``end``, ``open``, ``at_least_one``, ``precedence``, ``start_cluster``, ``end_cluster``,
        ``node_costs``, ``penalties``, ``prizes``, ``budget``, ``vehicles``, ``max_stops``, ``vehicle_costs``,
        ``demands``, ``capacity``, ``time_windows``, ``service_times``, ``travel_times`` and ``speed``. Each overrides
        its entry in ``instance.problem``.

    Examples
    --------
    >>> result = gtsp.solve(gtsp.read("examples/six-nodes.json"))
    >>> print(result.status, result.cost, result.stops)
    optimal 23.0 ('a', 'c', 'd', 'f')
    """
    solver_options = checked_options(solver, options)
    check_number("the gap", gap, 0)
    if isinstance(instance, Model):
        if formulation is not None:
            raise InputError("a model is already a formulation: give one or the other")
        formulation = instance
        instance = formulation.instance
    variant = catalogue.variant_for(formulation, variant)
    name = formulation if isinstance(formulation, str) else None
    if name == DYNAMIC_PROGRAM and solver_options.passed:
        raise InputError(
            f"{DYNAMIC_PROGRAM} uses no solver, so it takes no option such as {some(solver_options.passed)}"
        )
    engine_runs = solver == "highs" and not solver_options.for_mips_only
    wants_engine = engine_runs and (formulation is None or name in ("gsec", DYNAMIC_PROGRAM))
    if certificate is not None and (not wants_engine or name == DYNAMIC_PROGRAM):
        raise InputError("a certificate comes only from branch-and-cut: give no model, and no other than gsec on highs")
    subject = reduction_of(formulation, instance, variant) if isinstance(formulation, Model) else instance
    run = Run(
        subject,
        variant,
        for_a_model=not wants_engine,
        renumber=not callable(formulation),
        time_limit=solver_options.limited(time_limit),
        seed=seed,
        gap=max(gap, solver_options.gap),
        callback=callback,
        threads=threads,
    )
    if certificate is not None:
        check_certifiable(run.problem)
    chosen = _resolved(run.problem, formulation, solver)
    start = _start(run.problem, warm_start)
    wants_another_method = isinstance(start, ChosenMethod) and start != ChosenMethod("lns")
    on_an_engine = wants_engine and chosen in ("gsec", DYNAMIC_PROGRAM)
    may_be_searched = formulation is None and certificate is None and not wants_another_method
    is_only_searched = may_be_searched and _is_too_large_to_prove(run.reduction)
    may_have_a_tree = (on_an_engine and name != DYNAMIC_PROGRAM) or (engine_runs and isinstance(chosen, Model))
    if scheduler is not None and (is_only_searched or not may_have_a_tree):
        raise InputError("a scheduler serves only the tree of branch-and-cut, which this solve does not use")
    plan = Plan(run, chosen, solver, solver_options, start, certificate)
    with opened(log) as run.log, nullcontext() if scheduler is None else connect(scheduler) as run.cluster:
        if run.log:  # describing an instance may take a look at all its costs
            run.log.line(run.seconds, f"gtsp-mip {__version__} solves {printable(run.problem.instance)}")
        if is_only_searched:
            result = _searched(run, None if isinstance(start, ChosenMethod) else start)
        else:
            result = plan.carry_out(name, on_an_engine)
        if run.log:
            run.log.write(f"{result}\n")
    return result


def _start(problem: Problem, given: Any) -> ChosenMethod | Answer | None:
    if not is_method(given):
        return given
    method = chosen_method(dispatch.resolve(problem, None) if given == "auto" else given)
    if method.function is None:
        dispatch.bind(dispatch.resolve(problem, method.name), method.options)  # which refuses what does not apply
    return method


def _is_too_large_to_prove(reduction: Reduction) -> bool:
    """With very few clusters or a narrow order, the dynamic program has a chance for as long as the matrix fits."""
    nodes = len(reduction.cover.origin)
    clusters = len(reduction.cover.clusters)
    if nodes <= _MOST_PROVABLE_NODES or has_one_order(reduction) or not suits_regions(reduction):
        return False
    if nodes > MAX_NODES:
        return True
    order = reduction.order
    is_narrow = order is not None and clusters <= _MOST_ORDERED_CLUSTERS and order.width <= _NARROW_ORDER
    return clusters > _FEW_CLUSTERS and not is_narrow


def _searched(run: Run, start: Answer | None) -> Result:
    """The result of `lns` alone."""
    given = None if start is None else accept(run.problem, start, "warm start")
    with run.guard():
        search_by_regions(run, given, dispatch.bind("lns", {}))
    remark = f"{len(run.reduction.cover.origin):,} nodes are too many for a proof, so the instance was only searched"
    run.message = "; ".join(filter(None, (remark, run.message)))
    started = WarmStart("lns", run.incumbent.cost)
    if given is not None:
        started = WarmStart("tour", given.cost)
    return run.result(method="lns", warm_start=started)


def _resolved(problem: Problem, formulation: str | Model | Builder | None, solver: str) -> str | Model | Builder:
    """What to solve a problem with, or the reason why the given formulation does not apply."""
    if isinstance(formulation, Model):
        return formulation
    if formulation is None and solver == "highs" and problem.features <= _ENGINES_SUPPORT:
        return "gsec"
    if not isinstance(formulation, str) or formulation != DYNAMIC_PROGRAM:
        if isinstance(formulation, str) and formulation in FORMULATIONS and problem.features <= _ENGINES_SUPPORT:
            able = [*catalogue.applicable(problem), DYNAMIC_PROGRAM]
            subject = f"the formulation {formulation}"
            check_supported(problem.features, FORMULATIONS[formulation].supports, subject, able)
        return catalogue.resolve(problem, formulation)
    if solver != "highs":
        raise InputError(f"{DYNAMIC_PROGRAM} uses no solver, so it does not go with {solver}")
    check_supported(problem.features, _ENGINES_SUPPORT, DYNAMIC_PROGRAM, catalogue.applicable(problem))
    return formulation
