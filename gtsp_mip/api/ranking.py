"""`best_tours`: the best few solutions, in order.

A pool of tours near the best known ones makes the list. One solve of the model without all but the last of them then
either proves the whole list, or finds a tour that belongs on it.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

import numpy as np

from ..formulations import catalogue
from ..mip.model import Model
from ..problem.arrays import Tour
from ..problem.errors import InputError, warn
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.problem import Variant
from ..problem.reductions import Reduction, reduce
from ..problem.validation import check_count
from ..run.result import Result, Status
from ..run.run import Run, Stop
from ..side.objective import ModelObjective
from ..side.steering import likely_costs
from .answers import with_answers
from .model_problems import problem_of, reduction_of
from .problem_files import poses_a_problem
from .solving import solve
from .tour_pool import Entry, TourPool


@poses_a_problem
def best_tours(
    instance: Instance | Model,
    count: int,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
    **variant: Unpack[Variant],
) -> list[Result]:
    """The `count` best tours of an instance or a model, the best first; fewer if there are no more.

    A tour and its reverse count once where the costs are symmetric and the objective is the same. So do routes that
    differ only in who drives them.

    A result is ``optimal`` if it is proven that no tour is better, apart from those before it. Its `bound` is on those
    other tours too. After a time limit or Ctrl-C the later ones are only ``feasible``, and if the list is short, the
    last one's `stopped_by` says so.

    Examples
    --------
    >>> [result.cost for result in gtsp.best_tours(gtsp.read("examples/six-nodes.json"), 3)]
    [23.0, 24.0, 24.0]
    """
    check_count("count", count)
    ranking = _Ranking(instance, variant, count, solver, time_limit, seed)
    with ranking.run.guard():
        ranking.rank()
    return ranking.results()


class _Ranking:
    """The work of `best_tours`.

    Attributes
    ----------
    run
        It keeps the clock, and why the work ended.
    floor
        No solution outside the pool has a lower value.
    """

    def __init__(
        self, subject: Instance | Model, variant: Variant, count: int, solver: str, time_limit: float | None, seed: int
    ) -> None:
        self._subject = subject
        self._variant = variant
        self._count = count
        self._solver = solver
        if isinstance(subject, Model):
            self._plain = reduction_of(subject, variant=variant)
        else:
            self._plain = reduce(make_problem(subject, variant), for_a_model=True, renumber=True)
            self._plain.check_matrix_fits("best_tours")
        self.run = Run(self._plain, time_limit=time_limit, seed=seed)
        if self._plain.problem.at_least_one:
            raise InputError("best_tours does not go with at_least_one: any detour makes another walk")
        if advice := self._plain.problem.advice_on_junctions:
            warn(f"{advice}; best_tours lists no such walks")
        if self._plain.selection:
            raise InputError("best_tours does not go with optional clusters or a budget")
        if isinstance(subject, Model) and subject.arc_columns() is None:
            raise InputError(f"best_tours needs arc variables x[i, j] and no decoder in the model {subject.name}")
        self.floor: Fraction | float = -math.inf
        self._pool: TourPool | None = None
        self._last: Result | None = None

    def rank(self) -> None:
        """Fill the pool until its best are proven. Raises `Stop`."""
        self._pool = pool = self._new_pool()
        first = self._solve(self._subject, **self._variant)
        if first.solution is not None:
            pool.add(first.solution, self._plain.flatten(first.solution))
        self._take_bound(first)
        if first.solution is None or self._count == 1:
            return
        if self._plain.vehicles is None and self._plain.plain.n_clusters == 1:  # no model has that, and none is needed
            for node in range(self._plain.plain.n_nodes):
                pool.try_out((node,))
            self.floor = math.inf
            return

        model = self._subject if isinstance(self._subject, Model) else self._default_model()
        while True:
            pool.grow(self._count)
            listed = pool.best(self._count)
            last = listed.pop() if len(listed) == self._count else None
            if last is not None and last.value <= self.floor:
                return
            others = _without(model, self._plain, [way for entry in listed for way in entry.ways])
            found = self._solve(others, warm_start=self._result(last) if last else None)
            if found.solution is not None:
                assert found.solution.values is not None
                pool.add(found.solution, model.decode(found.solution.values))
            self._take_bound(found)
            if found.solution is None:
                return

    def _new_pool(self) -> TourPool:
        reduction = self._plain
        costs = reduction.cost_layers()[0]
        if isinstance(self._subject, Model):
            problem, rows = problem_of(self._subject, {})
            if rows is not None:
                rows.hurry(self.run.remaining)
                reduction = reduce(problem, for_a_model=True)
            if isinstance(problem.objective, ModelObjective):
                costs = likely_costs(problem.objective, self.run.check)[: len(costs)]
        return TourPool(reduction, costs, self.run)

    def _default_model(self) -> Model:
        names = catalogue.applicable(self._plain.problem)
        return catalogue.build_model(self._plain, "gsec" if "gsec" in names else names[0])

    def _solve(self, subject: Instance | Model, **keywords: object) -> Result:
        limit = None if self.run.time_limit == math.inf else self.run.remaining
        self._last = solve(subject, solver=self._solver, time_limit=limit, seed=self.run.seed, **keywords)  # type: ignore[arg-type]
        return self._last

    def _take_bound(self, found: Result) -> None:
        """From a solve of all solutions outside the pool, and perhaps more. Raises `Stop` unless that was finished."""
        assert self._pool is not None
        if found.status == Status.INFEASIBLE:
            self.floor = math.inf
        elif found.status == Status.OPTIMAL and found.solution is not None:
            self.floor = max(self.floor, self._pool.value_of(found.solution))
        else:
            if found.bound is not None:
                self.floor = max(self.floor, found.sense * found.bound)
            self.run.message = found.message
            raise Stop(found.stopped_by)
        if found.stopped_by == "interrupt":
            raise KeyboardInterrupt

    def results(self) -> list[Result]:
        run = self.run
        listed = self._pool.best(self._count) if self._pool else []
        results = [self._result(entry) for entry in listed]
        if len(listed) < self._count and self.floor < math.inf:
            cause = f"the work was stopped by {run.stopped_by.replace('_', ' ')}"
            if not results:
                warn(f"no tour was found, though there may be some: {cause}")
            else:
                note = f"there may be more tours: {cause}"
                results[-1] = replace(results[-1], stopped_by=run.stopped_by, message=run.message or note)
        if isinstance(self._subject, Model):
            return [with_answers(result, self._subject, self._plain) for result in results]
        return results

    def _result(self, entry: Entry) -> Result:
        assert self._pool is not None and self._last is not None
        own = Run(self._pool.reduction)
        own.started = self.run.started
        own.offer_solution(entry.solution)
        if entry.value <= self.floor:
            own.conclude()
        else:
            own.raise_bound(float(self.floor))
            own.stopped_by = self.run.stopped_by
            own.message = self.run.message
        return own.result(formulation=self._last.formulation, solver=self._last.solver)


def _without(model: Model, reduction: Reduction, tours: list[Tour]) -> Model:
    """A copy of a model in which no solution has all arcs of one of some flat tours."""
    arcs = model.arc_columns()
    assert arcs is not None
    columns, (rows, heads) = arcs
    n = reduction.plain.n_nodes
    keys = (rows if reduction.problem.by_vehicle else rows % n) * n + heads  # the same for all vehicles on one arc
    terms = []
    most = []
    for number, tour in enumerate(tours):
        uses = model.encode(tour)[columns]
        terms.append((number, columns[np.isin(keys, keys[uses > 0])], 1))
        most.append(uses.sum() - 1)
    others = model.copy()
    others.add_rows(others.free_name("listed"), len(tours), terms, upper=most)
    return others
