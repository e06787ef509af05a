"""The problem that a model poses for `search` and `check`: its instance's, with the user's rows and objective."""

from contextlib import suppress
from dataclasses import replace

from ..formulations.parts.times import check_delays
from ..mip.model import Model, check_model
from ..problem.arrays import Routes, Tour
from ..problem.errors import InputError, TourError
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.problem import Problem, Variant
from ..problem.reductions import Reduction, reduce
from ..problem.solution import Solution
from ..side.model_parts import ModelParts
from ..side.objective import own_objective
from ..side.user_rows import UserRows
from .starting import Answer, routes_of


def check_partition(instance: Instance, subject: str) -> None:
    if not instance.is_partition:
        raise InputError(f"{subject} needs each node in exactly one cluster; build takes any clusters")


def reduction_of(model: Model, instance: Instance | None = None, variant: Variant | None = None) -> Reduction:
    """The reduced problem that a model was built for, which must be on `instance` if that is given."""
    check_model(model)
    check_delays(model)
    if variant:
        raise InputError(f"a model's problem is fixed when it is built: give {', '.join(variant)} to build")
    reduction = model.built_for or reduce(make_problem(model.instance, {}), for_a_model=True)
    problem = reduction.problem
    if not model.built_for:
        check_partition(model.instance, f"the model {model.name}")
    if not model.built_for and (problem.features or reduction.plain is not model.instance):
        raise InputError(
            f"the model {model.name} knows nothing of its instance's problem ({', '.join(problem.variant)}): "
            "use build, or clear instance.problem"
        )
    if instance is not None and instance is not problem.instance and instance is not model.instance:
        raise InputError(f"the model {model.name} was built for another instance")
    return reduction


def problem_of(model: Model, variant: Variant) -> tuple[Problem, UserRows | None]:
    """Also returns the user's rows, which are among its constraints, unless the model is just as it was built."""
    reduction = reduction_of(model, variant=variant)
    problem = reduction.problem
    parts = ModelParts.of(model)
    objective = own_objective(model, reduction)
    if not parts and (objective is None or (reduction.selection and not model.states_an_objective)):
        return problem, None
    rows = UserRows(parts, reduction)
    return replace(problem, constraints=(*problem.constraints, rows), objective=objective or problem.objective), rows


def flat_tour(reduction: Reduction, routes: Routes) -> Tour:
    """That of some routes which are valid without a model's rows. Drivers that they leave open are the cheapest."""
    problem = reduction.problem
    if _leaves_the_drivers_open(problem, routes):
        problem = replace(problem, by_vehicle=False)
    return reduction.flatten(problem.solution(routes))


def _leaves_the_drivers_open(problem: Problem, routes: Routes) -> bool:
    return problem.by_vehicle and len(routes) < len(problem.type_of)


def solution_of(model: Model, problem: Problem, tour: Answer) -> Solution:
    """A user's tour as a solution of a model's problem, or else a `TourError`.

    Where the rows refuse a closed tour, its reverse counts if that costs the same. Fewer routes than vehicles get the
    drivers with the best objective.
    """
    routes = routes_of(problem, tour)
    if _leaves_the_drivers_open(problem, routes):
        solutions = _valid_ways(model, problem, routes)
        if solutions:
            return min(solutions, key=lambda solution: problem.objective.sense * problem.value(solution))
    try:
        return problem.solution(routes)
    except TourError:
        if problem.ends.closed and not problem.vehicle_types:
            for solution in _valid_ways(model, problem, routes):
                return solution
        raise


def _valid_ways(model: Model, problem: Problem, routes: Routes) -> list[Solution]:
    reduction = reduction_of(model)
    solutions = []
    for way in reduction.equal_ways(flat_tour(reduction, routes)):
        with suppress(TourError):
            solutions.append(problem.solution(problem.as_routes(reduction.solution(way).routes)))
    return solutions
