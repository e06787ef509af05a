"""GTSPLIB and TSPLIB instance files. `ordering` has what those with precedences add, `routing` those of fleets,
`schedules` those with times, and `orienteering` those with prizes."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....problem.arrays import Floats, largest_finite
from ....problem.display import shortened
from ....problem.errors import warn
from ....problem.instance import Instance
from ....problem.problem import Problem
from ....problem.space.geometry import Geometry
from ....problem.space.metrics import METRICS, TSPLIB_METRICS
from ....problem.validation import MAX_NODES, check_count_of_nodes, check_size
from ....problem.views import cost_rows
from ... import lkh
from ...text.decoding import has_section
from ...text.keywords import Entry, entries
from ...text.numbers import exact_row
from ...text.source import Source
from ...text.versioned_json import parse_object
from .. import native
from ..draft import Draft
from . import ordering, orienteering, routing, schedules
from .sets import check_count_of_sets, first_number, parse_sets, partition
from .weights import MATRIX_FORMATS, parse_edges, parse_matrix, parse_points, without_leading_size

_SECTIONS = {f"{name}_SECTION" for name in ("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "EDGE_DATA", "GTSP_SET")}
_SECTIONS |= ordering.SECTIONS | routing.SECTIONS | orienteering.SECTIONS | schedules.SECTIONS
_TYPES = ("GTSP", "AGTSP", "TSP", "ATSP", *ordering.TYPES, *routing.TYPES, *orienteering.TYPES, "TSPTW")
_FIELDS = {
    "NAME",
    "TYPE",
    "DIMENSION",
    "GTSP_SETS",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT",
    *routing.FIELDS,
    *orienteering.FIELDS,
    *schedules.FIELDS,
}
_REMARKS = {
    "COMMENT",
    "DISPLAY_DATA_TYPE",
    "NODE_COORD_TYPE",
    "AUTHOR",
    "DATE",
    "SOURCE",
    "BEST_KNOWN",
    "OPTIMUM",
    *orienteering.REMARKS,
}
_OTHER_PROBLEMS = {
    "precedences between nodes are": ("PRECEDENCE_SECTION",),
    "limits on a route's duration are": ("DISTANCE", "DCVRP", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DURATION_SECTION"),
    "release times are": ("RELEASE_TIME", "RELEASE_TIME_SECTION"),
    "fixed costs of vehicles are": ("VEHICLES_FIXED_COST", "VEHICLES_FIXED_COST_SECTION"),
    "vehicles' costs for a unit of distance are": (
        "VEHICLES_UNIT_DISTANCE_COST",
        "VEHICLES_UNIT_DISTANCE_COST_SECTION",
    ),
    "vehicles that serve only some customers are": ("VEHICLES_ALLOWED_CLIENTS_SECTION",),
    "reloads are": ("VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_MAX_RELOADS", "VEHICLES_MAX_RELOADS_SECTION"),
    "pickups are": ("BACKHAUL_SECTION", "PICKUP_AND_DELIVERY_SECTION", "VRPB", "VRPSPD"),
    "fixed edges are": ("FIXED_EDGES_SECTION",),
}
_NOT_FOR_ORIENTEERING = {*routing.FIELDS, *routing.SECTIONS, *ordering.SECTIONS} - {"DEPOT_SECTION"}
# What the format has no keyword for goes on one line after EOF, where other programs do not look.
_EXTRAS = "GTSP_MIP_EXTRAS"
_EXTRAS_VERSION = 1
_WRITTEN_WITH_EXPONENT = 1e16  # by Python, from this size on


def recognise(head: str) -> bool:
    """A keyword must fill its line, since a table's row may begin with an id such as north_section."""
    counts = r"(DIMENSION|GTSP_SETS)[ \t:=]+\d+"
    costs = r"EDGE_WEIGHT_(TYPE|FORMAT)[ \t:=]+\w+"
    return has_section(head) or bool(re.search(rf"^[ \t]*({counts}|{costs})[ \t]*(#.*)?$", head, re.I | re.M))


