"""Which stop serves which cluster.

A solution chooses one stop for each cluster. Every stop is the choice of some cluster, and no route passes a node
twice. Where a node is in several clusters, one stop there may serve any of them. A start, an end or a depot is a stop
even if it is in no cluster, and serves all that it is in.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from .arrays import Bools, Ints, Tour
from .errors import TourError
from .names import Names
from .solution import NOWHERE


class Clustering:
    """An instance's clusters. `cluster_of`, of shape (nodes,), is None unless each node is in exactly one."""

    def __init__(self, members: Sequence[Tour], cluster_of: Ints | None, node_names: Names, names: Names) -> None:
        self.members = members
        self.cluster_of = cluster_of
        self.node_names = node_names
        self.names = names

    @cached_property
    def holding(self) -> dict[int, list[int]]:
        """The clusters of each node that is in any."""
        holding: dict[int, list[int]] = {}
        for cluster, nodes in enumerate(self.members):
            for node in nodes:
                holding.setdefault(node, []).append(cluster)
        return holding

    def of(self, node: int) -> list[int]:
        """The clusters that hold a node."""
        return self.holding.get(node, []) if self.cluster_of is None else [int(self.cluster_of[node])]


class Stops:
    """The stops of all routes, end to end, and the ways to share out the clusters among them.

    Parameters
    ----------
    route_of
        For each stop. It is needed only for several routes.
    fixed
        The stops, by their positions in `nodes`, that are a start, an end or a depot.
    decided
        The stop of any clusters that have no choice.
    """

    def __init__(
        self,
        clusters: Clustering,
        nodes: Tour,
        route_of: Sequence[int] | None = None,
        fixed: Sequence[int] = (),
        decided: Mapping[int, int] | None = None,
    ) -> None:
        self._clusters = clusters
        self._nodes = nodes
        self._route_of = route_of or [0] * len(nodes)
        self._fixed = dict.fromkeys(fixed)  # in their order
        self._decided = decided or {}

    def assign(self, exactly_once: bool = True, is_optional: Bools | None = None) -> Ints:
        """Shape (clusters,): a stop for each. Raises `TourError` if one has none, or if a stop is one too many.

        Without `exactly_once` the stops are a walk, which may have any further ones. A cluster that `is_optional` may
        have `NOWHERE` instead.
        """
        clusters = self._clusters
        if clusters.cluster_of is not None:
            return self._assign_in_a_partition(clusters.cluster_of[list(self._nodes)], exactly_once, is_optional)
        stop_of = np.array([stops[0] if stops else NOWHERE for stops in self._candidates])
        self._refuse_missed(stop_of, is_optional)
        if exactly_once:
            self._refuse_needless_stops()
            if not set(self._ordinary.tolist()) <= set(stop_of.tolist()):
                self._match(stop_of)
        return stop_of

    def _assign_in_a_partition(self, visited: Ints, exactly_once: bool, is_optional: Bools | None) -> Ints:
        clusters = self._clusters
        visits = np.bincount(visited, minlength=len(clusters.members))
        if len(visited) == np.count_nonzero(visits) == len(visits):  # as in nearly every call
            return visited.argsort()
        if exactly_once and visits.max() > 1:
            cluster = int(visits.argmax())
            where = clusters.node_names.listed(np.array(self._nodes)[visited == cluster].tolist())
            raise TourError(f"cluster {clusters.names.labels[cluster]} is visited more than once: at {where}")
        served, first_stops = np.unique(visited, return_index=True)
        stop_of = np.full(len(visits), NOWHERE)
        stop_of[served] = first_stops
        self._refuse_missed(stop_of, is_optional)
        return stop_of

    @cached_property
    def _candidates(self) -> list[list[int]]:
        """For each cluster, the stops that could serve it."""
        holding = self._clusters.holding
        candidates: list[list[int]] = [[] for _ in self._clusters.members]
        for stop, node in enumerate(self._nodes):
            for cluster in holding.get(node, ()):
                candidates[cluster].append(stop)
        for cluster, stop in self._decided.items():
            candidates[cluster] = [stop]
        for stop in reversed(self._fixed):  # so that the start has a cluster that the end is in too
            for cluster in holding.get(self._nodes[stop], ()):
                candidates[cluster] = [stop]
        return candidates

    @cached_property
    def _ordinary(self) -> Ints:
        """The stops that are not fixed, each of which must serve some cluster."""
        return np.array([stop for stop in range(len(self._nodes)) if stop not in self._fixed], dtype=int)

    def _refuse_missed(self, stop_of: Ints, is_optional: Bools | None) -> None:
        is_missed = stop_of == NOWHERE
        if missed := np.flatnonzero(is_missed if is_optional is None else is_missed & ~is_optional).tolist():
            raise TourError(f"the tour misses these clusters: {self._clusters.names.listed(missed)}")

    def _refuse_needless_stops(self) -> None:
        listed = self._clusters.node_names.listed
        visits = Counter(zip(self._route_of, self._nodes))
        if repeated := [node for (_, node), times in visits.items() if times > 1]:
            raise TourError(f"these nodes are visited more than once: {listed(repeated)}")
        ordinary = (self._nodes[stop] for stop in self._ordinary.tolist())
        if loose := [node for node in ordinary if node not in self._clusters.holding]:
            raise TourError(f"these stops are in no cluster: {listed(loose)}")

    def _match(self, stop_of: Ints) -> None:
        """In place, give every ordinary stop a cluster of its own, by a bipartite matching."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        stops = np.fromiter(chain.from_iterable(self._candidates), dtype=np.int32)
        clusters = np.repeat(np.arange(len(stop_of), dtype=np.int32), list(map(len, self._candidates)))
        could_serve = csr_array((np.ones(len(stops)), (stops, clusters)), (len(self._nodes), len(stop_of)))
        matched = maximum_bipartite_matching(could_serve[self._ordinary], perm_type="column")
        if spare := [self._nodes[stop] for stop in self._ordinary[matched < 0].tolist()]:
            listed = self._clusters.node_names.listed(spare)
            raise TourError(f"a cluster is visited more than once: other stops serve all clusters of {listed}")
        stop_of[matched] = self._ordinary

    @property
    def have_a_choice(self) -> bool:
        """Whether some cluster could be served by several stops."""
        return self._clusters.cluster_of is None and any(len(stops) > 1 for stops in self._candidates)

    def search(self, is_allowed: Callable[[Ints], bool]) -> Ints | None:
        """An assignment that `is_allowed`, by backtracking; None if there is none.

        That function also sees partial ones, with `NOWHERE` for the clusters that are still open.
        """
        candidates = self._candidates
        open_clusters = [cluster for cluster, stops in enumerate(candidates) if len(stops) > 1]
        waiting = [(0, np.array([stops[0] if len(stops) == 1 else NOWHERE for stops in candidates]))]
        while waiting:
            depth, stop_of = waiting.pop()
            may_serve = np.concatenate([stop_of, *(candidates[cluster] for cluster in open_clusters[depth:])])
            if not np.isin(self._ordinary, may_serve).all() or not is_allowed(stop_of):
                continue
            if depth == len(open_clusters):
                return stop_of
            for stop in candidates[open_clusters[depth]]:
                extended = stop_of.copy()
                extended[open_clusters[depth]] = stop
                waiting.append((depth + 1, extended))
        return None


def cluster_numbers(clusters: Sequence[Tour], nodes: int) -> Ints:
    """Shape (nodes,): the first cluster that holds each node, or `NOWHERE`."""
    members = np.fromiter(chain.from_iterable(clusters), dtype=np.intp)
    numbers = np.arange(len(clusters)).repeat(list(map(len, clusters)))
    cluster_of = np.full(nodes, len(clusters), dtype=np.intp)
    np.minimum.at(cluster_of, members, numbers)
    cluster_of[cluster_of == len(clusters)] = NOWHERE
    return cluster_of
