"""Building models, and handing them to other libraries and back."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from ..formulations import catalogue, local_global
from ..formulations.catalogue import Builder
from ..mip.model import Model
from ..problem.arrays import Floats, Routes, Tour
from ..problem.errors import InputError, TourError, expecting
from ..problem.features import Feature
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.names import Label
from ..problem.problem import Variant
from ..problem.reductions import Reduction, reduce
from ..problem.validation import as_flag
from .model_problems import check_partition, reduction_of
from .orders import as_order
from .problem_files import poses_a_problem

_INTEGRALITY = 1e-4  # the user runs the solver, perhaps with a loose tolerance; a point further off is an LP's


@poses_a_problem
def build(
    instance: Instance,
    formulation: str | Builder | None = None,
    *,
    directed: bool = False,
    by_vehicle: bool = False,
    **variant: Unpack[Variant],
) -> Model:
    """The solver-neutral model of a formulation: ``gsec`` by default, or ``fleet`` for a fleet.

    Nodes and clusters keep their numbers, from 0. A path adds one dummy node, n, between its end and its start.
    A node in several clusters has a copy for each further one, numbered from n and before the dummy.
    With `directed`, ``gsec`` and ``local-global`` are on arcs even where the costs are symmetric, as all others are.
    With `by_vehicle`, ``fleet`` has variables for each vehicle, so that rows and the objective can tell them apart.

    Examples
    --------
    >>> gtsp.build(gtsp.read("examples/six-nodes.json"), "kara-f1").n_variables
    41
    """
    if as_flag("by_vehicle", by_vehicle):
        if formulation is not None and not (
            isinstance(formulation, str) and catalogue.parts_of(formulation)[0] == "fleet"
        ):
            raise InputError("by_vehicle goes only with the formulation fleet")
        formulation = formulation or "fleet"
    problem = make_problem(instance, catalogue.variant_for(formulation, variant))
    # Vehicles with different costs have their own variables in any case, which must say who drives.
    have_own_costs = any(kind.costs is not None for kind in problem.vehicle_types)
    if by_vehicle or (have_own_costs and Feature.MIXED_FLEET in problem.features):
        problem = replace(problem, by_vehicle=True)
    return catalogue.build_model(reduce(problem, for_a_model=True), formulation, as_flag("directed", directed))


def local_model(instance: Instance, order: Iterable[Label]) -> Model:
    """The local half of the local-global formulation: the best nodes for a fixed order of the clusters."""
    reduction = reduce(make_problem(instance, {}), for_a_model=True)
    reduction.check_matrix_fits("local_model")
    catalogue.check_size(reduction, "local-global")
    check_partition(instance, "local_model")
    model = local_global.build_local(instance, as_order(instance, order))
    reduction_of(model)  # refuses an instance that poses a problem of its own
    return model


def to_pyomo(model: Model) -> Any:
    """A Pyomo ``ConcreteModel`` with one component for each block: ``m.x[i, j]``, ``m.eq2[p]``.

    Examples
    --------
    >>> model = gtsp.build(gtsp.read("examples/six-nodes.json"), "kara-f1")
    >>> print(gtsp.to_pyomo(model).x[0, 1])
    x[0,1]
    """
    from ..solvers import pyomo_adapter

    return pyomo_adapter.load(catalogue.written_out(model))


def to_pulp(model: Model) -> Any:
    """A PuLP ``LpProblem`` with each block of variables as an attribute, ``m.x[i, j]``, and rows like ``eq2_0``.

    Keep the problem for as long as you use its variables: in PuLP 4 they do not outlive it.

    Examples
    --------
    >>> model = gtsp.build(gtsp.read("examples/six-nodes.json"), "kara-f1")
    >>> problem = gtsp.to_pulp(model)
    >>> problem.x[0, 1]
    x_0_1
    """
    from ..solvers import pulp_adapter

    return pulp_adapter.load(catalogue.written_out(model))


def to_highs(model: Model) -> Any:
    """A silent ``highspy.Highs`` with a gap of 0, named columns and rows, and variables as ``m.x[i, j]``.

    Examples
    --------
    >>> model = gtsp.build(gtsp.read("examples/six-nodes.json"), "kara-f1")
    >>> highs = gtsp.to_highs(model)
    >>> status = highs.run()
    >>> gtsp.check(model.instance, gtsp.tour_from(model, highs))
    23.0
    """
    from ..solvers import highs

    return highs.load_named(catalogue.written_out(model))


def tour_from(model: Model, native: Any) -> Tour | Routes:
    """The checked tour (or a fleet's routes) in a solved `to_pyomo`, `to_pulp` or `to_highs` model."""
    reduction = reduction_of(model)
    with expecting(f"expected what to_pyomo, to_pulp or to_highs made of the model {model.name}"):
        values = _native_values(model, native)
        integers = np.nan_to_num(values)[model.integrality()]
    if np.isnan(values).all() or (np.abs(integers - integers.round()) > _INTEGRALITY).any():
        raise TourError("the model holds no integer solution: solve it first, and look at the solver's status")
    return in_users_terms(reduction, model.decode(np.nan_to_num(values)))


def _native_values(model: Model, native: Any) -> Floats:
    """The value of each column, NaN where there is none. The library is known by its methods, without importing it."""
    if hasattr(native, "getSolution"):
        solution = native.getSolution()
        return np.array(solution.col_value[: model.n_variables]) * (1 if solution.value_valid else np.nan)
    if hasattr(native, "component"):
        from ..solvers import pyomo_adapter

        return pyomo_adapter.values(model, native)
    from ..solvers import pulp_adapter

    return pulp_adapter.values(native)


def in_users_terms(reduction: Reduction, tour: Tour) -> Tour | Routes:
    """The checked tour in a flat one, or the routes of the vehicles that are used."""
    routes = reduction.solution(tour).routes
    return tuple(filter(None, routes)) if reduction.vehicles else routes[0]
