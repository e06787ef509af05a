"""Choosing how to split a subproblem: on whether two clusters are neighbours, or on part of a cluster.

Where a constraint depends on direction, the question is which cluster follows which. Adapters may offer further ones.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...problem.arrays import Floats
from .adapters.protocol import EngineAdapter
from .graph import Graph
from .lp import NodeLP, State
from .point import Point
from .subproblem import Adjacency, NodeChoice, Question, Split, Subproblem, Succession, is_fractional
from .tolerances import TIE_DECIMALS


@dataclass(frozen=True)
class Tuning:
    reliable: int = 3  # trials of a split, after which its average stands in for another
    probe_pivots: int = 40  # for each child: enough to rank splits, at a fraction of the cost of solving them
    cluster_discount: float = 0.7  # untried splits of a cluster tend to gain less than those of a pair
    patience: int = 4  # splits in a row that may fail to beat the best; twice as many are looked at in all
    early_patience: int = 6  # the same near the root, where a choice shapes all of the tree
    early_depth: int = 2
    # Gains are held between these multiples of the LP's value, since a product with 0 or inf would rank nothing.
    least_gain: float = 1e-6
    most_gain: float = 1e6


tuning = Tuning()

PseudoCosts = dict[Hashable, tuple[list[float], ...]]  # the gains that each split has shown, per unit moved


class Brancher:
    """Reliability branching: splits are tried on the LP until their average gains, the pseudo-costs, are known.

    A split's gains have shape (2,): the rise of the LP's value in each child. Their product ranks the split.
    After Achterberg, Koch and Martin, "Branching rules revisited".
    """

    def __init__(self, lp: NodeLP, adapters: Sequence[EngineAdapter]) -> None:
        self._lp = lp
        self._adapters = adapters
        # For asymmetric costs alone, branching on the direction gains nothing.
        self._direction_matters = lp.graph.directed and any(adapter.depends_on_direction for adapter in adapters)
        self.pseudo_costs: PseudoCosts = {}

    def take_in(self, others: PseudoCosts) -> None:
        """Those of another process, for each split that it has tried more often."""
        for key, rates in others.items():
            if len(rates) > len(self.pseudo_costs.get(key, ())):
                self.pseudo_costs[key] = rates

    def branch(self, parent: Subproblem, point: Point, cutoff: float) -> list[Subproblem]:
        """The children, with the more promising one last. There are none if the parent holds only the point's tour."""
        graph = point.graph
        splits = [*(_step_splits(point) if self._direction_matters else _pair_splits(point)), *_cluster_splits(point)]
        splits += [split for adapter in self._adapters for split in adapter.splits(point)]
        if not splits:
            on = self._undecided(parent, point)
            return [] if on is None else _children(parent, on, graph)
        best, gains = self._choose(parent, splits, cutoff)
        children = _children(parent, best.on, graph)
        return children if gains[1] <= gains[0] else children[::-1]

    def _undecided(self, parent: Subproblem, point: Point) -> Question | None:
        """The point is a tour, but by rounding the bound is short of it, or it violates a row. Fix it, bit by bit."""
        graph = point.graph
        nodes_left = np.bincount(graph.cluster_of, parent.nodes)
        has_a_rival = (
            parent.nodes & ((nodes_left > 1) & (np.bincount(graph.cluster_of, point.y) > 0.5))[graph.cluster_of]
        )
        if has_a_rival.any():
            return NodeChoice(np.array([np.where(has_a_rival, point.y, -1).argmax()]))
        questions: list[Question]
        if self._direction_matters:
            questions = [Succession(p, q) for p, q in np.argwhere(point.steps > 0.5).tolist()]
        else:
            questions = [Adjacency(p, q) for p, q in np.argwhere(point.between_stops > 0.5).tolist()]
        questions += [question for adapter in self._adapters for question in adapter.last_questions(point)]
        return next((question for question in questions if question not in parent.affirmed), None)

    def _choose(self, parent: Subproblem, splits: list[Split], cutoff: float) -> tuple[Split, Floats]:
        """The best split and its gains. They are tried in the order of their expected gains."""
        lp = self._lp
        value = lp.objective
        size = 1 + abs(value)
        most = max(tuning.least_gain, min(cutoff - value, tuning.most_gain * size))  # a gain that prunes the child
        least = tuning.least_gain * min(most, size)
        patience = tuning.early_patience if parent.depth < tuning.early_depth else tuning.patience
        ranked = sorted(zip(splits, self._expected_gains(splits)), key=lambda pair: -pair[1].prod())

        best, _ = ranked[0]
        best_gains = np.zeros(2)
        misses = 0
        for split, gains in ranked[: 2 * patience]:
            if len(self.pseudo_costs.get(split.key, ())) < tuning.reliable:
                values = [self._probe(parent, child, cutoff) for child in split.on.children(parent, lp.graph)]
                gains = np.clip(np.array(values) - value, least, most)
                self.pseudo_costs[split.key] = (*self.pseudo_costs.get(split.key, ()), (gains / split.moves).tolist())
            if gains.prod() > best_gains.prod():
                best = split
                best_gains = gains
                misses = 0
            else:
                misses += 1
            if misses >= patience or best_gains.min() >= most:
                break
        return best, best_gains

    def _expected_gains(self, splits: list[Split]) -> list[Floats]:
        """From each split's own trials, or else from the average of all others."""
        known = {key: np.mean(rates, axis=0) for key, rates in self.pseudo_costs.items()}
        usual = np.mean(list(known.values()), axis=0) if known else np.ones(2)
        return [known.get(split.key, usual * split.promise) * split.moves for split in splits]

    def _probe(self, parent: Subproblem, child: Subproblem, cutoff: float) -> float:
        """The child's LP value after a few pivots. It guides the choice, and prunes nothing."""
        lp = self._lp
        with lp.trial():
            lp.add_rows(child.rows[len(parent.rows) :])
            lp.allow(child.nodes, child.edges(lp.graph, lp.edges))
            lp.set_bounds(child.bounds)
            lp.require(child.visited)
            state = lp.solve(cutoff, tuning.probe_pivots)
            return np.inf if state is State.INFEASIBLE else lp.objective


