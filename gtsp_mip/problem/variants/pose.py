"""From the user's options to a problem, refusing the combinations that are not supported."""

from collections.abc import Callable, Iterable
from typing import cast

import numpy as np

from .. import validation
from ..arrays import Floats, Tour
from ..errors import InputError, unknown_name
from ..instance import Instance, check_instance
from ..intake.frames import aligned
from .fleet import Fleet
from .loads import as_demands
from .order import as_pairs
from .ordered import Ordered
from .problem import Problem, Variant, never_stop
from .single import Single
from .vehicles import Vehicles


def pose(
    instance: Instance, variant: Variant, directed: bool = False, check: Callable[[], None] = never_stop
) -> Problem:
    """The problem that `variant` and `instance.problem` pose. `directed` and `check` are as for `Single`."""
    check_instance(instance)
    variant = _with_own_keywords(instance, variant)
    problem = _chosen(instance, variant, directed, check)
    problem.variant = variant
    return problem


def _with_own_keywords(instance: Instance, given: Variant) -> Variant:
    """The instance's keywords under the given ones, with any precedences and demands as lists."""
    validation.check_type(instance.problem, dict, "instance.problem holds keywords")
    own = dict(instance.problem)
    for key, rival in (("start", "start_cluster"), ("start_cluster", "start")):
        if given.get(key) is not None and rival in own:
            own[rival] = None
    variant = cast(Variant, own) | given
    for key in variant:
        if key not in Variant.__annotations__:
            raise unknown_name("option", key, Variant.__annotations__)
    if (precedence := variant.get("precedence")) is not None:
        variant["precedence"] = as_pairs(precedence, instance.n_clusters)
    if (demands := variant.get("demands")) is not None:
        variant["demands"] = as_demands(demands, instance)
    return variant


def _chosen(instance: Instance, variant: Variant, directed: bool, check: Callable[[], None]) -> Problem:
    starts = _nodes(instance, variant.get("start"), "start")
    ends = _nodes(instance, variant.get("end"), "end")
    for key in ("vehicles", "max_stops"):
        if variant.get(key) is not None:
            validation.check_count(key.replace("_", "-"), variant.get(key))
    several_vehicles = len(starts) > 1 or (variant.get("vehicles") or 1) > 1
    if several_vehicles or any(variant.get(key) is not None for key in ("max_stops", "vehicle_costs", "capacity")):
        return Fleet(instance, _vehicles(instance, starts, variant))
    if variant.get("demands") is not None and "demands" not in instance.problem:
        raise InputError("demands change nothing on a single tour: give a capacity too")

    if len(ends) > 1:
        raise InputError("a path has one end")
    is_open = validation.as_flag("open", variant.get("open"))
    if ends and ends == starts:
        if is_open:
            raise InputError("an open path cannot end where it starts")
        ends = ()
    start = starts[0] if starts else None
    end = ends[0] if ends else None
    closed = not is_open and end is None
    at_least_one = validation.as_flag("at_least_one", variant.get("at_least_one"))
    first = _first_cluster(instance, start, variant.get("start_cluster"))
    precedence = [(p, q) for p, q in variant.get("precedence") or ()]
    begins_in_a_cluster = start is None and first is not None and not closed
    if not precedence and not begins_in_a_cluster:
        return Single(instance, start, end, closed, at_least_one, directed, check)
    if at_least_one:
        raise InputError("at-least-one is not supported with precedences or a start cluster")
    if closed and first is None:
        raise InputError("precedences need a start on a closed tour, or nothing is first: give start, or --start")
    return Ordered(instance, start, end, closed, first, precedence, check)


def _first_cluster(instance: Instance, start: int | None, given: int | None) -> int | None:
    of_start = None if start is None else int(instance.cluster_of[start])
    if given is None:
        return of_start
    validation.check_count("start_cluster", given, 0)
    if given >= instance.n_clusters:
        raise InputError(f"start_cluster, {given}, is not a cluster from 0 to {instance.n_clusters - 1}")
    if of_start not in (None, given):
        raise InputError(f"the start, {start}, is not in start_cluster, {given}")
    return int(given)


def _nodes(instance: Instance, given: object, what: str) -> Tour:
    if given is None:
        return ()
    nodes = validation.as_nodes(given if isinstance(given, Iterable) else [given], what)
    for node in nodes:
        if not 0 <= node < instance.n_nodes:
            raise InputError(f"the {what}, {node}, is not a node from 0 to {instance.n_nodes - 1}")
    return nodes


def _vehicles(instance: Instance, depots: Tour, variant: Variant) -> Vehicles:
    """Any number of vehicles at one depot, or one at each of several."""
    given = {
        "end": variant.get("end") is not None,
        "open": variant.get("open"),
        "at-least-one": variant.get("at_least_one"),
        "precedence": variant.get("precedence"),
        "start_cluster": variant.get("start_cluster") is not None,
    }
    for name, used in given.items():
        if used:
            raise InputError(f"{name} is not supported with a fleet (vehicles, several depots, max-stops or capacity)")
    if not depots:
        raise InputError("a fleet (vehicles, max-stops or capacity) needs a depot: give start, or --depot")
    costs = variant.get("vehicle_costs")
    listed = [] if costs is None else validation.as_list(costs, "vehicle_costs")
    matrices = [validation.as_costs(aligned(matrix, instance.frame_order)) for matrix in listed]
    implied = len(depots) if len(depots) > 1 else max(1, len(matrices))
    vehicles = variant.get("vehicles") or implied
    if len(depots) > 1 and vehicles != len(depots):
        raise InputError(f"{vehicles} vehicles at {len(depots)} depots are not supported: each depot has one")
    if costs is not None and len(matrices) != vehicles:
        raise InputError(f"there are {len(matrices)} cost matrices for {vehicles} vehicles")
    for matrix in matrices:
        if matrix.shape != instance.costs.shape:
            raise InputError(f"a vehicle's costs have shape {matrix.shape}, not {instance.costs.shape}")
        validation.check_costs(matrix, instance.label)
    if len(depots) == 1:
        depots *= vehicles if matrices else min(vehicles, instance.n_clusters)  # more could never be used
    matrices = matrices or [instance.costs] * len(depots)
    return Vehicles(instance, depots, matrices, variant.get("max_stops"), *_cargo(instance, variant))


def _cargo(instance: Instance, variant: Variant) -> tuple[Floats | None, float | None]:
    """The demands and the capacity."""
    demands = variant.get("demands")
    capacity = variant.get("capacity")
    if capacity is not None:
        validation.check_number("the capacity", capacity, 0)
        if demands is None:
            raise InputError(
                instance.demand_fault or "a capacity needs demands: give demands, or a column named demand"
            )
        capacity = float(capacity)
    return None if demands is None else np.array(demands), capacity