def read(source: Source) -> Draft:
    """The keywords may come in any order. Nodes may be numbered from 0 or from 1."""
    found = _collect(source)
    if "DIMENSION" not in found:
        raise source.error("DIMENSION, the number of nodes, is missing")
    n = found["DIMENSION"].count()
    with source.blame(source.line_at(found["DIMENSION"].offset)):
        check_count_of_nodes(n)
        if "EDGE_WEIGHT_SECTION" in found or "EDGE_DATA_SECTION" in found:
            check_size(n)
    coordinates = found.get("NODE_COORD_SECTION") or found.get("DISPLAY_DATA_SECTION")
    points = None
    base = 1  # the number of the first node
    if coordinates:
        points, base = parse_points(coordinates.data, n)

    groups = None
    problem: dict[str, Any] = {}
    if orienteering.is_orienteering(found):
        for key in found.keys() & _NOT_FOR_ORIENTEERING:
            raise found[key].error(f"{key} is not supported in a file of an orienteering problem")
        groups, problem, base = orienteering.read_problem(source, found, n, base if coordinates else None)
    elif routing.is_fleet(found) or (schedules.has_times(found) and "GTSP_SET_SECTION" not in found):
        groups, problem = routing.read_fleet(source, found, n, base)
    elif section := found.get("GTSP_SET_SECTION"):
        sets = parse_sets(section.data)
        if not coordinates:
            base = first_number(sets, n)
        elif first_number(sets, n) < base:
            raise section.error("the sets number the nodes from 0, but the coordinates number them from 1")
        groups = partition(sets, n, base, section.data)
    elif ordering.is_path(found):
        groups = {node + base: [node] for node in range(n)}
    if not problem:
        check_count_of_sets(found.get("GTSP_SETS"), len(groups or ()))

    costs = _costs(source, found, n, points, base)
    name = found["NAME"].value if "NAME" in found else source.stem
    draft = Draft(costs, name=name, points=points, ids=list(range(base, n + base)))
    draft.problem = problem
    draft.directed = _is_directed(found)
    if groups:
        draft.grouped(groups)
    if ordering.is_ordered(found) and "budget" not in problem:
        if problem:
            raise source.error("this file has both precedences and a fleet, which do not go together")
        ordering.take_problem(source, found, draft)
    schedules.take_times(source, found, draft, base)
    if weights := found.get("NODE_WEIGHT_SECTION"):
        if not ordering.is_ordered(found) or ordering.is_path(found):
            raise weights.error("NODE_WEIGHT_SECTION is supported only with TYPE: PCGTSP, where it holds costs")
        ordering.add_node_costs(weights, draft)
    return _with_extras(source, draft)


def _collect(source: Source) -> dict[str, Entry]:
    """The entries by keyword. Whatever might change the problem, and is not understood, is refused."""
    found: dict[str, Entry] = {}
    for entry in entries(source, _SECTIONS | _FIELDS | _REMARKS):
        subject = entry.word if entry.key == "TYPE" else entry.key
        for problem, names in _OTHER_PROBLEMS.items():
            if subject in names:
                raise entry.error(f"{subject}: {problem} not supported")
        if entry.key == "TYPE" and subject not in (*_TYPES, ""):
            raise entry.error(f"TYPE {subject} is not supported; valid types: {', '.join(_TYPES)}")
        if entry.key not in _SECTIONS | _FIELDS | _REMARKS:
            raise entry.error(f"{shortened(subject)} is not a supported keyword, and it may change the problem")
        if entry.key not in _SECTIONS and (stray := next(entry.data.lines(), None)):
            raise stray.error(f"this line follows {entry.key} and belongs to no section")
        if entry.key in found and entry.key not in _REMARKS:
            raise entry.error(f"{entry.key} is given twice")
        found[entry.key] = entry
    return found


def _is_directed(found: dict[str, Entry]) -> bool:
    return "TYPE" in found and found["TYPE"].word.startswith("A")


