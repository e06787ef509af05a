"""Choosing regions: the clusters around a place, and the nodes that each of them offers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...problem.arrays import Ints
from .large_tour import LargeTour
from .region import Region


@dataclass(frozen=True)
class Tuning:
    core: float = 0.6  # of a region's clusters, the innermost, count as searched; the rest are held by their neighbours
    most_nodes: int = 1600  # in a region: its tables then stay in the cache, and take little time to make
    most_cuts: float = 1.5  # for each cluster that a region should have; overlapping clusters are cut apart one by one
    shrinking: float = 0.9  # of its free clusters, until it has no more cuts than that
    most_compared: int = 400  # nodes of a huge cluster, among which the promising ones are sought
    near_stops: int = 8  # between pairs of which a cluster is likely to be visited
    promising_share: float = 0.7  # of the nodes that a large cluster offers; the rest are random


tuning = Tuning()


class Chooser:
    """The regions of one tour, which may change between any two of them."""

    def __init__(self, tour: LargeTour, rng: np.random.Generator, check: Callable[[], None]) -> None:
        self._tour = tour
        self._problem = problem = tour.problem
        self._rng = rng
        self._check = check
        self._tree = KDTree(problem.places, balanced_tree=False, compact_nodes=False)
        self._is_anchor = np.zeros(problem.m, dtype=bool)
        self._is_anchor[problem.cluster_of[list(problem.anchor)]] = True

    def sweep(self, size: int, apart_from: int = 0) -> Iterator[Ints]:
        """Groups of about `size` near clusters, the nearest to a seed first, until each has been in the core of one.

        A seed waits for a second turn if its group would overlap one of the last `apart_from`.
        """
        m = self._problem.m
        is_searched = np.zeros(m, dtype=bool)
        last_group = np.full(m, -apart_from - 1)  # the number of the last group that each cluster was in
        seeds = self._rng.permutation(m).tolist()
        groups = 0
        for turn, seed in enumerate(seeds):
            if is_searched[seed]:
                continue
            clusters = self._around(seed, size)
            if turn < m and last_group[clusters].max() >= groups - apart_from:
                seeds.append(seed)
                continue
            is_searched[clusters if len(clusters) == m else clusters[: int(tuning.core * len(clusters))]] = True
            last_group[clusters] = groups
            groups += 1
            yield clusters

    def _around(self, cluster: int, size: int) -> Ints:
        """The clusters that have a node nearest to a cluster's stop."""
        problem = self._problem
        if size >= problem.m:
            return np.arange(problem.m)
        centre = problem.places[self._tour.stops[self._tour.place_of[cluster]]]
        count = size * problem.n // problem.m
        while True:
            self._check()
            count = min(2 * count, problem.n)
            _, nodes = self._tree.query(centre, k=count)
            clusters, first = np.unique(np.r_[cluster, problem.cluster_of[nodes]], return_index=True)
            if len(clusters) >= size:
                return clusters[first.argsort()[:size]]

    def region(self, clusters: Ints) -> Region | None:
        """The region in which the first of some clusters are free, as many as fit. None if there is no choice."""
        tour = self._tour
        places = tour.place_of[clusters[~self._is_anchor[clusters]]]
        if not len(places) or self._problem.m == 1:
            return None
        most_cuts = tuning.most_cuts * len(clusters)
        while len(cuts := self._cuts(np.r_[places - 1, places])) > most_cuts and len(places) > 1:
            places = places[: int(tuning.shrinking * len(places))]
        sizes = self._problem.sizes[self._problem.cluster_of[tour.stops[places]]]
        most = _largest_share(sizes, tuning.most_nodes)
        return Region(tour, cuts, {place: self._choices(place, tour.stops[places], most) for place in places.tolist()})

    def _cuts(self, places: Ints) -> Ints:
        """Some places in order, without those inside the anchor, and with those at the free ends of a path."""
        tour = self._tour
        problem = self._problem
        if problem.dummy is not None:
            dummy = tour.place_of[-1]
            places = np.r_[places, dummy - 1, dummy]
        cuts = np.unique(places % problem.m)
        from_anchor, to_anchor = self._is_anchor[problem.cluster_of[tour.stops[[cuts, (cuts + 1) % problem.m]]]]
        return cuts[~(from_anchor & to_anchor)]

    def _choices(self, place: int, stops: Ints, most: int) -> Ints:
        """At most so many nodes for a stop, its own first. A large cluster offers those between near stops."""
        problem = self._problem
        rng = self._rng
        present = self._tour.stops[place]
        others = problem.members(problem.cluster_of[present])
        others = others[(others != present) & problem.is_worthwhile[others]]
        if len(others) < most:
            return np.r_[present, others]
        self._check()
        others = rng.choice(others, min(len(others), max(most, tuning.most_compared)), replace=False)
        neighbours = self._tour.stops[[place - 1, (place + 1) % problem.m]]
        stops = stops[stops != present]
        near = stops[problem[stops, present].argsort()[: tuning.near_stops]]
        before, after = rng.choice(np.r_[neighbours, near], (2, int(tuning.promising_share * most), 1))
        before[0], after[0] = neighbours
        detours = problem[before, others] + problem[others, after]  # (pairs, others)
        offered = dict.fromkeys([present, *others[detours.argmin(axis=1)], *others[:most]])
        return np.array(list(offered)[:most])


def _largest_share(sizes: Ints, total: int) -> int:
    """The most nodes that each cluster may offer, so that all together offer about `total` at most."""
    most = max(2, int(sizes.max(initial=0)))
    while most > 2 and np.minimum(sizes, most).sum() > total:
        most = min(most - 1, total)
    return most
