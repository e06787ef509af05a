"""`repair`: a valid tour near one that a change has made stale."""

import os
from contextlib import suppress
from typing import Unpack

import numpy as np

from ..exact.dynamic.direct import DirectProof
from ..heuristics import dispatch
from ..local_search.regions import suits_regions
from ..local_search.selection.search import SelectionSearch
from ..local_search.stale_tours import Draft, restore
from ..mip.model import Model
from ..problem.arrays import Routes, Tour
from ..problem.errors import InputError, TourError
from ..problem.features import Feature
from ..problem.instance import Instance
from ..problem.problem import Variant
from ..problem.reductions import reduce
from ..run.run import Run
from .problem_files import poses_a_problem
from .starting import Answer, advising, surviving_routes, take_up

_LAST_ROUNDS = 3  # of `lns` from scratch, where nothing valid is near: about what it needs to pack a tight fleet


@poses_a_problem
def repair(instance: Instance | Model, tour: Answer, *, seed: int = 0, **variant: Unpack[Variant]) -> Tour | Routes:
    """A valid tour near a stale one, as positions; or for a fleet, its routes. It suits ``initial`` and ``warm_start``.

    Stops that are gone are dropped, new clusters are inserted, and the nodes are chosen anew. A short search gets round
    forbidden arcs and restores any constraint. If that fails, a `TourError` says what remains violated.

    Parameters
    ----------
    instance
        The instance as it is now, or a model of it.
    tour
        A `Result`, whose stops are matched by their ids; or a tour or routes, as for `check`.
    **variant
        The problem's keywords, as for `solve`.

    Examples
    --------
    >>> instance = gtsp.read("examples/six-nodes.json")
    >>> before = gtsp.solve(instance.with_clusters([["a"], ["b", "c"], ["d"]]))
    >>> gtsp.check(instance, gtsp.repair(instance, before))
    23.0
    """
    if isinstance(instance, Model):
        from .model_problems import problem_of  # only now: an instance needs no formulation

        problem, rows = problem_of(instance, variant)
        run = Run(reduce(problem, for_a_model=rows is not None), seed=seed)
    else:
        run = Run(instance, variant, seed=seed)
    if isinstance(tour, str | os.PathLike):
        raise TourError("a tour is a list of nodes, or a Result; gtsp_mip.read_tour reads one from a file")
    stale = surviving_routes(run.problem, tour)
    with suppress(TourError):
        run.offer_solution(run.problem.solution(stale))

    has_no_matrix_yet = run.problem.instance.metric and "costs" not in vars(run.problem.instance)
    matrix_free = run.reduction.matrix_free
    if suits_regions(run.reduction) or (has_no_matrix_yet and matrix_free and not matrix_free.order):
        _mend_without_a_matrix(run, stale)
    else:
        with advising(run.problem):
            _mend(run, stale)
    routes = run.incumbent.routes
    return tuple(filter(None, routes)) if run.problem.vehicle_types else routes[0]


def _mend_without_a_matrix(run: Run, stale: Routes) -> None:
    """Any precedences can be kept, but a user's function may forbid arcs."""
    problem = run.reduction.matrix_free
    assert problem is not None
    draft = Draft(run.reduction, stale, problem)
    draft.put_in_order(problem)
    stops = np.array(draft.with_best_nodes())
    try:
        run.offer_solution(run.problem.solution(problem.routes(stops)))
    except TourError as error:
        if not run.incumbent.solution:
            raise _failure(str(error)) from None


def _mend(run: Run, stale: Routes) -> None:
    reduction = run.reduction
    reduction.check_matrix_fits("repair")
    if reduction.selection or reduction.has_windows:
        _mend_a_selection(run, stale)
        return
    draft = Draft(reduction, stale)
    if run.offer(draft.with_best_nodes()) or run.incumbent.solution or run.offer(draft.tour):
        return
    if dispatch.settle(run):
        if not run.incumbent.solution:
            raise _failure(run.message or _violation(run, draft.tour), is_proven=True)
        return
    nearest = restore(run, draft.tour)
    is_infeasible = run.tour is None and _search_from_scratch(run)
    if run.tour is None:
        raise _failure(_violation(run, nearest if draft.has_its_ends(nearest) else draft.tour), is_infeasible)
    run.offer(Draft(reduction, run.incumbent.routes).with_best_nodes())


def _mend_a_selection(run: Run, stale: Routes) -> None:
    """Each stop goes where it is on time. Optional ones go until it fits, and others come where they pay."""
    if Feature.USER_ROWS in run.problem.features:
        feature = "optional clusters" if run.reduction.selection else "time windows"
        raise InputError(f"repair does not support a model's own rows or objective together with {feature}")
    if dispatch.settle(run) and not run.incumbent.solution:
        raise _failure(run.message, is_proven=True)
    take_up(run)
    if not run.incumbent.solution:
        SelectionSearch(run).mend(stale)
    if not run.incumbent.solution:
        dispatch.bind("lns", {"rounds": _LAST_ROUNDS})(run)
    if not run.incumbent.solution:
        raise _failure("no route through the required clusters was found that keeps every constraint")


def _search_from_scratch(run: Run) -> bool:
    """Look for any valid tour. Returns whether it has shown that there is none."""
    if direct := DirectProof.if_small(run):
        direct.prove()
    if run.tour is None and not run.proven:
        dispatch.bind("lns", {"rounds": _LAST_ROUNDS})(run)
    return run.proven and run.tour is None


def _violation(run: Run, tour: Tour) -> str:
    try:
        run.reduction.solution(run.reduction.canonicalise(tour))
    except TourError as error:
        return str(error)
    raise AssertionError("the run has been offered this tour")


def _failure(violation: str, is_proven: bool = False) -> TourError:
    advice = "no valid tour exists" if is_proven else "solve can tell whether any valid tour exists"
    return TourError(f"the tour could not be repaired: {violation}; {advice}")
