"""Reduced costs of all candidate edges, and the bound that they prove.

For any multipliers at all, with those on cuts not negative, a tour costs at least

    - sum of multiplier * rhs  +  the reduced costs of its nodes  +  the reduced costs of its edges.

A tour has one node in each cluster and each edge at most once, which bounds the last two terms. So the bound
holds whether or not the LP was solved, or solved accurately, and whichever edges it held.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, row_blocks
from .cuts.rows import Row, edge_coefficients
from .graph import Graph
from .lp import Duals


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
    active = np.flatnonzero(duals.cuts).tolist()
    rows, multipliers = [rows[k] for k in active], duals.cuts[active]
    rhs, y = np.array([row.rhs for row in rows]), np.array([row.y for row in rows]).reshape(-1, graph.n)
    on_nodes, constant = duals.at_tail + duals.at_head + multipliers @ y, -(multipliers @ rhs)
    size = graph.m * (np.abs(duals.at_tail).max() + np.abs(duals.at_head).max())
    size += multipliers @ (np.abs(rhs) + 2 * graph.m)
    reduced = _from_cuts(graph, rows, multipliers)
    for span in row_blocks(len(reduced), 1, 1 << 22):
        graph.check()
        reduced[span] += (
            graph.cost[span] * with_costs - duals.at_tail[graph.tail[span]] - duals.at_head[graph.head[span]]
        )
    reduced[~edges] = np.inf
    on_nodes = np.where(nodes, on_nodes, np.inf)
    least = graph.least_by_cluster(on_nodes)
    if np.isinf(least).any():
        return Prices(np.inf, on_nodes, reduced)
    negative = reduced[reduced < 0].sum()
    bound = constant + least.sum() + negative - 1e-14 * (size - negative)  # less any rounding error
    return Prices(float(bound) if np.isfinite(bound) else -np.inf, on_nodes - least[graph.cluster_of], reduced)


def _from_cuts(graph: Graph, rows: Sequence[Row], multipliers: Floats) -> Floats:
    """What the cuts add to the reduced cost of each candidate edge."""
    total = np.zeros(len(graph.cost))
    if len(total) <= 20 * graph.n:  # few edges: go by the coefficients, and remember them
        direct = list(range(len(rows)))
    else:
        direct = [k for k, row in enumerate(rows) if row.handle is not None]
        plain = [k for k, row in enumerate(rows) if row.handle is None]
        sets = np.array([rows[k].sets[0] for k in plain], dtype=float).reshape(-1, graph.n)
        weights = multipliers[plain] * [rows[k].sign for k in plain]
        for block in row_blocks(graph.n, cells=1 << 21):
            graph.check()
            span = slice(*np.searchsorted(graph.tail, (block.start, block.stop)))
            total[span] = ((sets[:, block].T * weights) @ sets)[graph.tail[span] - block.start, graph.head[span]]
    known = graph.coefficients
    if len(known) > 2 * len(direct) + 1000:
        known.clear()
    new = [rows[k] for k in direct if rows[k] not in known]
    for block in row_blocks(len(new), len(total)):
        graph.check()
        known.update(zip(new[block], edge_coefficients(new[block], graph.tail, graph.head)))
    for block in row_blocks(len(direct), len(total), 1 << 17):
        total += multipliers[direct[block]] @ np.array([known[rows[k]] for k in direct[block]], dtype=float)
    return total


def entering(graph: Graph, prices: Prices, present: Ints, tolerance: float = 1e-7) -> Ints:
    """The edges outside the LP with a negative reduced cost: the best few at each node."""
    wanted = prices.edges < -tolerance
    wanted[present] = False
    edges = np.flatnonzero(wanted)
    return edges[cheapest_at_nodes(graph, edges, prices.edges[edges], 2)]


def cheapest_at_nodes(graph: Graph, edges: Ints, values: Floats, count: int) -> Bools:
    """Which of the edges are among the `count` of least value at their tail or at their head."""
    values, chosen = values.copy(), np.zeros(len(edges), dtype=bool)
    if len(edges) > 1 << 21:  # narrow them down piece by piece, so that a time limit can cut in
        for piece in row_blocks(len(edges), 1, 1 << 21):
            chosen[piece] = cheapest_at_nodes(graph, edges[piece], values[piece], count)
        if np.count_nonzero(chosen) < len(edges) / 2:
            chosen[chosen] = cheapest_at_nodes(graph, edges[chosen], values[chosen], count)
        return chosen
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
