"""`compare`: formulations side by side."""

import math
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack, cast

import numpy as np

from ..exact.model_solver import ModelSolver
from ..formulations import FORMULATIONS, catalogue
from ..formulations.catalogue import Builder
from ..heuristics.choice import GivenMethod, chosen_method
from ..mip.model import Model
from ..problem.costs.tolerance import LP_ACCURACY, RELATIVE_TOLERANCE
from ..problem.display import number, rounded
from ..problem.errors import InputError, TourError, WrongFormulation, some, warn
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.problem import Problem, Variant
from ..problem.reductions import Reduction, reduce
from ..problem.validation import as_flag, as_list, check_callback
from ..relaxations.relaxation import Relaxation
from ..run.comparison import Comparison, NumberedRow, blank_row
from ..run.log import SILENT, Destination, Log, opened
from ..run.result import Progress, Result, Status, relative_gap
from ..run.run import Run
from ..side.objective import own_objective
from ..solvers.options import checked_options
from . import solving
from .model_problems import flat_tour, reduction_of
from .problem_files import poses_a_problem
from .relaxing import relax, warm_up

Formulation = str | Model | Builder
Formulations = Formulation | Iterable[Formulation] | Mapping[str, Formulation]
Row = dict[str, Any]


@poses_a_problem
def compare(
    instance: Instance | Iterable[Instance],
    formulations: Formulations | None = None,
    *,
    solve: bool = False,
    solver: str = "highs",
    time_limit: float | None = 60,
    seed: int = 0,
    warm_start: GivenMethod = "auto",
    callback: Callable[[dict[str, Any]], object] | None = None,
    options: Mapping[str, Any] | None = None,
    log: Destination = None,
    **variant: Unpack[Variant],
) -> Comparison:
    """The size, LP bound and gap of each formulation: one dict for each, with the keys of ``compare --json``.

    Parameters
    ----------
    instance
        One, or several. The rows are then by instance, and a `Model` is compared only on its own.
    formulations
        Names, models, or functions from an instance to a model; or a dict of those, by the names that they are to
        have. By default, the papers' own that apply.
    solve
        Also solve each as a MIP, cold and from the method `warm_start`.
    time_limit
        Seconds for each LP, each MIP, and the search for the optimum to which gaps refer.
    callback
        Called with each finished row. After Ctrl-C the finished rows are returned, marked `interrupted`.
    options, log
        As for `solve`. The options are for each LP and MIP, and not for the search for the optimum.

    Examples
    --------
    >>> table = gtsp.compare(gtsp.read("examples/six-nodes.json"), ["kara-f1", "gsec"])
    >>> [round(row["lp_bound"]) for row in table]
    [15, 23]
    """
    check_callback(callback)
    with opened(log) as own_log:
        comparer = Comparer(solver, time_limit, seed, as_flag("solve", solve), options, own_log, warm_start)
        instances = [instance] if isinstance(instance, Instance) else as_list(instance, "an instance, or instances")
        if isinstance(formulations, Iterator):  # each instance reads them
            formulations = list(formulations)
        variant = cast(
            Variant, {key: list(each) if isinstance(each, Iterator) else each for key, each in variant.items()}
        )
        return comparer.tables([(each, variant) for each in instances], formulations, callback)


