"""What the files of fleets add to TSPLIB: ``.gvrp``, and VRPLIB's ``.vrp`` with or without groups."""

import math
from typing import Any

from ....problem.display import number, tidy
from ....problem.errors import some, warn
from ....problem.names import Label
from ...text.keywords import Entry
from ...text.source import Source
from .numbered import by_number, check_numbers, plain_number
from .sets import check_all_in_sets, check_count_of_sets, disjoint_sets, in_no_set, parse_sets

_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_ROAMING = "CLUSTER_SECTION"  # the sets of a file of roaming deliveries, of which the first is the depot
_SET_SECTIONS = ("GVRP_SET_SECTION", "GTSP_SET_SECTION", _GROUPS, _ROAMING)
_HOMES = "VEHICLES_DEPOT_SECTION"
_UNUSED = "INTRA_CLUSTER_DISTANCE"  # is for routes that visit every node of a cluster
_END_OF_DEPOTS = -1
_REACH = "VEHICLES_MAX_DISTANCE"
_TYPES_WITH_LOADS = ("CVRP", "ACVRP", "GVRP", "CVRPTW", "HFVRP", "VRPRDL")

TYPES = (*_TYPES_WITH_LOADS, "VRPTW", "PCVRPTW", "MDVRPTW")
FIELDS = ("CAPACITY", "VEHICLES", _REACH, "NUM_CUSTOMERS")
SECTIONS = {"DEMAND_SECTION", "DEPOT_SECTION", "GVRP_SET_SECTION", _GROUPS, _ROAMING, _HOMES, _UNUSED}
SECTIONS |= {"CAPACITY_SECTION", "PRIZE_SECTION", f"{_REACH}_SECTION"}

Groups = dict[Label, list[int]]


def is_fleet(found: dict[str, Entry]) -> bool:
    return _type_of(found) in TYPES or not found.keys().isdisjoint((*FIELDS, *SECTIONS))


def _type_of(found: dict[str, Entry]) -> str:
    return found["TYPE"].word if "TYPE" in found else ""


def read_fleet(source: Source, found: dict[str, Entry], n: int, base: int) -> tuple[Groups, dict[str, Any]]:
    """The clusters, with those of the depots first, and the problem. `base` is the number of the first node."""
    has_loads = _has_loads(source, found)
    depots = depots_in(found.get("DEPOT_SECTION"), n, base)
    sets, loose = _sets(found, depots, n, base)
    homes = _homes(source, found, depots, base)
    in_use = set(homes or depots)  # any other depot is in no cluster, and is not visited
    groups: Groups = {
        "depot" if len(depots) == 1 else f"depot {node + base}": [node] for node in depots if node in in_use
    }
    groups |= sets
    groups |= {f"node {node + base}" if sets else node + base: [node] for node in loose}

    problem: dict[str, Any] = {"start": homes if len(in_use) > 1 else min(in_use)}
    vehicles = len(homes) or _count_of_vehicles(found)
    capacity = _of_vehicles(found, "CAPACITY", vehicles)
    if not vehicles and isinstance(capacity, list):
        vehicles = len(capacity)
    if has_loads or _type_of(found) in TYPES:
        problem["vehicles"] = vehicles or max(1, len(groups) - 1)
    elif vehicles and vehicles > 1:  # one tour, unless it says otherwise
        problem["vehicles"] = vehicles
    if has_loads:
        problem |= {"demands": list(map(tidy, _demands(found, groups, sets, depots, n, base))), "capacity": capacity}
    if section := found.get("PRIZE_SECTION"):
        problem |= _prizes(section, groups, depots, n, base)
    return groups, problem | _budget(found, vehicles, has_node_costs="node_costs" in problem)


def _has_loads(source: Source, found: dict[str, Entry]) -> bool:
    """Then it needs both a capacity and demands."""
    present = {
        "CAPACITY": "CAPACITY" in found or "CAPACITY_SECTION" in found,
        "DEMAND_SECTION": "DEMAND_SECTION" in found,
    }
    has_loads = _type_of(found) in _TYPES_WITH_LOADS or "GVRP_SET_SECTION" in found or any(present.values())
    for key, is_there in present.items():
        if has_loads and not is_there:
            raise source.error(f"a file of a fleet needs CAPACITY and DEMAND_SECTION, and {key} is missing")
    return has_loads


def _demands(
    found: dict[str, Entry], groups: Groups, sets: Groups, depots: list[int], n: int, base: int
) -> list[float]:
    """For each of the `groups`. The file has them by node, or by its `sets`."""
    section = found["DEMAND_SECTION"]
    listed = by_number(section, "demand")
    if _ROAMING in found:
        listed = {label: row for label, row in listed.items() if label in sets or any(row)}  # without the depot's 0
    if "GVRP_SET_SECTION" in found or _ROAMING in found or ("GTSP_SET_SECTION" in found and len(listed) != n):
        check_numbers(section, listed, "demand", "set", list(sets))
        return [listed.get(label, [0.0])[0] for label in groups]
    listed = {node + base: [0.0] for node in depots} | listed
    check_numbers(section, listed, "demand", "node", range(base, n + base))
    return [_shared(section, label, [listed[node + base][0] for node in nodes]) for label, nodes in groups.items()]


def _prizes(section: Entry, groups: Groups, depots: list[int], n: int, base: int) -> dict[str, Any]:
    """As PyVRP counts them: each prize that is not collected adds to the cost.

    A customer without a prize must be visited, and so must one node of each group. That forgoes those of its others.
    """
    listed = {node + base: [0.0] for node in depots} | by_number(section, "prize")
    check_numbers(section, listed, "prize", "node", range(base, n + base))
    prizes = [0.0 if node in depots else listed[node + base][0] for node in range(n)]
    penalties = [tidy(prizes[nodes[0]]) or None if len(nodes) == 1 else None for nodes in groups.values()]
    forgone = [0.0] * n
    for nodes in groups.values():
        for node in nodes:
            forgone[node] = math.fsum(prizes[other] for other in nodes if other != node)
    keywords = {"penalties": penalties, "node_costs": list(map(tidy, forgone))}
    return {keyword: values for keyword, values in keywords.items() if any(values)}


