"""A problem for one vehicle as the plain GTSP.

- A fixed node: the other nodes of its cluster lose their arcs.
- A path: dummy nodes, numbered after the inner ones, close it at no cost.
- At least one node of each cluster: costs become shortest-path lengths, unless they are so already.
- Precedences: the arcs that they rule out are forbidden, and the rest is left to the algorithms.
- Node costs: they move onto the arcs.
- Time windows: a path gets a direction, and the rest is left to the algorithms.
"""

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Tour, rotated_to, row_blocks
from ..costs.table import CostTable, Places
from ..errors import TourError
from ..features import Feature
from ..instance import Instance, costs_at_hand, costs_of, symmetry_of
from ..problem import Ends, Problem
from ..solution import NOWHERE, Solution
from ..space.metrics import SATISFY_TRIANGLE_INEQUALITY
from ..visits import cluster_numbers
from .cover import Cover
from .inner_costs import InnerCosts
from .lateness import too_late
from .matrix_free import MatrixFreeProblem
from .obstacles import blocked_cluster
from .ordering import forbid_impossible_arcs, mirror_arcs_against, order_with_ends
from .partial_order import PartialOrder
from .path_ends import Dummies, padded
from .reach import out_of_reach
from .reduction import Reduction
from .selection import Selection
from .walks import Walks
from .walks.floyd_warshall import has_shortcut_through
from .walks.shortest_paths import ShortestPaths