@dataclass
class Comparer:
    """The work of `compare`.

    Attributes
    ----------
    with_mips
        Whether each formulation is also solved, cold and warm.
    watch
        Called with the instance's name, the step in hand in words, and its progress if it has any yet.
    """

    solver: str
    time_limit: float | None
    seed: int
    with_mips: bool
    options: Mapping[str, Any] | None = None
    log: Log = SILENT
    warm_start: GivenMethod = "auto"
    watch: Callable[[str, str, Progress | None], object] = lambda name, step, progress: None
    _name: str = ""  # of the instance in hand
    _own_optima: list[Result] = field(default_factory=list)  # of the users' models so far

    def tables(
        self,
        subjects: list[tuple[Instance, Variant]],
        formulations: Formulations | None,
        callback: Callable[[Row], object] | None = None,
    ) -> Comparison:
        """The rows that are finished, with or without Ctrl-C. All input is checked before any is begun."""
        checked_options(self.solver, self.options)
        if self.warm_start != "auto":
            chosen_method(self.warm_start)
            if not self.with_mips:
                warn("the warm start is not used, since no MIP is solved: give solve=True, or --solve")
        problems = [make_problem(*subject) for subject in subjects]
        chosen = [_resolved(problem, formulations, problems) for problem in problems]
        table = Comparison()
        try:
            for place, (problem, own) in enumerate(zip(problems, chosen)):
                for row in map(NumberedRow, self._rows(problem, own)):
                    row.problem_number = place
                    table.append(row)
                    if callback:
                        callback(row)
        except KeyboardInterrupt:
            table.interrupted = True
        return table

    def _rows(self, problem: Problem, formulations: list[tuple[str | None, Formulation]]) -> Iterator[Row]:
        reduction = reduce(problem, for_a_model=True)
        reduction.check_matrix_fits("compare")
        if problem.advice_on_junctions:
            warn(problem.advice_on_junctions)
        self._name = problem.instance.name
        self._own_optima = []
        warm_up(self.solver)
        best = self._solve("finding the optimum", problem.instance, solver="highs", **problem.variant)
        for place, (name, formulation) in enumerate(formulations, 1):
            row = self._row(reduction, formulation, best, f"{place} of {len(formulations)}")
            if name and row["note"]:
                row["note"] = _renamed(row["note"], row["formulation"], name)
            yield row | {"formulation": name} if name else row

    def _solve(self, step: str, subject: Instance | Model, **keywords: Any) -> Result:
        self._begin(step)
        keywords = {"solver": self.solver, "time_limit": self.time_limit, "seed": self.seed} | keywords
        return _finished(
            solving.solve(subject, callback=partial(self.watch, self._name, step), log=self.log.stream, **keywords)
        )

    def _begin(self, step: str) -> None:
        self.watch(self._name, step, None)
        self.log.write(f"=== {step}\n")

    def _row(self, reduction: Reduction, formulation: Formulation, best: Result, place: str) -> Row:
        """One formulation's figures. `best` is the best known answer to the problem."""
        problem = reduction.problem
        row = blank_row(self.with_mips) | {"instance": problem.instance.name, "formulation": formulation}
        started = time.perf_counter()
        try:
            model = formulation if isinstance(formulation, Model) else catalogue.build_model(reduction, formulation)
        except InputError as error:
            if not isinstance(formulation, str):
                raise
            return row | {"note": str(error)}
        reduction_of(model, problem.instance)  # refuses a model of another instance
        step = f"{model.name} ({place})"

        self._begin(f"{step}, LP")
        lp = relax(model, solver=self.solver, time_limit=self.time_limit, options=self.options, log=self.log.stream)
        _finished(lp)
        row["seconds"] = time.perf_counter() - started
        row |= {"formulation": model.name, "lp_bound": lp.bound, "lp_status": lp.status.value}
        solved = lp.model  # with the rows that were generated
        row |= {"variables": solved.n_variables, "constraints": solved.n_constraints, "nonzeros": solved.n_nonzeros}

        if not isinstance(formulation, str):
            best = self._best_without_rows(model, problem, best, step)
        row |= {"instance_cost": best.cost}
        try:
            self._fill_in_tours(row, model, lp, best, step, is_own=not isinstance(formulation, str))
        except WrongFormulation as fault:
            row |= {"note": str(fault), "lp_gap": None, "best_cost": None, "best_is_optimal": None}
            row |= {"best_objective": None}
        return row

    def _fill_in_tours(self, row: Row, model: Model, lp: Relaxation, best: Result, step: str, is_own: bool) -> None:
        """The figures that rest on a formulation's integer solutions. `best` is that of its problem."""
        own_best = self._best_with_rows(model, best, step) if is_own else best
        row |= {"best_cost": own_best.cost, "best_objective": own_best.objective}
        row["lp_gap"] = relative_gap(own_best.objective, lp.bound, own_best.sense)
        row["best_is_optimal"] = own_best.status == Status.OPTIMAL
        if not means_another_objective(model):
            row["note"] = _note_on_costs(model, own_best) or _note_on_lost_tours(model.name, best, own_best, lp)

        if self.with_mips:
            for kind, start in (("cold", None), ("warm", self.warm_start)):
                result = self._solve(f"{step}, {kind}", model.as_it_stands(), warm_start=start, options=self.options)
                row |= {f"{kind}_status": result.status.value, f"{kind}_cost": result.cost}
                row |= {f"{kind}_seconds": result.seconds, f"{kind}_nodes": result.nodes}

    def _best_without_rows(self, model: Model, problem: Problem, best: Result, step: str) -> Result:
        """The best answer to a model's problem, which may have its own keywords. `best` is that of `problem`."""
        own = reduction_of(model).problem
        if differing := [key for key, value in problem.variant.items() if repr(value) != repr(own.variant.get(key))]:
            warn(f"{model.name} is a model, and keeps the problem it was built for, whatever {some(differing)} says")
        if own is not problem and (own.variant or problem.variant):
            return self._solve(f"{step}, its own problem", own.instance, solver="highs", **own.variant)
        return best

    def _best_with_rows(self, model: Model, best: Result, step: str) -> Result:
        """The best answer that a user's model admits. `best` is the best answer to its problem."""
        if not means_another_objective(model) and self._admits(model, best):
            return best
        # The same constraint is often put on several formulations, of which a weak one may not even find a tour.
        start = next((found for found in self._own_optima if self._admits(model, found)), "auto")
        best = self._solve(f"{step}, its own optimum", model, warm_start=start)
        self._own_optima.insert(0, best)
        return best

    def _admits(self, model: Model, best: Result) -> bool:
        """Whether a known answer satisfies a user's model, with the same objective."""
        run = Run(reduction_of(model), time_limit=self.time_limit)
        try:
            tour = flat_tour(run.reduction, run.problem.as_routes(best.routes))
        except TourError:
            return False
        with run.guard():
            ModelSolver(run, model.as_it_stands(), "highs").admit(tour)
        objective = _finished(run).stated(run.value)
        if objective is None or best.objective is None:
            return False
        return math.isclose(objective, best.objective, rel_tol=LP_ACCURACY)


