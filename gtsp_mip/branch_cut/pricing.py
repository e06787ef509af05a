"""Reduced costs of all candidate edges, and the bound that they prove.

For any multipliers at all, with those on cuts not negative, a tour costs at least

    - sum of multiplier * rhs  +  the reduced costs of its nodes  +  the reduced costs of its edges.

A tour has one node in each cluster and each edge at most once, which bounds the last two terms. So the bound
holds whether or not the LP was solved, or solved accurately, and whichever edges it held.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Bools, Floats, Ints, row_blocks
from .graph import Graph
from .lp import Duals
from .rows import Row


@dataclass
class Prices:
    """A tour costs at least `bound` plus the positive parts of `nodes` and `edges` over those that it uses."""

    bound: float
    nodes: Floats
    edges: Floats


def price(
    graph: Graph, rows: Sequence[Row], duals: Duals, nodes: Bools, edges: Bools, with_costs: bool = True
) -> Prices:
    """Price the allowed nodes and edges. Without costs, a positive bound proves that they hold no tour."""
    active = np.flatnonzero(duals.cuts > 0)
    rows, multipliers = [rows[k] for k in active], duals.cuts[active]
    on_nodes, degree, constant = duals.at_tail + duals.at_head, np.zeros(graph.n), 0.0
    reduced = graph.cost.copy() if with_costs else np.zeros(len(graph.cost))
    size = graph.m * (np.abs(duals.at_tail).max() + np.abs(duals.at_head).max())
    if rows:
        rhs = np.array([row.rhs for row in rows])
        on_nodes = on_nodes + multipliers @ np.array([row.y for row in rows])
        degree, constant = multipliers @ np.array([row.degree for row in rows]), -(multipliers @ rhs)
        size += multipliers @ (np.abs(rhs) + graph.m)
    sets = np.concatenate([np.empty((0, graph.n), bool), *(row.sets for row in rows)]).astype(float)
    weights = np.concatenate([np.empty(0), *(row.weights * value for row, value in zip(rows, multipliers))])
    at_tail, at_head = degree - duals.at_tail, degree - duals.at_head
    for block in row_blocks(graph.n, cells=1 << 21):
        graph.check()
        span = slice(*np.searchsorted(graph.tail, (block.start, block.stop)))
        tail, head = graph.tail[span], graph.head[span]
        shared = (sets[:, block].T * weights) @ sets
        reduced[span] += shared[tail - block.start, head] + at_tail[tail] + at_head[head]
    reduced[~edges] = np.inf
    on_nodes = np.where(nodes, on_nodes, np.inf)
    least = graph.by_cluster(on_nodes)
    if np.isinf(least).any():
        return Prices(np.inf, on_nodes, reduced)
    negative = reduced[reduced < 0].sum()
    bound = constant + least.sum() + negative - 1e-14 * (size - negative)  # less any rounding error
    return Prices(
        float(bound) if np.isfinite(bound) else -np.inf, on_nodes - least[graph.cluster_of], reduced
    )


def entering(graph: Graph, prices: Prices, present: Ints, tolerance: float = 1e-7) -> Ints:
    """The edges outside the LP with a negative reduced cost: the best few at each node."""
    wanted = prices.edges < -tolerance
    wanted[present] = False
    edges = np.flatnonzero(wanted)
    return edges[cheapest_at_nodes(graph, edges, prices.edges[edges], 2)]


def cheapest_at_nodes(graph: Graph, edges: Ints, values: Floats, count: int) -> Bools:
    """Which of the edges are among the `count` of least value at their tail or at their head."""
    values, chosen = values.copy(), np.zeros(len(edges), dtype=bool)
    ends = graph.tail[edges], graph.head[edges]
    for end in ends * count:
        graph.check()
        least, holder = np.full(graph.n, np.inf), np.full(graph.n, -1)
        np.minimum.at(least, end, values)
        ties = np.flatnonzero((values == least[end]) & ~chosen)
        ties = ties[np.argsort(ties * 2654435761 % 1000003)]  # spread the picks among equals
        holder[end[ties]] = ties
        chosen[holder[holder >= 0]], values[holder[holder >= 0]] = True, np.inf
    return chosen