def _children(parent: Subproblem, on: Question, graph: Graph) -> list[Subproblem]:
    answered = zip((False, True), on.children(parent, graph))
    return [replace(child, path=(*parent.path, answer), question=on) for answer, child in answered]


def _pair_splits(point: Point) -> Iterator[Split]:
    """One for each two clusters with a fractional x between them."""
    for p, q in np.argwhere(is_fractional(point.between_stops)).tolist():
        yield Split(key=(p, q), on=Adjacency(p, q), value=point.adjacency[p, q])


def _cluster_splits(point: Point) -> Iterator[Split]:
    """Order a cluster along the line between its two most unlike used nodes, and cut it where half the y is."""
    graph = point.graph
    largest_y = -graph.least_by_cluster(-point.y)
    for cluster in np.flatnonzero(is_fractional(largest_y)).tolist():
        nodes = graph.clusters[cluster]
        used = np.flatnonzero(point.used[nodes])
        if len(used) < 2:
            continue
        unlike = graph.differences(cluster)
        a, b = np.unravel_index(unlike[np.ix_(used, used)].argmax(), (len(used), len(used)))
        along = unlike[used[a]] - unlike[used[b]]
        order = np.argsort(along, kind="stable")

        # Each of these has an entry for the cut after each node but the last.
        y_before = np.cumsum(point.y[nodes[order]])[:-1]
        imbalance = np.abs(y_before - point.y[nodes].sum() / 2).round(TIE_DECIMALS)
        width = np.diff(along[order])
        cut = np.lexsort((-width, imbalance))[0]  # the best balanced, and of those the widest
        if is_fractional(y_before[cut]):
            on = NodeChoice(nodes[order[: cut + 1]])
            yield Split(key=cluster, on=on, value=y_before[cut], promise=tuning.cluster_discount)


def _step_splits(point: Point) -> Iterator[Split]:
    """One for each fractional x from a cluster to another."""
    for p, q in np.argwhere(is_fractional(point.steps)).tolist():
        yield Split(key=Succession(p, q), on=Succession(p, q), value=point.steps[p, q])
