"""From the user's keywords to a problem, refusing those that contradict each other."""

from collections.abc import Iterable, Mapping, Set
from functools import partial
from typing import Any, cast

import numpy as np

from . import validation
from .arrays import Bools, Tour
from .constraints import Constraint
from .constraints.precedence import Pair, Precedence, as_pairs, check_acyclic
from .constraints.resource import Resource
from .errors import InputError
from .features import Feature
from .instance import Instance, check_instance
from .intake.headers import meaning
from .intake.libraries import is_frame
from .intake.matrices import matrix_for
from .intake.values import as_demands
from .keywords import unknown_keyword
from .optional import with_listed_values, with_selection
from .problem import KEYWORDS, Ends, Problem, Variant
from .routes import direction_fault
from .timing import with_listed_times, with_times
from .vehicles import VehicleType
from .views import cluster_label

_RIVALS = ("start", "start_cluster"), ("end", "end_cluster")  # one that is given replaces the instance's other


def make_problem(instance: Instance, given: Variant) -> Problem:
    """The problem that some keywords and `instance.problem` pose."""
    check_instance(instance)
    variant = _with_own_keywords(instance, given)
    starts = _nodes(instance, variant.get("start"), "start")
    ends = _nodes(instance, variant.get("end"), "end")
    if fault := direction_fault(starts + ends, instance.is_barred, instance.label):
        raise InputError(f"{fault}, and so cannot be a start or an end")
    for key in ("vehicles", "max_stops"):
        if variant.get(key) is not None:
            validation.check_count(key.replace("_", "-"), variant.get(key))
    several_vehicles = len(starts) > 1 or (variant.get("vehicles") or 1) > 1
    if several_vehicles or any(variant.get(key) is not None for key in ("max_stops", "vehicle_costs", "capacity")):
        problem = _fleet_problem(instance, starts, variant)
    else:
        problem = _single_problem(instance, starts[0] if starts else None, variant)
    return with_times(with_selection(problem))


def _with_own_keywords(instance: Instance, given: Variant) -> Variant:
    """The instance's keywords under the given ones, with positions for ids, and any iterators as lists."""
    validation.check_type(instance.problem, dict, "instance.problem holds keywords")
    own = dict(instance.problem)
    for key, rival in _RIVALS + tuple(pair[::-1] for pair in _RIVALS):
        if given.get(key) is not None and rival in own:
            own[rival] = None
    variant = cast(Variant, own) | given
    for key in variant:
        if key not in KEYWORDS:
            raise unknown_keyword("option", key, KEYWORDS)
    if starts := _nodes(instance, variant.get("start"), "start"):
        variant["start"] = starts[0] if len(starts) == 1 else list(starts)
    if len(ends := _nodes(instance, variant.get("end"), "end")) == 1:
        variant["end"] = ends[0]
    for keyword in ("start_cluster", "end_cluster"):
        if (cluster := variant.get(keyword)) is not None:
            variant[keyword] = _cluster(instance, cluster, keyword)
    if (precedence := variant.get("precedence")) is not None:
        variant["precedence"] = as_pairs(_rows_of_pairs(precedence), instance.cluster_names)
    if (demands := variant.get("demands")) is not None:
        variant["demands"] = as_demands(demands, instance)
    if (capacity := variant.get("capacity")) is not None:
        variant["capacity"] = _checked_capacity(capacity)
    return with_listed_times(instance, with_listed_values(instance, variant))


def _checked_capacity(given: Any) -> float | list[float]:
    """One number for all vehicles, or a list with one for each."""
    if isinstance(given, str | Mapping | Set) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        validation.check_number("the capacity", given, 0)
        return cast(float, given)
    capacities = list(given)
    if not capacities:
        raise InputError("capacity is an empty list: give a number, or one for each vehicle")
    for vehicle, capacity in enumerate(capacities, 1):
        validation.check_number(f"the capacity of vehicle {vehicle}", capacity, 0, validation.MAX_MAGNITUDE)
    return list(map(float, capacities))


def _rows_of_pairs(precedence: Any) -> Any:
    """The rows of a frame, by its columns before and after. Anything else is left as it is."""
    if not is_frame(precedence):
        return precedence
    titles = {meaning(str(title)): title for title in precedence.columns}
    if not {"before", "after"} <= titles.keys():
        raise InputError("a DataFrame of precedences needs the columns before and after")
    return list(zip(precedence[titles["before"]], precedence[titles["after"]]))