def _costs(source: Source, found: dict[str, Entry], n: int, points: Floats | None, base: int) -> Floats | Geometry:
    """From a distance type, a list of edges or explicit weights."""
    kind = found.get("EDGE_WEIGHT_TYPE")
    layout = found.get("EDGE_WEIGHT_FORMAT")
    matrix = found.get("EDGE_WEIGHT_SECTION")
    edges = found.get("EDGE_DATA_SECTION")
    if kind and kind.word != "EXPLICIT":
        if kind.word not in TSPLIB_METRICS:
            valid = ", ".join(("EXPLICIT", *TSPLIB_METRICS))
            raise kind.error(f"unknown EDGE_WEIGHT_TYPE {shortened(kind.word)!r}; valid names: {valid}")
        if rival := matrix or edges:
            raise rival.error(f"{rival.key} gives costs, and so does EDGE_WEIGHT_TYPE {kind.word}")
        if points is None or "NODE_COORD_SECTION" not in found:
            raise kind.error(f"EDGE_WEIGHT_TYPE {kind.word} needs a NODE_COORD_SECTION")
        with source.blame(source.line_at(kind.offset)):
            return Geometry(points, kind.word)
    if edges:
        if matrix:
            raise edges.error("EDGE_DATA_SECTION gives costs, and so does EDGE_WEIGHT_SECTION")
        if (form := found.get("EDGE_DATA_FORMAT")) and form.word != "EDGE_LIST":
            raise form.error(f"EDGE_DATA_FORMAT {shortened(form.word)} is not supported; use EDGE_LIST")
        return parse_edges(edges.data, n, base, _is_directed(found))
    if not matrix and not kind and points is not None and "GVRP_SET_SECTION" in found:  # that format has no other
        return Geometry(points, "EUC_2D")
    if not matrix:
        if points is None or kind:
            raise source.error("there are no costs: EDGE_WEIGHT_SECTION is missing")
        raise source.error("EDGE_WEIGHT_TYPE is missing; for rounded distances add EDGE_WEIGHT_TYPE: EUC_2D")
    if layout and layout.word not in MATRIX_FORMATS:
        valid = ", ".join(MATRIX_FORMATS)
        raise layout.error(f"unknown EDGE_WEIGHT_FORMAT {shortened(layout.word)!r}; valid names: {valid}")
    numbers = without_leading_size(matrix.data, n) if ordering.is_path(found) else matrix.data
    return parse_matrix(numbers, n, layout.word if layout else "FULL_MATRIX")


def _with_extras(source: Source, draft: Draft) -> Draft:
    """Take the names and the metric from our own last line, if there is one."""
    opening = f"\n{_EXTRAS} "
    start = source.text.rfind(opening)
    if start < 0:
        return draft
    with source.blame(source.line_at(start + 1)):
        extras = parse_object(source.text[start + len(opening) :], _EXTRAS_VERSION)
        native.take_names(extras, draft)
        draft.numbered_from_1 = "ids" in extras
        metric = extras.get("metric")
        if isinstance(metric, str) and metric in METRICS and draft.points is not None:
            geometry = Geometry(draft.points, metric)
            if (geometry.matrix() == draft.matrix()).all():  # the file may have been edited
                draft.costs = geometry
    return draft


