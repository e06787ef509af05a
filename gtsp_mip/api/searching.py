"""`search`, and the other functions that need no solver."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, Unpack, cast

from ..exact.dynamic.fixed_order import FixedOrder, has_one_order
from ..heuristics import METHODS, dispatch
from ..heuristics.choice import ChosenMethod, GivenMethod, chosen_method, is_method, run_users_method
from ..heuristics.parts.moments import Moments
from ..local_search.regions import suits_regions
from ..mip.model import Model
from ..problem.arrays import Ints
from ..problem.errors import InputError
from ..problem.instance import Instance, check_instance
from ..problem.keywords import keywords_of
from ..problem.making import make_problem
from ..problem.problem import KEYWORDS, Variant
from ..problem.reductions import reduce
from ..problem.solution import Solution
from ..run.result import Result
from ..run.run import Callback, Clock, Run
from .problem_files import poses_a_problem, read_files
from .starting import Answer, Heuristic, accept, advising, begin, refusing, routes_of
from .teams import helpers


def search(
    instance: Instance | Model,
    method: GivenMethod | None = None,
    *,
    time_limit: float | None = None,
    target: float | None = None,
    initial: Answer | None = None,
    seed: int = 0,
    threads: int = 1,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Find a good tour with a heuristic, without a proof.

    Parameters
    ----------
    instance
        An instance, or a model of one. Only ``lns`` takes a model with the user's rows or objective, in one process.
    method
        ``lns`` (the default), ``moment``, ``ga``, ``vns``, ``nearest-neighbor`` or ``insertion``. Or a function
        of your own, ``(instance, *, seed, time_limit)``, which returns a tour or yields better and better ones.
    time_limit
        Seconds for the whole call. At the limit, or on Ctrl-C, the best tour so far is returned.
    target
        Stop at a tour whose objective is at least this good: one that costs this much or less, by default.
    initial
        A tour or a `Result` for ``lns``, ``ga`` or ``vns`` to improve. The new result is never worse.
    threads
        Processes for ``lns``, ``ga`` and ``vns``. They share the regions of a large instance, or else search side by
        side with different seeds.
    callback
        Called with a `Progress` at each improvement, and a few times a second.
    **options
        The problem's keywords, as for `solve`, and the method's own.

    Examples
    --------
    >>> instance = gtsp.read("examples/six-nodes.json")
    >>> gtsp.search(instance, seed=1).cost
    23.0
    >>> model = gtsp.build(instance)
    >>> _ = model.add(model.visits(5) == 0)
    >>> gtsp.search(model).cost
    25.0
    """
    read_files(options)
    variant = cast(Variant, {key: options.pop(key) for key in KEYWORDS if key in options})
    others = [*keywords_of(search), *KEYWORDS]
    new_run = partial(Run, time_limit=time_limit, seed=seed, target=target, callback=callback, threads=threads)
    if not isinstance(instance, Model):
        return search_run(new_run(instance, variant), method, options, initial, others)

    from .answers import with_answers  # only now: a plain search needs no formulation
    from .model_problems import problem_of, reduction_of, solution_of

    clock = Clock(time_limit)
    problem, rows = problem_of(instance, variant)
    run = new_run(problem.instance, problem.variant) if rows is None else new_run(reduce(problem, for_a_model=True))
    run.started = clock.started
    if rows is None:
        return with_answers(search_run(run, method, options, initial, others), instance, reduction_of(instance))
    chosen = _chosen(run, method, options)
    if chosen.function is not None:
        raise InputError(f"the method {chosen.name} knows nothing of a model's rows or objective; only lns does")
    heuristic = dispatch.bind(dispatch.resolve(problem, chosen.name), chosen.options, others)
    if threads > 1:
        raise InputError(
            "threads does not go with a model's own constraints or objective: lns searches those in one process"
        )
    with run.guard():
        with refusing("initial tour"):
            given = None if initial is None else solution_of(instance, problem, initial)
        begin(run, given, None)
        rows.hurry(run.remaining)
        if not dispatch.settle(run):
            heuristic(run)
    run.message = run.message or rows.checker.remark
    return with_answers(run.result(method="lns"), instance, rows.reduction, time_limit=run.time_limit)


