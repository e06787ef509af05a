"""What the files of fleets add to TSPLIB: ``.gvrp``, and VRPLIB's ``.vrp`` with or without groups."""

import re
from typing import Any

from ....problem.display import number, shortened, tidy
from ....problem.errors import LONG_LIST, some, warn
from ....problem.names import Label
from ....problem.validation import MAX_MAGNITUDE
from ...text.keywords import Entry
from ...text.source import Source
from .sets import check_all_in_sets, check_count_of_sets, disjoint_sets, in_no_set, parse_sets

_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_SET_SECTIONS = ("GVRP_SET_SECTION", "GTSP_SET_SECTION", _GROUPS)
_HOMES = "VEHICLES_DEPOT_SECTION"
_UNUSED = "INTRA_CLUSTER_DISTANCE"  # is for routes that visit every node of a cluster
_END_OF_DEPOTS = -1
_PLAIN_NUMBER = re.compile(r"\+?([0-9]{1,50}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")

TYPES = ("CVRP", "ACVRP", "GVRP")
FIELDS = ("CAPACITY", "VEHICLES")
SECTIONS = {"DEMAND_SECTION", "DEPOT_SECTION", "GVRP_SET_SECTION", _GROUPS, _HOMES, _UNUSED}

Groups = dict[Label, list[int]]


def is_fleet(found: dict[str, Entry]) -> bool:
    return _has_the_type(found) or not found.keys().isdisjoint((*FIELDS, *SECTIONS))


def _has_the_type(found: dict[str, Entry]) -> bool:
    return "TYPE" in found and found["TYPE"].word in TYPES


def read_fleet(source: Source, found: dict[str, Entry], n: int, base: int) -> tuple[Groups, dict[str, Any]]:
    """The clusters, with those of the depots first, and the problem. `base` is the number of the first node."""
    needed = ("CAPACITY", "DEMAND_SECTION")
    has_loads = _has_the_type(found) or not found.keys().isdisjoint((*needed, "GVRP_SET_SECTION"))
    for key in needed:
        if has_loads and key not in found:
            raise source.error(f"a file of a fleet needs CAPACITY and DEMAND_SECTION, and {key} is missing")
    depots = depots_in(found.get("DEPOT_SECTION"), n, base)
    sets, loose = _sets(found, depots, n, base)
    homes = _homes(source, found, depots, base)
    in_use = set(homes or depots)  # any other depot is in no cluster, and is not visited
    groups: Groups = {
        "depot" if len(depots) == 1 else f"depot {node + base}": [node] for node in depots if node in in_use
    }
    groups |= sets
    groups |= {f"node {node + base}" if sets else node + base: [node] for node in loose}
    start = homes if len(in_use) > 1 else min(in_use)
    if not has_loads:  # one tour, unless it says otherwise
        vehicles = len(homes) or _count_of_vehicles(found) or 1
        return groups, {"start": start, "vehicles": vehicles} if vehicles > 1 else {"start": start}

    section = found["DEMAND_SECTION"]
    listed = _listed_demands(section)
    if "GVRP_SET_SECTION" in found or ("GTSP_SET_SECTION" in found and len(listed) != n):
        _check_keys(section, listed, "set", list(sets))
        demands = [listed.get(label, 0.0) for label in groups]
    else:
        listed = {node + base: 0.0 for node in depots} | listed
        _check_keys(section, listed, "node", list(range(base, n + base)))
        demands = [_shared(section, label, [listed[node + base] for node in nodes]) for label, nodes in groups.items()]
    return groups, {
        "start": start,
        "vehicles": len(homes) or _count_of_vehicles(found) or max(1, len(groups) - 1),
        "demands": list(map(tidy, demands)),
        "capacity": tidy(_capacity(found["CAPACITY"])),
    }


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
    for label, nodes in sets.items():
        for depot in all_depots.intersection(nodes):
            raise sections[0].error(f"set {label} has node {depot + base}, which is a depot and belongs in no set")
    loose = [node for node in in_no_set(sets, n) if node not in all_depots]
    if sections and sections[0].key != _GROUPS:
        check_all_in_sets(loose, base, sections[0].data)
    return sets, loose


def _listed_demands(section: Entry) -> dict[Label, float]:
    """Under the number of each node, or of each set."""
    listed: dict[Label, float] = {}
    for line in section.data.lines():
        values = line.floats()
        if len(values) != 2:
            raise line.error("a line of DEMAND_SECTION must have a number and one demand")
        (key,) = line.as_integers(values[:1]).tolist()
        if key in listed:
            raise line.error(f"the demand of {key} is given twice")
        if not 0 <= values[1] <= MAX_MAGNITUDE:
            raise line.error(f"a demand must be a number of at least 0, not {values[1]:g}")
        listed[key] = float(values[1])
    return listed


def _check_keys(section: Entry, listed: dict[Label, float], kind: str, keys: list[Label]) -> None:
    if unknown := listed.keys() - set(keys):
        raise section.error(f"DEMAND_SECTION names {kind} {min(unknown)}, and there is no such {kind}")
    if missing := [key for key in keys if key not in listed]:
        raise section.error(f"there is no demand for these {kind}s: {some(missing, LONG_LIST)}")


def _shared(section: Entry, label: Label, demands: list[float]) -> float:
    """The one demand of a group's nodes."""
    if len(set(demands)) > 1:
        listed = some(map(number, demands))
        raise section.error(f"the nodes of group {label} have different demands ({listed}), and a cluster has only one")
    return demands[0]


def _capacity(entry: Entry) -> float:
    text = entry.value.partition("#")[0].strip()
    if not _PLAIN_NUMBER.fullmatch(text):
        raise entry.error(f"CAPACITY must be one number of at least 0, not {shortened(text)!r}")
    return float(text)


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