def write(instance: Instance, ordered: Problem | None = None) -> Iterator[str]:
    """By its distance type where TSPLIB has that, and otherwise as a full matrix with any points for display.

    With `ordered`, it is a ``.pcglns`` file of that problem, which always has the matrix.
    """
    n = instance.n_nodes
    points = instance.points
    if points is not None and points.shape[1] not in (2, 3):
        raise native.cannot_hold("GTSPLIB", f"points with {points.shape[1]} coordinates")
    if not instance.is_partition:
        raise native.cannot_hold("GTSPLIB", "nodes in no cluster, or in several")
    if ordered:
        check_size(n, "a .pcglns file")
    if n > MAX_NODES and instance.metric not in TSPLIB_METRICS:
        raise native.cannot_hold("GTSPLIB", f"{n:,} nodes, except with one of its own rounded distance types")
    sections = list(ordering.section_lines(ordered)) if ordered else []  # first, since they may be refused
    by_rule = instance.metric in TSPLIB_METRICS and not ordered
    yield f"NAME : {lkh.name_of(instance.name)}"
    kind = "GTSP" if _is_symmetric(instance) else "AGTSP"
    yield f"TYPE : {'PCGLNS' if ordered else kind}"
    yield f"DIMENSION : {n}"
    yield f"GTSP_SETS : {instance.n_clusters}"
    yield f"EDGE_WEIGHT_TYPE : {instance.metric if by_rule else 'EXPLICIT'}"
    if not by_rule:
        yield "EDGE_WEIGHT_FORMAT : FULL_MATRIX"
        if points is not None:
            yield "NODE_COORD_TYPE : THREED_COORDS" if points.shape[1] == 3 else "DISPLAY_DATA_TYPE : TWOD_DISPLAY"
        largest = max(map(largest_finite, cost_rows(instance)))
        if precision := lkh.precision_needed(largest):
            yield f"COMMENT : with costs this large, LKH's parameter file needs {precision}"
        yield "EDGE_WEIGHT_SECTION"
        yield from _matrix_lines(instance, ordered)
    if points is not None:
        yield "NODE_COORD_SECTION" if by_rule or points.shape[1] == 3 else "DISPLAY_DATA_SECTION"
        yield from (f"{node} {exact_row(point)}" for node, point in enumerate(points, 1))
    yield "GTSP_SET_SECTION"
    for number, cluster in enumerate(instance.clusters, 1):
        yield f"{number} {' '.join(str(node + 1) for node in cluster)} -1"
    yield from sections
    yield "EOF"
    if extras := _extras(instance):
        yield f"{_EXTRAS} {json.dumps({'version': _EXTRAS_VERSION} | extras)}"


def _matrix_lines(instance: Instance, ordered: Problem | None) -> Iterator[str]:
    """The rows, and then a warning if the programs for this format would misread them."""
    has_inf = has_other_than_integers = False
    for row in ordering.marked_rows(ordered) if ordered else cost_rows(instance):
        finite = row[np.isfinite(row)]
        has_inf |= len(finite) < len(row)
        has_other_than_integers |= bool(((finite % 1 != 0) | (np.abs(finite) >= _WRITTEN_WITH_EXPONENT)).any())
        yield exact_row(row.tolist())
    program = "PCGLNS" if ordered else "GLNS"
    if has_inf:
        warn(
            f"{program} skips each row of a matrix that holds inf, and would report a false cost for this file. "
            "For that program, give the forbidden arcs a large integer cost"
        )
    if ordered and has_other_than_integers:
        warn("PCGLNS fails on these costs, since it takes only plain integers. For that program, scale and round them")
    if ordered and instance.points is not None and instance.points.shape[1] == 3:
        warn("PCGLNS fails on points with three coordinates. For that program, write the costs without the points")


def _is_symmetric(instance: Instance) -> bool:
    """Inside clusters too, where other programs may look. AGTSP is right for any costs, and needs no matrix."""
    if graph := instance.graph:
        return np.array_equal(graph.costs, graph.reverse_costs)
    costs = instance.lookup
    return bool(instance.metric) or (isinstance(costs, np.ndarray) and bool((costs == costs.T).all()))


def _extras(instance: Instance) -> dict[str, object]:
    """What would be lost without a line of our own."""
    extras: dict[str, object] = {}
    for key, labels in (("ids", instance.ids), ("cluster_ids", instance.cluster_ids)):
        if labels and labels != tuple(range(1, len(labels) + 1)):
            extras[key] = labels
    if instance.metric and instance.metric not in TSPLIB_METRICS:
        extras["metric"] = instance.metric
    if instance.name != lkh.name_of(instance.name).strip():
        extras["name"] = instance.name
    return extras