def search_run(
    run: Run,
    given_method: GivenMethod | None,
    options: Mapping[str, Any],
    initial: Answer | None,
    others: Sequence[str] = (),
) -> Result:
    """`search`, with the method's own options kept apart from the caller's `others`."""
    chosen = _chosen(run, given_method, options)
    if chosen.function is not None:
        return _search_by_a_users_method(run, chosen, initial)
    method = dispatch.resolve(run.problem, chosen.name)
    options = chosen.options
    heuristic = dispatch.bind(method, options, others)
    if initial is not None and not METHODS[method].improves:
        raise InputError(f"{method} builds its own tour and takes no initial one; lns, ga and vns do")
    with run.guard():
        given = None if initial is None else accept(run.problem, initial, "initial tour")
        if method == "lns" and has_one_order(run.reduction):
            _search_one_order(run, given)
        elif method == "lns" and suits_regions(run.reduction):
            search_by_regions(run, given, heuristic)
        else:
            _search_on_a_matrix(run, given, method, options)
    return run.result(method=method)


def _chosen(run: Run, method: GivenMethod | None, options: Mapping[str, Any]) -> ChosenMethod:
    """With the `options` that came as keywords, besides any that came with the method."""
    if method is None:
        method = dispatch.resolve(run.problem, dispatch.implied(run.problem, options))
    given, own_options = method if isinstance(method, tuple | list) and is_method(method) else (method, {})
    for key in own_options.keys() & options.keys():
        raise InputError(f"the option {key} is given twice: with the method, and apart from it")
    return chosen_method((given, {**own_options, **options}))


def _search_by_a_users_method(run: Run, method: ChosenMethod, initial: Answer | None) -> Result:
    if initial is not None or run.threads > 1:
        raise InputError(f"the method {method.name} is a function of your own, and takes neither initial nor threads")
    with run.guard():
        run_users_method(run, method, run.problem)
    return run.result(method=method.name)


def _search_one_order(run: Run, given: Solution | None) -> None:
    """There is nothing to search but the layers."""
    fixed_order = FixedOrder(run)
    if given is not None:
        run.offer_solution(given)
    fixed_order.offer_a_first_tour()
    fixed_order.prove()


def search_by_regions(run: Run, given: Solution | None, lns: Heuristic) -> None:
    """Nothing is prepared, since that would make the matrix."""
    if given is not None:
        run.offer_solution(given)
    lns(run)


def _search_on_a_matrix(run: Run, given: Solution | None, method: str, options: Mapping[str, Any]) -> None:
    run.reduction.check_matrix_fits(f"the method {method}")
    heuristic = dispatch.bind(method, options)
    begin(run, given, heuristic)
    if dispatch.settle(run):
        return
    has_helpers = run.threads > 1 and METHODS[method].improves
    with helpers(run, method, options, given) if has_helpers else nullcontext():
        heuristic(run)


@poses_a_problem
def check(instance: Instance | Model, tour: Answer, **variant: Unpack[Variant]) -> float:
    """The cost of a tour, path, walk or fleet's routes. Raises `TourError`, with the reason, if it is invalid.

    It is the cost for a model too, whatever its objective. The tour must then also satisfy the rows, with some
    values of any added variables. A closed tour may do so in either direction, if both cost the same.

    Examples
    --------
    >>> gtsp.check(gtsp.read("examples/six-nodes.json"), [0, 2, 3, 5])
    23.0
    """
    if isinstance(instance, Model):
        from .model_problems import problem_of, solution_of

        problem, _ = problem_of(instance, variant)
        return solution_of(instance, problem, tour).cost
    problem = make_problem(instance, variant)
    with advising(problem):
        return problem.solution(routes_of(problem, tour)).cost


def closeness_ranking(instance: Instance) -> Ints:
    """Masehian's matrix: entry (p, q) is the rank of cluster q among the neighbours of cluster p, from 1.

    The ``moment`` method starts in the cluster with the least column sum, unless it is given a start.
    """
    check_instance(instance)
    reduction = reduce(make_problem(instance, cast(Variant, dict.fromkeys(instance.problem))))
    reduction.check_matrix_fits("closeness_ranking")
    base = reduction.base
    return Moments(base, base.costs).ranking()