class TourReduction(Reduction):
    """A tour, a path or a walk. The arguments are those of `reduce`.

    Unless it is for a model or has precedences or windows, a path keeps symmetric costs symmetric, which is faster.
    Precedences that the ends satisfy by themselves count only for a model, whose variables and rows a user may expect.

    Attributes
    ----------
    has_detours
        Whether its costs are the lengths of shortest paths, which are not the instance's own.
    leading, trailing
        The copies of a fixed start and of a fixed end.
    """

    def __init__(self, problem: Problem, cover: Cover, for_a_model: bool, check: Callable[[], None]) -> None:
        self.problem = problem
        self._instance = instance = problem.instance
        self._ends = ends = problem.ends
        self.check = check
        self.has_detours = problem.at_least_one and instance.metric not in SATISFY_TRIANGLE_INEQUALITY
        self.cover = cover
        self.leading = [] if ends.start is None else cover.copies(ends.start)
        self.trailing = [] if ends.end is None else cover.copies(ends.end)
        self._first_dummy = len(cover.origin)
        self._clusters = list(cover.clusters)
        self._cluster_of = cover.cluster_of
        if self.leading and self.trailing and self._cluster_of[self.leading[0]] == self._cluster_of[self.trailing[0]]:
            self._give_the_end_a_cluster(self.trailing[0])
        self._directed = for_a_model or self.has_windows
        if problem.precedences or problem.selects_clusters:
            self._take_order_or_selection(for_a_model, problem.selects_clusters)

    def _take_order_or_selection(self, for_a_model: bool, selects: bool) -> None:
        problem = self.problem
        ends = self._ends
        first, last = self._clusters_at_the_ends
        beyond_the_ends = [(p, q) for p, q in problem.precedences if p not in first and q not in last]
        if selects:
            self._directed |= bool(beyond_the_ends)
            if not self._directed:  # the dummies then depend on all the costs
                self.check_matrix_fits("a problem with optional clusters or a budget")
            dummies = 0 if ends.closed else self._path_dummies.count
            origin = next(iter(first), None) if ends.closed else len(self._clusters)
            users_cluster = np.r_[self.cover.users_cluster, [NOWHERE] * dummies].astype(int)
            fees = self._inner_node_costs(self._first_dummy + dummies)
            self.selection = Selection(problem, users_cluster, origin, beyond_the_ends, fees)
        elif for_a_model or beyond_the_ends:
            self.order = order_with_ends(len(self._clusters), problem.precedences, first, last, ends.closed)
            self._directed = True

    @property
    def _clusters_at_the_ends(self) -> tuple[list[int], list[int]]:
        """The inner clusters that the first stop must serve, and those for the last stop of a path."""
        ends = self._ends
        first = self._cluster_of[self.leading].tolist() if ends.start_cluster is None else [ends.start_cluster]
        last = self._cluster_of[self.trailing].tolist() if ends.end_cluster is None else [ends.end_cluster]
        return first, last

    def with_a_selection(self) -> "TourReduction":
        if self.selection:
            return self
        twin = copy.copy(self)
        twin.order = None
        for cached in ("plain", "for_search", "timetable", "_path_dummies"):
            vars(twin).pop(cached, None)
        twin._take_order_or_selection(for_a_model=False, selects=True)
        return twin

    @property
    def _origins(self) -> list[int]:
        return self.beginnings if self._ends.closed else [self._first_dummy]

    @cached_property
    def _path_dummies(self) -> Dummies:
        return Dummies(self.beginnings, self.endings, not self._directed and symmetry_of(self.base, self.check))

    def _give_the_end_a_cluster(self, end: int) -> None:
        """A walk may begin and finish in one cluster."""
        shared = self._cluster_of[end]
        self._clusters[shared] = tuple(node for node in self._clusters[shared] if node != end)
        self._clusters.append((end,))
        self._cluster_of = cluster_numbers(self._clusters, self._first_dummy)

    @property
    def beginnings(self) -> list[int]:
        """The inner nodes at one of which a flat tour must begin; none if it is free."""
        start_cluster = self._ends.start_cluster
        return self.leading[:1] if start_cluster is None else list(self._clusters[start_cluster])

    @property
    def endings(self) -> list[int]:
        """The same for where a path must finish."""
        end_cluster = self._ends.end_cluster
        return self.trailing[-1:] if end_cluster is None else list(self._clusters[end_cluster])

    # The plain instance.

    @cached_property
    def _walks(self) -> Walks:
        return Walks(self._instance, np.unique(np.delete(self.cover.origin, self.cover.parked)))

    @cached_property
    def _paths(self) -> ShortestPaths:
        free_end = not self._ends.closed and not (self.leading and self.trailing)
        return self._walks.paths(allow_negative=not free_end, check=self.check)

    @property
    def seconds_to_prepare(self) -> float:
        return self._walks.expected_seconds if self.has_detours and "_paths" not in vars(self) else 0.0

    @property
    def needs_preparing(self) -> bool:
        return self.has_detours and self._walks.is_sparse

    def unprepared(self) -> "TourReduction":
        """The same walk from stop to stop directly, which needs no shortest paths."""
        if not self.has_detours:
            return self
        direct = copy.copy(self)
        direct.has_detours = False
        for cached in ("base", "plain", "matrix_free", "_path_dummies"):
            vars(direct).pop(cached, None)
        return direct

    @cached_property
    def base(self) -> Instance:
        if self.has_detours:
            return self._instance_of(self.cover.between(self._paths.lengths, rows=self._paths.stops))
        if not self.cover.is_identity or len(self._clusters) > self._instance.n_clusters:
            return self._instance_of(self.cover.between(costs_at_hand(self._instance), self.check))
        return self._instance

    @cached_property
    def plain(self) -> Instance:
        has_precedences = self.order is not None or (self.selection is not None and self.selection.has_precedences)
        has_a_direction = has_precedences or self.has_windows
        if self._ends.closed and not self.leading and not has_a_direction and self.problem.node_costs is None:
            return self.base
        costs = self._with_ends(costs_of(self.base, self.check))
        if not has_a_direction:
            return self._instance_of(costs)
        if self.order:
            cluster_of = np.r_[self._cluster_of, len(self._clusters)][: len(costs)]  # with any dummy's
            forbid_impossible_arcs(costs, cluster_of, self.order, self.check)
            self._forbid_return_to_a_copy(costs)
        plain = self._instance_of(costs)
        plain.symmetric = False  # a tour is not as good as its reverse, whatever the costs
        return plain

    def _forbid_return_to_a_copy(self, costs: Floats) -> None:
        """A stop cannot serve the first cluster of a closed tour and also its last, unless it is the only stop."""
        for first in self.beginnings if self._ends.closed else ():
            copies = self.cover.copies(int(self.cover.origin[first]))
            if len(copies) < len(self._clusters):
                costs[copies, first] = np.inf

    @cached_property
    def for_search(self) -> Instance:
        """A tour that lacks some stops has arcs that precedences rule out for a complete one, so it has them all.

        A dummy then neighbours every node, since the order keeps the ends in place.
        """
        if not self.order:
            return self.plain
        costs = self._with_ends(self.base.costs)
        dummies = slice(self._first_dummy, None)
        costs[dummies, :] = costs[:, dummies] = 0
        mirror_arcs_against(costs, self.plain.cluster_of, self.order, self.check)
        return self._instance_of(costs)

    def check_matrix_fits(self, needed_by: str) -> None:
        if self.has_detours:
            self._walks.check_matrix_fits()
        super().check_matrix_fits(needed_by)

    @property
    def _needs_a_matrix_for(self) -> str:
        problem = self.problem
        if self.order and len(self.cover.shared):
            return "a problem with precedences and nodes in several clusters"
        further = problem.features - {Feature.PRECEDENCE}
        return next((f"a problem with {feature.value}" for feature in Feature if feature in further), "")

    @cached_property
    def matrix_free(self) -> MatrixFreeProblem | None:
        geometry = self._instance.geometry
        if geometry is None or self.has_detours or len(self.cover.parked) or self._needs_a_matrix_for:
            return None
        ends = self._ends
        order: PartialOrder | None = self.order
        if order is None and not ends.closed and (ends.start_cluster, ends.end_cluster) != (None, None):
            if len(self.cover.shared):
                return None
            order = order_with_ends(len(self._clusters), (), *self._clusters_at_the_ends, closed=False)
        start = self.leading[0] if self.leading else None
        fixed = Ends(start, self._inner_end, closed=ends.closed)
        return MatrixFreeProblem(geometry, self.cover, self._cluster_of, fixed, order, self.inner_node_costs)

    @property
    def inner_node_costs(self) -> Floats | None:
        """Shape (inner nodes,), if the problem has any."""
        return None if self.problem.node_costs is None else self._inner_node_costs(self._first_dummy)

    def inner_costs(self, with_node_costs: bool) -> InnerCosts:
        """Those of `plain` where the ends allow an arc. Only a walk needs a matrix, between its stops."""
        node_costs = self.inner_node_costs if with_node_costs else None
        if not self.has_detours:
            return InnerCosts(costs_at_hand(self._instance), self.cover, self._ends.closed, node_costs)
        self.check_matrix_fits("at-least-one")
        return InnerCosts(self.base.costs, Cover(self._clusters, self._cluster_of), self._ends.closed, node_costs)

    def further_clusters(self) -> tuple[list[int], list[int]]:
        """Those of `plain` that come before the user's own, and after them: for ends outside these, and a dummy."""
        further = range(self._instance.n_clusters, len(self._clusters) + len(self._dummies))
        first = [cluster for cluster in self._cluster_of[self.leading].tolist() if cluster in further]
        return first, [cluster for cluster in further if cluster not in first]

    def layers(self, clusters: list[int]) -> list[Ints]:
        """The nodes that a route may take in some clusters of `plain`."""
        members = [*self._clusters, *((dummy,) for dummy in self._dummies)]
        for node in self.leading + self.trailing:
            members[self._cluster_of[node]] = (node,)
        layers = [np.array(members[cluster]) for cluster in clusters]
        if len(layers) == 1:  # there is no arc to carry a node's cost
            layers = [layers[0][[self._inner_node_costs(self._first_dummy + 1)[layers[0]].argmin()]]]
        return layers

    @property
    def _inner_end(self) -> int | None:
        return self.trailing[-1] if self.trailing else None

    def _instance_of(self, costs: Floats) -> Instance:
        """Any nodes beyond the inner ones are dummies, each in a cluster of its own."""
        dummies = [(node,) for node in range(self._first_dummy, len(costs))]
        derived = self._derive(costs, self._clusters + dummies)
        if self.has_detours and self._paths.hides_asymmetry:
            derived.symmetric = False
        return derived

    def _with_ends(self, between: Floats) -> Floats:
        """A copy of a matrix between the inner nodes, with the ends fixed, and the dummies and node costs added."""
        if self._ends.closed:
            costs = padded(between, 0, self.check)
        else:
            costs = self._path_dummies.added_to(between, self.check)
        unused = self.cover.parked.tolist()
        for node in self.leading[:1] + self.trailing[-1:]:
            unused += [other for other in self._clusters[self._cluster_of[node]] if other != node]
        costs[unused, :] = np.inf
        costs[:, unused] = np.inf
        if self.problem.node_costs is not None:
            self._add_node_costs(costs, symmetry_of(self.base, self.check))
        return costs

    def cost_table(self, check: Callable[[], None]) -> CostTable:
        """One layer, in which each cluster is left once. For a walk it holds the rewritten lengths of paths."""
        plain = self.plain
        if self.has_detours:
            between = self._with_ends(self.cover.between(self._paths.rewritten, rows=self._paths.stops))
        else:
            between = costs_of(plain, check)
        costs = np.empty(between.shape)
        for rows in row_blocks(plain.n_nodes):
            check()
            costs[rows] = np.where(plain.cluster_of[rows, None] == plain.cluster_of, np.inf, between[rows])
        once = np.full(plain.n_clusters, self.selection is None)  # a tour of one stop leaves not even that
        steps = list(self._paths.steps) if self.has_detours else []
        real_nodes = self._first_dummy
        most = np.ones(plain.n_clusters, dtype=int)
        return CostTable(costs, plain.cluster_of, once, most, real_nodes, plain.symmetric, check, steps)

    def places(self, tour: Tour) -> Places:
        return np.array(tour), np.array((*tour[1:], *tour[:1]))

    # What can be told without a search.

    def obstacle(self) -> str:
        if self.selection:
            return out_of_reach(self) or too_late(self)
        cause = blocked_cluster(self.plain, self._instance.n_clusters, self.check)
        has_loose_nodes = NOWHERE in self._instance.cluster_of and not self._instance.has_junctions
        if cause and has_loose_nodes and not self.problem.at_least_one:
            return f"{cause}; only at-least-one lets a tour pass the nodes that are in no cluster"
        return cause or too_late(self)

    def only_tour(self) -> Tour | None:
        if self.plain.n_clusters > 1 or self.selection:
            return None
        return tuple(self.leading or [int(self._inner_node_costs(self.plain.n_nodes).argmin())])

    def gains_by_coming_back(self) -> bool:
        """It cannot if a second visit can always be skipped at no loss. A precedence may well need one."""
        shared = self.cover.shared.tolist()
        if not shared or self.problem.at_least_one:
            return False
        if self.order:
            return bool(set(shared) - set(self._ends.fixed_nodes))
        if self._instance.metric in SATISFY_TRIANGLE_INEQUALITY:
            return False
        if not self._ends.closed and self.base.costs.min() < 0:  # skipping it at a free end would lose a gain
            return True
        copies = (inner for node in shared for inner in self.cover.copies(node))
        return any(has_shortcut_through(self.base, inner, self.check) for inner in copies)

    # Between flat tours and solutions.

    def solution(self, tour: Tour) -> Solution:
        """The tour from its start, or the path between its dummies, with any detours filled in."""
        inner = self._from_its_beginning(tour)
        route = self.cover.outward(inner, self._inner_end)
        if self.has_detours:
            route = self._paths.walk(route, self._ends.closed)
        has_a_choice = len(self.cover.shared) and self.problem.constraints
        return self.problem.solution((route,), [self.cover.served(inner)] if has_a_choice else None)

    def _from_its_beginning(self, tour: Tour) -> Tour:
        """The inner nodes of a flat tour, as the route passes them."""
        if not all(0 <= node < self._first_dummy + len(self._dummies) for node in (min(tour or [0]), max(tour or [0]))):
            raise TourError("the tour has nodes that the instance lacks")
        inner = rotated_to(tour, self._origins)
        if self._ends.closed:
            return inner
        inner = tuple(node for node in inner if node < self._first_dummy)
        wrong_start = inner and self.beginnings and inner[0] not in self.beginnings
        wrong_end = inner and self.endings and inner[-1] not in self.endings
        return inner[::-1] if (wrong_start or wrong_end) and self._path_dummies.undirected else inner

    @property
    def _dummies(self) -> Tour:
        count = 0 if self._ends.closed else self._path_dummies.count
        return tuple(range(self._first_dummy, self._first_dummy + count))

    def fixed_stretch(self) -> Tour:
        """The fixed nodes and the dummies, which every flat tour can be taken to pass in a row and in this order."""
        return (*self.trailing[-1:], *self.with_dummies(()), *self.leading[:1])

    def with_dummies(self, inner: Tour) -> Tour:
        """The flat tour of a route of inner nodes. Any second dummy is beside the fixed end."""
        return inner + (self._dummies[::-1] if self.endings else self._dummies)

    def flatten(self, solution: Solution) -> Tour:
        return self.with_dummies(self.inner_stops(solution))

    def inner_stops(self, solution: Solution) -> Tour:
        """`flatten` without any dummies, which needs no matrix."""
        stops = self._inner_stops(solution, 0, self._rank)
        if not self._ends.fixed_nodes:
            return stops
        is_at_an_end = np.isin(self._cluster_of[list(stops)], self._cluster_of[self.leading + self.trailing])
        return (*self.leading, *np.array(stops)[~is_at_an_end].tolist(), *self.trailing)

    @cached_property
    def _rank(self) -> Ints:
        """Shape (clusters,): the order in which one stop serves several. The ends' clusters are first and last."""
        rank = np.argsort(self.order.sequence) if self.order else np.zeros(len(self._clusters), dtype=int)
        if self._ends.start_cluster is not None:
            rank[self._ends.start_cluster] = -1
        if self._ends.end_cluster is not None:
            rank[self._ends.end_cluster] = len(rank)
        return rank

    def _is_canonical(self, tour: Tour) -> bool:
        if self.plain is self._instance and not self.problem.at_least_one:
            return True
        if self.selection:
            return False
        try:
            self.plain.cost(tour)
        except TourError:  # a walk may still pass all that it must, and a path does not show its dummies
            return False
        inner = self._from_its_beginning(tour)
        if self._ends.closed and len(self.cover.shared) and not self.order:  # a stop's copies may lie on both ends
            changes = np.flatnonzero(np.diff(self.cover.origin[list(inner)]))
            inner = tuple(np.roll(inner, -changes[0] - 1).tolist()) if len(changes) else inner
        return not self.cover.comes_back(inner)

    def equal_ways(self, tour: Tour) -> list[Tour]:
        back = _turned_round(tour)
        return [tour, back] if self.value(back) == self.value(tour) else [tour]

    def standard_forms(self, tour: Tour) -> list[Tour]:
        """They begin in the first cluster, and the preferred one goes the way of the lower node."""
        first = int(self.plain.cluster_of[list(tour)].argmin()) if tour else 0
        rotated = tour[first:] + tour[:first]
        if len(rotated) > 2 and rotated[1] > rotated[-1]:
            return [rotated, _turned_round(rotated)]
        return [rotated]


def _turned_round(tour: Tour) -> Tour:
    return tour[:1] + tour[:0:-1]