def _single_problem(instance: Instance, start: int | None, variant: Variant) -> Problem:
    if variant.get("demands") is not None and "demands" not in instance.problem:
        raise InputError("demands change nothing on a single tour: give a capacity too")
    at_least_one = validation.as_flag("at_least_one", variant.get("at_least_one"))
    ends = _ends(instance, start, variant)
    _check_ends_apart(instance, ends, at_least_one)
    pairs = cast(list[Pair], variant.get("precedence") or [])
    if not pairs:
        return Problem(instance, variant, ends, at_least_one)
    if at_least_one:
        raise InputError("at-least-one is not supported with precedences")
    if ends.closed and start is None and ends.start_cluster is None:
        raise InputError("precedences need a start on a closed tour, or nothing is first: give start, or --start")
    first = [] if ends.start_cluster is None else [ends.start_cluster]
    first += [] if start is None else instance.clustering.of(start)
    last = _last_clusters(instance, ends)
    _check_precedences(instance, pairs, set(first), set(last) - set(first), "the start")
    return Problem(instance, variant, ends, constraints=(Precedence(pairs),))


def _ends(instance: Instance, start: int | None, variant: Variant) -> Ends:
    given = _nodes(instance, variant.get("end"), "end")
    if len(given) > 1:
        raise InputError("a path has one end")
    end = given[0] if given else None
    is_open = validation.as_flag("open", variant.get("open"))
    first = cast(int | None, variant.get("start_cluster"))
    last = cast(int | None, variant.get("end_cluster"))
    for name, node, cluster in (("start", start, first), ("end", end, last)):
        if cluster is not None and node is not None and node not in instance.clusters[cluster]:
            raise InputError(
                f"the {name}, {instance.label(node)}, is not in {name}_cluster, {cluster_label(instance, cluster)}"
            )
    first = first if start is None else None
    last = last if end is None else None
    holds_the_start = last is not None and (last == first or start in instance.clusters[last])
    if holds_the_start or (end is not None and end == start):
        if is_open:
            raise InputError("an open path cannot end where it starts")
        end = last = None
    return Ends(start, end, first, closed=not is_open and end is None and last is None, end_cluster=last)


def _last_clusters(instance: Instance, ends: Ends) -> list[int]:
    """Those that the last stop of a path serves."""
    if ends.end is None:
        return [] if ends.end_cluster is None else [ends.end_cluster]
    return instance.clustering.of(ends.end)


def _check_ends_apart(instance: Instance, ends: Ends, at_least_one: bool) -> None:
    """Refuse a path whose start and end would be two visits to one cluster."""
    if ends.end is None:
        return
    last = instance.clustering.of(ends.end)
    if ends.start_cluster in last and instance.n_clusters > 1:
        raise InputError(f"a path cannot both begin and end in cluster {cluster_label(instance, ends.start_cluster)}")
    if ends.start is not None and len(last) == 1 and instance.clustering.of(ends.start) == last and not at_least_one:
        raise InputError(
            f"the start {instance.label(ends.start)} and the end {instance.label(ends.end)} are in the same "
            "cluster, of which a path visits exactly one node; at-least-one allows both"
        )


def _check_precedences(instance: Instance, pairs: list[Pair], first: set[int], last: set[int], start: str) -> None:
    """Refuse precedences that contradict each other, or the clusters that hold the `start` and the end."""
    label = partial(cluster_label, instance)
    check_acyclic(pairs, label)
    for p, q in pairs:
        if q in first and p not in first:
            raise InputError(f"cluster {label(p)} cannot come before cluster {label(q)}, which holds {start}")
        if p in last and q not in last:
            raise InputError(f"cluster {label(q)} cannot come after cluster {label(p)}, which holds the end")


def _fleet_problem(instance: Instance, depots: Tour, variant: Variant) -> Problem:
    refused = {
        "end": variant.get("end") is not None,
        "at-least-one": variant.get("at_least_one"),
        "start_cluster": variant.get("start_cluster") is not None,
        "end_cluster": variant.get("end_cluster") is not None,
    }
    for name in filter(refused.get, refused):
        raise InputError(
            f"{name} is not supported with a fleet (vehicles, several depots, max-stops, capacity, or the formulation "
            "fleet); it goes with a single tour or path"
        )
    ends = Ends(closed=not validation.as_flag("open", variant.get("open")))
    vehicle_types = _vehicle_types(instance, depots, variant)
    homes = {cluster for depot in set(depots) for cluster in instance.clustering.of(depot)}
    is_customer = ~np.isin(np.arange(instance.n_clusters), list(homes))

    constraints: list[Constraint] = []
    if (load := _load(instance, variant, is_customer, vehicle_types)) is not None:
        constraints.append(load)
    longest_possible = max(1, int(is_customer.sum()))
    max_stops = min(variant.get("max_stops") or longest_possible, longest_possible)
    constraints.append(Resource.of_stops(is_customer, max_stops))
    if pairs := _between_customers(instance, cast(list[Pair], variant.get("precedence") or []), homes, depots):
        constraints.append(Precedence(pairs, Feature.FLEET_PRECEDENCE))
    return Problem(instance, variant, ends, vehicle_types=vehicle_types, constraints=tuple(constraints))


