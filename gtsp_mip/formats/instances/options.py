"""What a user says about a file that the file itself does not, and the warnings that suggest saying it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from ...problem.arrays import Floats, row_blocks
from ...problem.errors import FileError, InputError, check_known, warn
from ...problem.intake.suspicion import ROOM_FOR_A_TRIANGLE, Symptom, suspect, zero_triangle
from ...problem.space.geometry import Geometry
from ...problem.space.graph import Graph
from ...problem.space.metrics import METRICS, SPHERICAL
from ..text.columns import ColumnRoles
from ..text.source import Source
from .draft import Draft

# Cells that always mean no arc.
NO_ARC = frozenset(("", "na", "n/a", "#n/a", "'#n/a", "<na>", "null", "none", "-", "--", "\u2013", "\u2014", "\u2212"))

_UNROUNDED = {"EUC": "euclidean", "CEIL": "euclidean", "MAN": "manhattan", "MAX": "chebyshev"}
_SAMPLED_NODES = 100  # evenly spaced: their distances show the scale of an instance
_MUCH_ROUNDING = 0.05  # of the distances' sum: reached where a typical one is below 5


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read` that bear on a file's own content."""

    decimal: str | None = None
    metric: str | None = None
    missing: float | str | None = None
    undirected: bool = False
    columns: ColumnRoles = field(default_factory=ColumnRoles)
    clusters_are_given: bool = False
    each_is_a_cluster: bool = False
    wants_times: bool = False  # of a file that has distances too

    def __post_init__(self) -> None:
        if self.decimal is not None and (not isinstance(self.decimal, str) or self.decimal not in (".", ",")):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.metric is not None:
            check_known("metric", self.metric, METRICS)
        if not isinstance(self.missing, str | int | float | np.number | None):
            raise InputError(f"missing is the number or the text that stands for no arc, not {self.missing!r}")

    @property
    def missing_number(self) -> float | None:
        try:
            value = float(str(self.missing).replace(",", "."))
        except ValueError:
            return None
        return value if math.isfinite(value) else None

    def is_missing_text(self, cell: str) -> bool:
        return cell.casefold() in self.missing_texts

    @cached_property
    def missing_texts(self) -> frozenset[str]:
        return NO_ARC if self.missing is None else NO_ARC | {str(self.missing).strip().casefold()}


def apply(options: ReadOptions, draft: Draft, source: Source) -> None:
    """Forbid the missing arcs, and fill in the other directions. Costs from coordinates have no need of either."""
    geometry = draft.geometry
    if options.metric not in (None, geometry and geometry.metric):
        # Between a plane and a sphere, nothing would say which coordinate is the latitude.
        if not geometry or options.metric in SPHERICAL or geometry.metric in SPHERICAL:
            raise source.error(
                "this file states its own costs, so --metric does not apply; it is for a table of points"
            )
        with source.blame():
            draft.costs = replace(geometry, metric=str(options.metric))
    if geometry:
        if options.metric is None:
            _warn_of_rounding(geometry, "capacity" in draft.problem, source)
        return
    if isinstance(draft.costs, Graph):
        draft.costs = _applied_to_a_graph(options, draft.costs, draft, source)
        return
    costs = draft.matrix()
    if (missing := options.missing_number) is not None:
        diagonal = costs.diagonal().copy()
        for rows in row_blocks(len(costs)):
            costs[rows][costs[rows] == missing] = np.inf
        np.fill_diagonal(costs, diagonal)
    if options.undirected:
        _mirror(costs, draft, source)


def _applied_to_a_graph(options: ReadOptions, graph: Graph, draft: Draft, source: Source) -> Graph:
    if options.missing_number is not None:
        graph = graph.only((graph.costs != options.missing_number) | graph.is_loop)
    if not options.undirected:
        return graph
    if graph.density >= ROOM_FOR_A_TRIANGLE:
        return Graph.of_matrix(_mirror(graph.matrix(), draft, source))
    back = graph.reverse_costs
    for arc in np.flatnonzero((graph.costs != back) & np.isfinite(back)):
        raise _two_costs(draft, source, graph.tails[arc], graph.heads[arc], graph.costs[arc], back[arc])
    return graph.undirected()


def _warn_of_rounding(geometry: Geometry, is_fleet: bool, source: Source) -> None:
    """TSPLIB rounds each distance, and VRPLIB's readers do not. Warn where a file seems not to be meant for that."""
    metric = str(geometry.metric)
    unrounded = _UNROUNDED.get(metric.partition("_")[0])
    if unrounded is None:
        return
    sample = geometry.of_nodes(np.arange(0, len(geometry), math.ceil(len(geometry) / _SAMPLED_NODES)))
    exact = replace(sample, metric=unrounded).matrix()
    changes_much = np.abs(sample.matrix() - exact).sum() > _MUCH_ROUNDING * exact.sum()
    has_fractions = (geometry.points % 1).any()
    if has_fractions and (changes_much or is_fleet):
        effect = (
            "which changes these short distances much" if changes_much else "which PyVRP and vrplib do not by default"
        )
        warn(
            f"{source.path}: {metric} rounds each distance to an integer, {effect}. "
            f'For unrounded ones, give --metric {unrounded} (metric="{unrounded}" in Python)'
        )


def _mirror(costs: Floats, draft: Draft, source: Source) -> Floats:
    """In place, give each pair of nodes the one cost that it has in both directions."""
    if side := zero_triangle(costs):
        blank = costs if side == "below" else costs.T
        for row in range(len(costs)):
            blank[row, :row] = np.inf
    for node in range(len(costs)):
        there = costs[node, :node]
        back = costs[:node, node]
        for other in np.flatnonzero((there != back) & np.isfinite(there) & np.isfinite(back)):
            raise _two_costs(draft, source, other, node, back[other], there[other])
        costs[node, :node] = costs[:node, node] = np.minimum(there, back)
    return costs


def _two_costs(
    draft: Draft, source: Source, tail: SupportsIndex, head: SupportsIndex, there: float, back: float
) -> FileError:
    names = draft.ids if draft.ids and len(draft.ids) == len(draft.costs) else range(len(draft.costs))
    return source.error(
        f"--undirected needs one cost for each pair, but from {names[tail]} to {names[head]} it is "
        f"{there:g}, and back it is {back:g}"
    )


def warn_of_doubts(draft: Draft, cluster_of: np.ndarray, source: Source) -> None:
    """Warn of costs that are probably not meant as they were read, and name the option that would mend them."""
    if draft.geometry:
        return
    suspicion = suspect(draft.costs if isinstance(draft.costs, Graph) else draft.matrix(), cluster_of)
    if suspicion is None or (draft.directed and suspicion.pattern is Symptom.HALF_FILLED):
        return
    if suspicion.pattern is Symptom.HALF_FILLED:
        remedy = "If each cost holds in both directions, give --undirected (undirected=True in Python)"
    else:
        remedy = f"If it means no arc, give --missing {suspicion.value} (missing={suspicion.value} in Python)"
    warn(f"{source.path}: {suspicion.words}. {remedy}")
