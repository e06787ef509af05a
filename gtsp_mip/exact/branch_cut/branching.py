"""Choosing how to split a subproblem: on whether two clusters are neighbours, or on part of a cluster."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...problem.arrays import Floats, Ints
from .lp import Relaxation, State
from .point import Point
from .subproblem import Pair, Subproblem, joining_row

_FRACTIONAL = 1e-5
_RELIABLE = 3  # trials of a split, after which its average stands in for another
_PROBE_PIVOTS = 40
_NODE_DISCOUNT = 0.7  # untried splits of a cluster tend to gain less than those of a pair


class Split(NamedTuple):
    """One child sets a sum that is now `value` to 0, and the other sets it to 1."""

    key: Hashable
    on: Pair | Ints
    value: float

    @property
    def moves(self) -> Floats:
        return np.array([self.value, 1 - self.value])


class Brancher:
    """Reliability branching: splits are tried on the LP until their average gains, the pseudo-costs, are known."""

    def __init__(self, lp: Relaxation) -> None:
        self._lp = lp
        self._rates: dict[Hashable, list[Floats]] = {}  # the gains that each split has shown, per unit moved

    def branch(self, parent: Subproblem, point: Point, cutoff: float) -> list[Subproblem]:
        """The children, with the more promising one last. There are none if the parent holds only the point's tour."""
        lp, graph = self._lp, point.graph
        splits = [*_pair_splits(point), *_node_splits(point)]
        if not splits:
            on = _undecided(parent, point)
            return [] if on is None else list(parent.split(graph, on))
        known = {key: np.mean(rates, axis=0) for key, rates in self._rates.items()}
        usual = np.mean(list(known.values()), axis=0) if known else np.ones(2)

        def estimate(split: Split) -> Floats:
            return known.get(split.key, usual * (1 if isinstance(split.on, tuple) else _NODE_DISCOUNT)) * split.moves

        splits.sort(key=lambda split: -estimate(split).prod())
        value, basis, patience = lp.objective, lp.basis(), 6 if parent.depth < 2 else 4
        room = max(1e-6, min(cutoff - value, 1e6 * (1 + abs(value))))
        best, best_gains, misses = splits[0], np.zeros(2), 0
        for split in splits[: 2 * patience]:
            if len(self._rates.get(split.key, ())) >= _RELIABLE:
                gains = estimate(split)
            else:
                values = [self._probe(parent, child, basis, cutoff) for child in parent.split(graph, split.on)]
                gains = np.clip(np.array(values) - value, 1e-6 * min(room, 1 + abs(value)), room)
                self._rates.setdefault(split.key, []).append(gains / split.moves)
            best, best_gains, misses = (
                (split, gains, 0) if gains.prod() > best_gains.prod() else (best, best_gains, misses + 1)
            )
            if misses >= patience or best_gains.min() >= room:
                break
        return list(parent.split(graph, best.on))[:: 1 if best_gains[1] <= best_gains[0] else -1]

    def _probe(self, parent: Subproblem, child: Subproblem, basis: Any, cutoff: float) -> float:
        """The child's LP value after a few pivots. It guides the choice, and prunes nothing."""
        lp = self._lp
        extra = [joining_row(lp.graph, pair) for pair in child.joined[len(parent.joined) :]]
        lp.add_rows(extra)
        lp.allow(child.nodes, child.edges(lp.graph, lp.edges))
        value = np.inf if lp.solve(cutoff, _PROBE_PIVOTS) is State.INFEASIBLE else lp.objective
        lp.drop_rows(np.arange(len(lp.rows)) >= len(lp.rows) - len(extra))
        lp.restore(basis)
        return value


def _pair_splits(point: Point) -> Iterator[Split]:
    for p, q in np.argwhere(np.triu(np.abs(point.adjacency - 0.5) < 0.5 - _FRACTIONAL)).tolist():
        yield Split((p, q), (p, q), point.adjacency[p, q])


def _node_splits(point: Point) -> Iterator[Split]:
    """Order a cluster along the line between its two most unlike used nodes, and cut it where half the y is."""
    graph = point.graph
    for cluster in np.flatnonzero(graph.least_by_cluster(-point.y) > _FRACTIONAL - 1).tolist():
        nodes, unlike = graph.clusters[cluster], graph.differences(cluster)
        used = np.flatnonzero(point.used[nodes])
        a, b = np.unravel_index(unlike[np.ix_(used, used)].argmax(), (len(used), len(used)))
        along = unlike[used[a]] - unlike[used[b]]
        order = np.argsort(along, kind="stable")
        total, gaps = np.cumsum(point.y[nodes[order]])[:-1], np.diff(along[order])
        if len(total):
            cut = np.lexsort((-gaps, np.abs(total - 0.5).round(6)))[0]
            if _FRACTIONAL < total[cut] < 1 - _FRACTIONAL:
                yield Split(cluster, nodes[order[: cut + 1]], total[cut])


def _undecided(parent: Subproblem, point: Point) -> Pair | Ints | None:
    """The point is a tour, but rounding errors left the bound short. Fix more of it, until it alone is left."""
    graph = point.graph
    open_choice = parent.nodes & (np.bincount(graph.cluster_of, parent.nodes) > 1)[graph.cluster_of]
    if open_choice.any():
        return np.array([np.where(open_choice, point.y, -1).argmax()])
    pairs = ((p, q) for p, q in np.argwhere(np.triu(point.adjacency) > 0.5).tolist())
    return next((pair for pair in pairs if pair not in parent.joined), None)