def _renamed(note: str, old: str, new: str) -> str:
    """The name is replaced where it first stands as a word."""
    return re.sub(rf"(?<!\S){re.escape(old)}(?!\S)", lambda _: new, note, count=1)


def means_another_objective(model: Model) -> bool:
    """Whether the user has stated one, or has given a cost to a variable that is no part of `Model.cost`."""
    if own_objective(model, reduction_of(model)) is None:
        return False
    return model.states_an_objective or int(np.count_nonzero(model.objective.costs)) > model.cost.matrix.nnz


def _note_on_costs(model: Model, own_best: Result) -> str | None:
    """A warning if a formulation's variables do not cost what its tour does."""
    objective = own_best.objective
    if own_best.has_prizes:
        return None
    if objective is None or own_best.cost is None or math.isclose(objective, own_best.cost, rel_tol=LP_ACCURACY):
        return None
    return f"the objective of {model.name} is {number(objective)} for a tour that costs {number(own_best.cost)}"


def _note_on_lost_tours(name: str, best: Result, own_best: Result, lp: Relaxation) -> str | None:
    """A warning if a formulation provably cuts off the instance's best tour, and all that are as good.

    Such a formulation is wrong, or is one of another problem. Either way its high LP bound is no sign of strength.
    """
    if best.objective is None:
        return None
    sign = best.sense
    if Status.INFEASIBLE in (own_best.status, lp.status):
        findings = ["it has no tour"]
    else:
        findings = []
        if own_best.bound is not None and _is_above(sign * own_best.bound, sign * best.objective):
            claim = "is" if own_best.status == Status.OPTIMAL else "is at least" if sign > 0 else "is at most"
            findings.append(f"its own optimum {claim} {number(own_best.bound)}")
        if lp.bound is not None and sign * (lp.bound - best.objective) > LP_ACCURACY * abs(best.objective):
            findings.append(f"its LP bound {rounded(lp.bound)} is {'above' if sign > 0 else 'below'} that")
    if not findings:
        return None
    reference = "optimum" if best.status == Status.OPTIMAL else "best tour found"
    return f"{name} cuts off the instance's {reference}, {number(best.objective)}: {', and '.join(reversed(findings))}"


def _is_above(value: float, reference: float) -> bool:
    are_integers = float(value).is_integer() and float(reference).is_integer()
    return value - reference > (0 if are_integers else RELATIVE_TOLERANCE * abs(reference))


def _resolved(
    problem: Problem, formulations: Formulations | None, all_problems: list[Problem]
) -> list[tuple[str | None, Formulation]]:
    """The formulations to compare, each after any name that it was given. One that does not apply is refused now."""
    if formulations is None:
        formulations = [name for name in catalogue.applicable(problem) if FORMULATIONS[name].is_compared]
    if isinstance(formulations, str | Model) or callable(formulations):
        formulations = [formulations]
    named: list[tuple[str | None, Formulation]]
    if isinstance(formulations, Mapping):
        named = [(str(name), each) for name, each in formulations.items()]
    else:
        named = [(None, each) for each in as_list(formulations, "formulations")]

    def is_for_another(model: Model) -> bool:
        own = reduction_of(model).problem.instance
        return own is not problem.instance and any(own is other.instance for other in all_problems)

    return [
        (name, each if isinstance(each, Model) else catalogue.resolve(problem, each))
        for name, each in named
        if not (isinstance(each, Model) and is_for_another(each))
    ]


def _finished(result: Any) -> Any:
    """Pass on a Ctrl-C that one step has caught."""
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result
