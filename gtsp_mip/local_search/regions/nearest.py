"""The nearest-neighbour rule without a matrix. Unlike the greedy edge rule, it keeps to precedences and directions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...problem.arrays import Floats, Ints, batches
from ...problem.reductions.matrix_free import MatrixFreeProblem


@dataclass(frozen=True)
class Tuning:
    neighbours: int = 10  # are listed for each stop; about nine steps in ten go to one of them
    most_scanned: int = 20_000  # stops, if none of those is ready: among more, a random part has one near enough
    steps_between_checks: int = 500
    most_tree_axes: int = 8  # the neighbours are found on the widest, since a k-d tree is no help on more


tuning = Tuning()


class _ReadyStops:
    """The stops that may come next, in an array from which any can be taken at once."""

    def __init__(self, stops: Ints, count: int) -> None:
        self._stops = np.resize(stops, count)
        self._size = len(stops)
        self._slot_of: dict[int, int] = {stop: slot for slot, stop in enumerate(stops.tolist())}

    def __contains__(self, stop: int) -> bool:
        return stop in self._slot_of

    def add(self, stop: int) -> None:
        self._stops[self._size] = stop
        self._slot_of[stop] = self._size
        self._size += 1

    def remove(self, stop: int) -> None:
        self._size -= 1
        last = self._stops.item(self._size)
        self._stops[self._slot_of[stop]] = last
        self._slot_of[last] = self._slot_of[stop]
        del self._slot_of[stop]

    def nearest(self, places: Floats, here: Floats) -> int:
        scanned = self._stops[max(0, self._size - tuning.most_scanned) : self._size]
        offsets = places.take(scanned, axis=0) - here
        return int(scanned[np.einsum("ij,ij->i", offsets, offsets).argmin()])


def nearest_neighbour_tour(
    problem: MatrixFreeProblem, tour: Ints, rng: np.random.Generator, check: Callable[[], None]
) -> Ints:
    """The stops of a tour in another order, from the cluster that the precedences count from."""
    order = problem.order
    stops = tour[problem.cluster_of[tour].argsort()]  # from here on, a stop goes by its cluster
    widest = np.argsort(-np.ptp(problem.places, axis=0))[: tuning.most_tree_axes]
    entered = problem.places[stops][:, widest]
    left = problem.exit_places[stops][:, widest]
    neighbours = _neighbours(entered, left, check)
    waiting_for = order.predecessor_counts() if order else [0] * problem.m
    ready = _ReadyStops(rng.permutation(np.flatnonzero(np.array(waiting_for) == 0)), problem.m)

    visited = [order.origin if order else 0]
    for step in range(1, problem.m):
        if step % tuning.steps_between_checks == 0:
            check()
        here = visited[-1]
        ready.remove(here)
        for successor in order.successors[here] if order else ():
            waiting_for[successor] -= 1
            if not waiting_for[successor]:
                ready.add(successor)
        there = next((stop for stop in neighbours[here].tolist() if stop in ready), None)
        visited.append(ready.nearest(entered, left[here]) if there is None else there)
    return stops[visited]


def _neighbours(entered: Floats, left: Floats, check: Callable[[], None]) -> Ints:
    """Shape (stops, neighbours): those that are entered nearest to where each is left, the nearest first."""
    tree = KDTree(entered, balanced_tree=False, compact_nodes=False)
    ranks = np.arange(1, 1 + min(tuning.neighbours, len(entered)))
    neighbours = np.empty((len(entered), len(ranks)), dtype=np.int32)
    for rows in batches(len(entered), tuning.steps_between_checks):
        check()
        _, neighbours[rows] = tree.query(left[rows], k=ranks)
    return neighbours
