"""The *inner* nodes, which algorithms see in place of the user's, since they need clusters that are a partition.

- A node in no cluster is left out. So is the second node of a stroke that has no length, or only one direction.
- A node in several clusters has a copy in each, and the way from copy to copy is free. This is from Noon and Bean, "An
  efficient transformation of the generalized traveling salesman problem".
- Unless the clusters are a partition, a start, an end or a depot is alone in all of its own. If that leaves it none,
  it gets a further one.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from ..arrays import Floats, Ints, Tour, never_stop
from ..instance import Instance
from ..problem import Problem
from ..solution import NOWHERE
from ..space.geometry import Geometry
from ..space.on_demand import CostsOnDemand, CostSource, matrix_between
from ..visits import cluster_numbers

_NO_NODES = np.empty(0, dtype=int)


class Cover:
    """The inner nodes of an instance whose clusters hold each node once: they are its own.

    Attributes
    ----------
    clusters, cluster_of
        Of the inner nodes.
    origin
        Shape (inner nodes,): the user's node that each stands for.
    users_cluster
        Shape (inner clusters,): the user's cluster that each stands for, or `NOWHERE` for a further one.
    parked
        Inner nodes that only keep the numbers of the others in place. They have no arcs.
    shared
        The user's nodes that have several copies.
    """

    is_identity = True

    def __init__(self, clusters: Sequence[Tour], cluster_of: Ints) -> None:
        self.clusters = clusters
        self.cluster_of = cluster_of
        self.origin: Ints = np.arange(len(cluster_of))
        self.users_cluster: Ints = np.arange(len(clusters))
        self.parked: Ints = np.empty(0, dtype=int)
        self.shared: Ints = np.empty(0, dtype=int)

    def copies(self, node: int) -> list[int]:
        """The inner nodes that stand for one of the user's."""
        return [node]

    def inward(self, nodes: Ints, clusters: Ints) -> Tour:
        """The copy of each of the user's nodes in the cluster beside it."""
        return tuple(nodes.tolist())

    def outward(self, inner: Sequence[int], end: int | None = None) -> Tour:
        """The user's nodes. One with several copies stays where the first is, or last if the inner `end` is one."""
        return tuple(inner)

    def served(self, inner: Sequence[int]) -> dict[int, int]:
        """The user's node at which some inner nodes serve each of the user's clusters."""
        clusters = self.users_cluster[self.cluster_of[list(inner)]].tolist()
        nodes = self.origin[list(inner)].tolist()
        return {cluster: node for cluster, node in zip(clusters, nodes) if cluster != NOWHERE}

    def comes_back(self, inner: Sequence[int]) -> bool:
        """Whether the copies of some node are not all in a row, on a way that does not close."""
        if not len(self.shared):
            return False
        nodes = self.origin[list(inner)]
        return bool(np.count_nonzero(np.diff(nodes)) >= len(np.unique(nodes)) > 0)

    def between(self, costs: CostSource, check: Callable[[], None] = never_stop, rows: Ints | None = None) -> Floats:
        """From the costs between the user's nodes to a matrix between the inner nodes. It need not be a copy.

        With `rows`, the costs are only between those nodes, which are sorted, and hold all that are not parked.
        """
        return costs.matrix(check) if isinstance(costs, CostsOnDemand) else costs