def _budget(found: dict[str, Entry], vehicles: int | None, has_node_costs: bool) -> dict[str, Any]:
    if (budget := _of_vehicles(found, _REACH, vehicles)) is None:
        return {}
    entry = found.get(_REACH) or found[f"{_REACH}_SECTION"]
    if isinstance(budget, list) and len(set(budget)) > 1:
        raise entry.error(f"{entry.key}: a different limit for each vehicle is not supported")
    if has_node_costs:
        raise entry.error(f"{entry.key} is not supported together with prizes in groups")
    return {"budget": budget[0] if isinstance(budget, list) else budget}


def _of_vehicles(found: dict[str, Entry], key: str, count: int | None) -> Any:
    """The one number of a keyword, or a list from the section of that name, or None."""
    section = found.get(f"{key}_SECTION")
    if section is None:
        return tidy(plain_number(found[key])) if key in found else None
    if key in found:
        raise section.error(f"{section.key} is given, and so is {key}")
    name = key.removeprefix("VEHICLES_").replace("_", " ").lower()
    listed = by_number(section, name)
    check_numbers(section, listed, name, "vehicle", range(1, (count or max(1, len(listed))) + 1))
    return [tidy(listed[vehicle][0]) for vehicle in sorted(listed)]


def depots_in(section: Entry | None, n: int, base: int) -> list[int]:
    """As nodes from 0. Without a section, it is the first."""
    if section is None:
        return [0]
    listed = [node for node in section.data.integers().tolist() if node != _END_OF_DEPOTS]
    for token, node in enumerate(listed):
        if not base <= node < n + base:
            raise section.data.error(f"the depot is node {node}, but the nodes are {base} to {n + base - 1}", token)
    if not listed or len(set(listed)) < len(listed):
        raise section.error("DEPOT_SECTION must name each depot once")
    return [node - base for node in listed]


def _sets(found: dict[str, Entry], depots: list[int], n: int, base: int) -> tuple[Groups, list[int]]:
    """The file's sets of customers, and the customers that it has in none. Only a ``.vrp`` may have such."""
    sections = [found[key] for key in _SET_SECTIONS if key in found]
    if len(sections) > 1:
        raise sections[1].error(f"{sections[1].key} gives sets, and so does {sections[0].key}")
    sets = disjoint_sets(parse_sets(sections[0].data), n, base) if sections else {}
    check_count_of_sets(found.get("GTSP_SETS"), len(sets))
    all_depots = set(depots)
    if _ROAMING in found:
        check_count_of_sets(found.get("NUM_CUSTOMERS"), len(sets))  # which counts the depot
        sets = {label: nodes for label, nodes in sets.items() if not all_depots.issuperset(nodes)}
    for label, nodes in sets.items():
        for depot in all_depots.intersection(nodes):
            raise sections[0].error(f"set {label} has node {depot + base}, which is a depot and belongs in no set")
    loose = [node for node in in_no_set(sets, n) if node not in all_depots]
    if sections and sections[0].key != _GROUPS:
        check_all_in_sets(loose, base, sections[0].data)
    return sets, loose


def _shared(section: Entry, label: Label, demands: list[float]) -> float:
    """The one demand of a group's nodes."""
    if len(set(demands)) > 1:
        listed = some(map(number, demands))
        raise section.error(f"the nodes of group {label} have different demands ({listed}), and a cluster has only one")
    return demands[0]


def _count_of_vehicles(found: dict[str, Entry]) -> int | None:
    count = found["VEHICLES"].count() if "VEHICLES" in found else None
    if count == 0:
        raise found["VEHICLES"].error("VEHICLES must be at least 1")
    return count


def _homes(source: Source, found: dict[str, Entry], depots: list[int], base: int) -> list[int]:
    """The depot of each vehicle, as a node from 0. Empty if the file has one depot and does not list its vehicles."""
    count = _count_of_vehicles(found)
    if _HOMES in found:
        return _listed_homes(found[_HOMES], count, set(depots), base)
    if len(depots) == 1:
        return []
    if count != len(depots):
        cause = f"several depots need a {_HOMES}, or else one vehicle at each, as VEHICLES: {len(depots)} would say"
        raise found["DEPOT_SECTION"].error(cause)
    warn(
        f"{source.path}: each depot is given one vehicle. PyVRP puts them all at the first depot, and so solves "
        f"another problem. A {_HOMES}, with a line for each vehicle and its depot, settles it"
    )
    return depots


def _listed_homes(section: Entry, count: int | None, depots: set[int], base: int) -> list[int]:
    homes: dict[int, int] = {}
    for line in section.data.lines():
        values = line.integers().tolist()
        if len(values) != 2:
            raise line.error(f"a line of {_HOMES} must have a vehicle's number and its depot")
        vehicle, node = values
        if vehicle in homes:
            raise line.error(f"the depot of vehicle {vehicle} is given twice")
        if node - base not in depots:
            raise line.error(f"vehicle {vehicle} is at node {node}, which is not a depot")
        homes[vehicle] = node - base
    count = count or max(1, len(homes))
    if len(homes) != count or sorted(homes) != list(range(1, count + 1)):
        raise section.error(f"{_HOMES} must have a line for each of the vehicles 1 to {count}")
    return [homes[vehicle] for vehicle in sorted(homes)]