def _between_customers(instance: Instance, pairs: list[Pair], homes: set[int], depots: Tour) -> list[Pair]:
    """The precedences that say something. The only depot comes before every customer anyway."""
    _check_precedences(instance, pairs, homes, set(), "a depot")
    for p, _ in pairs:
        if p in homes and len(set(depots)) > 1:
            label = cluster_label(instance, p)
            raise InputError(f"cluster {label} holds one of several depots, and so cannot be in a precedence")
    return [(p, q) for p, q in pairs if p not in homes]


def _cluster(instance: Instance, given: Any, keyword: str) -> int:
    if instance.cluster_names.is_id(given):
        return instance.cluster_names.by_id(given)
    validation.check_count(keyword, given, 0)
    if given >= instance.n_clusters:
        raise InputError(f"{keyword}, {given}, is not a cluster from 0 to {instance.n_clusters - 1}")
    return int(given)


def _nodes(instance: Instance, given: object, what: str) -> Tour:
    if given is None:
        return ()
    names = instance.node_names
    several = isinstance(given, Iterable) and not names.is_id(given)
    nodes = names.positions(given if several else [given], what)
    for node in nodes:
        if not 0 <= node < instance.n_nodes:
            raise InputError(f"the {what}, {node}, is not a node from 0 to {len(names) - 1}{names.hint_for([node])}")
    return nodes


def _vehicle_types(instance: Instance, depots: Tour, variant: Variant) -> tuple[VehicleType, ...]:
    """One depot has all the vehicles. Of several, each is named once for each of its own."""
    if not depots:
        raise InputError("a fleet (vehicles, max-stops or capacity) needs a depot: give start, or --depot")
    costs = variant.get("vehicle_costs")
    listed = [] if costs is None else validation.as_list(costs, "vehicle_costs")
    matrices = [matrix_for(matrix, instance, "a vehicle's costs") for matrix in listed]
    capacity = variant.get("capacity")
    capacities = capacity if isinstance(capacity, list) else []
    implied = len(depots) if len(depots) > 1 else max(1, len(matrices) or len(capacities))
    vehicles = variant.get("vehicles") or implied
    if len(depots) > 1 and vehicles != len(depots):
        raise InputError(
            f"{vehicles} vehicles at {len(depots)} depots do not match: name a depot once for each of its vehicles"
        )
    if costs is not None and len(matrices) != vehicles:
        raise InputError(f"there are {len(matrices)} cost matrices for {vehicles} vehicles")
    if capacities and len(capacities) != vehicles:
        raise InputError(f"there are {len(capacities)} capacities for {vehicles} vehicles")
    for matrix in matrices:
        if len(matrix) != instance.n_nodes:
            raise InputError(f"a vehicle's costs have shape {matrix.shape}, not {(instance.n_nodes,) * 2}")
        validation.check_costs(matrix, instance.label)
        if (is_barred := instance.is_barred) is not None:
            matrix[is_barred, :] = matrix[:, is_barred] = np.inf
    own_capacities: list[float | None] = capacities if len(set(capacities)) > 1 else []
    if len(depots) == 1:
        depots *= vehicles if matrices or own_capacities else min(vehicles, instance.n_clusters)  # more are never used
    kinds = list(zip(depots, own_capacities or [None] * len(depots)))
    if matrices:
        return tuple(VehicleType((k,), depot, matrices[k], own) for k, (depot, own) in enumerate(kinds))
    vehicles_of: dict[tuple[int, float | None], list[int]] = {}
    for vehicle, kind in enumerate(kinds):
        vehicles_of.setdefault(kind, []).append(vehicle)
    return tuple(VehicleType(tuple(alike), depot, None, own) for (depot, own), alike in vehicles_of.items())


def _load(
    instance: Instance, variant: Variant, is_customer: Bools, vehicle_types: tuple[VehicleType, ...]
) -> Resource | None:
    demands = variant.get("demands")
    capacity = variant.get("capacity")
    if demands is None:
        if capacity is None:
            return None
        raise InputError(instance.demand_fault or "a capacity needs demands: give demands, or a column named demand")
    capacities = [] if capacity is None else np.ravel(np.array(capacity)).astype(float).tolist()
    if vehicle_types[0].capacity is None:
        capacities = capacities[:1]
    elif instance.has_shared_nodes:
        raise InputError("nodes in several clusters are not supported with a capacity for each vehicle")
    return Resource.of_load(np.array(demands) * is_customer, capacities)