class CopyingCover(Cover):
    """For clusters that overlap, or leave nodes out.

    `groups` are the user's nodes in each inner cluster. `numbered` are the user's nodes that get the first inner
    numbers, by default those in the groups. Any of the `twins` that is left out stands for the node before it.
    """

    is_identity = False

    def __init__(self, groups: list[Tour], users_cluster: list[int], numbered: Ints | None, twins: Ints) -> None:
        sizes = list(map(len, groups))
        members = np.fromiter(chain.from_iterable(groups), dtype=np.intp)
        used, first_mention = np.unique(members, return_index=True)
        numbered = used if numbered is None else numbered
        is_further_copy = np.ones(len(members), dtype=bool)
        is_further_copy[first_mention] = False
        origin = np.r_[numbered, members[is_further_copy]]
        inner = numbered.searchsorted(members)
        inner[is_further_copy] = np.arange(len(numbered), len(origin))
        parked = np.delete(np.arange(len(numbered)), inner[first_mention])

        listed = inner.tolist()
        partition = [tuple(listed[begin:end]) for begin, end in pairwise([0, *np.cumsum(sizes).tolist()])]
        partition[0] += tuple(parked.tolist())
        super().__init__(partition, cluster_numbers(partition, len(origin)))
        self.origin = origin
        self.users_cluster = np.array(users_cluster)
        self.parked = parked
        self.shared = np.unique(members[is_further_copy])
        self._twins = twins
        self._copies: dict[int, dict[int, int]] = {}  # of each shared node, by the user's cluster
        for copy in inner[np.isin(members, self.shared)].tolist() if len(self.shared) else ():
            cluster = users_cluster[self.cluster_of[copy]]
            self._copies.setdefault(origin.item(copy), {})[cluster] = copy

    @cached_property
    def _first_copy(self) -> dict[int, int]:
        """Of each of the user's nodes that has any."""
        numbers = np.arange(len(self.origin))[::-1]  # so that the first copy has the last word
        numbers = numbers[~np.isin(numbers, self.parked)]
        first_copy = dict(zip(self.origin[numbers].tolist(), numbers.tolist()))
        return {twin: first_copy[twin - 1] for twin in self._twins.tolist() if twin - 1 in first_copy} | first_copy

    def copies(self, node: int) -> list[int]:
        if node in self._copies:
            return list(self._copies[node].values())
        return [self._first_copy[node]] if node in self._first_copy else []

    def inward(self, nodes: Ints, clusters: Ints) -> Tour:
        copies = self._copies
        first_copy = self._first_copy
        stops = zip(nodes.tolist(), clusters.tolist())
        return tuple(copies[node][cluster] if node in copies else first_copy[node] for node, cluster in stops)

    def outward(self, inner: Sequence[int], end: int | None = None) -> Tour:
        nodes = self.origin[list(inner)].tolist()
        if not len(self.shared):
            return tuple(nodes)
        last = [] if end is None else [int(self.origin[end])]
        return (*(node for node in dict.fromkeys(nodes) if node not in last), *last)

    def between(self, costs: CostSource, check: Callable[[], None] = never_stop, rows: Ints | None = None) -> Floats:
        places = self.origin if rows is None else np.minimum(rows.searchsorted(self.origin), len(rows) - 1)
        inner = matrix_between(costs, places, check)
        for node in self.shared.tolist():
            inner[np.ix_(self.copies(node), self.copies(node))] = 0
        inner[self.parked, :] = np.inf
        inner[:, self.parked] = np.inf
        return inner


def cover_of(problem: Problem, keep_numbers: bool) -> Cover:
    """With `keep_numbers`, each node's first copy has the node's own number, as the variables of a model need.

    A depot has only one copy, so its further clusters are left out.
    """
    instance = problem.instance
    keep_numbers = keep_numbers and instance.n_clusters > 1
    depots = tuple(kind.depot for kind in problem.vehicle_types)
    fixed = depots or problem.ends.fixed_nodes
    twins, barred = _NO_NODES, _NO_NODES
    if not keep_numbers and instance.geometry and instance.geometry.exits is not None:
        twins, barred = _spare_nodes(problem, instance.geometry)
    spare = {*twins.tolist(), *barred.tolist()}.difference(fixed)
    if instance.is_partition and not spare:
        return Cover(instance.clusters, instance.cluster_of)

    groups, users_cluster = list(instance.clusters), list(range(instance.n_clusters))
    if not instance.is_partition:
        groups, users_cluster = _with_fixed_nodes(instance, fixed, are_depots=bool(depots))
    if spare:  # a cluster with nothing else keeps them, and has no tour
        groups = [tuple(node for node in group if node not in spare) or group for group in groups]
    return CopyingCover(groups, users_cluster, np.arange(instance.n_nodes) if keep_numbers else None, twins)


def _spare_nodes(problem: Problem, strokes: Geometry) -> tuple[Ints, Ints]:
    """The twins that nothing in a problem tells from the first node of their stroke, and the nodes that are barred."""
    instance = problem.instance
    barred = _NO_NODES if strokes.is_barred is None else np.flatnonzero(strokes.is_barred)
    has_other_matrices = problem.times or any(kind.costs is not None for kind in problem.vehicle_types)
    if has_other_matrices or instance.has_shared_nodes:
        return _NO_NODES, barred
    twins = np.flatnonzero(strokes.is_twin)
    for values in (instance.cluster_of, problem.node_costs):
        if values is not None:
            twins = twins[values[twins] == values[twins - 1]]
    return twins, barred


def _with_fixed_nodes(instance: Instance, fixed: Tour, are_depots: bool) -> tuple[list[Tour], list[int]]:
    """The clusters, with each fixed node alone in those of its own that no earlier one has taken, and their numbers."""
    groups = dict(enumerate(instance.clusters))
    further: list[Tour] = []
    for node in dict.fromkeys(fixed):
        own = [cluster for cluster in instance.clustering.of(node) if node in groups.get(cluster, ())]
        groups |= dict.fromkeys(own, (node,))
        for cluster in own[1:] if are_depots else ():
            del groups[cluster]
        if not own:
            further.append((node,))
    return [*groups.values(), *further], [*groups, *[NOWHERE] * len(further)]
