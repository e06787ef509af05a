"""Reduced costs of all candidate edges, and the bound that they prove.

For any multipliers at all, with those on cuts not negative, a tour costs at least

    - sum of multiplier * rhs  +  the reduced costs of its nodes  +  the reduced costs of its edges.

A tour has one node in each cluster and each edge at most once, which bounds the last two terms. So the bound
holds whether or not the LP was solved, or solved accurately, and whichever edges it held. A fleet's depot and its
edges can be used more often, and are charged at the worse end of their range. An optional cluster is charged the lesser
of its best node and of what skipping it costs.

A row of a pool counts like a cut. An added variable's reduced cost is its own cost and what those rows add, and it is
charged at the worse of its bounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Bools, Floats, Ints, batches, row_blocks
from ...side.inequalities import NO_BOUNDS, Bounds
from .cuts.rows import AnyRow, Row, by_pool, edge_coefficients, set_rows
from .graph import Graph
from .lp import Duals

_ROUNDING = 1e-14  # of all that a bound adds up: about 50 times the error of one operation


@dataclass(frozen=True)
class Tuning:
    negative: float = 1e-7  # HiGHS's own tolerance: it would not pivot on a smaller reduced cost
    entering_per_node: int = 2  # in a round; more mostly stay at 0, and slow each pivot
    promising_per_node: float = 4  # the shortlist, from which each node then takes its best
    few_edges_per_node: int = 20  # up to here, keeping each cut's coefficients beats a product over all pairs of nodes
    spare_coefficients: int = 1000  # rows that are remembered beyond twice those in use
    edges_between_checks: int = 1 << 21  # of the clock
    cached_cells: int = 1 << 17  # coefficients that are made floats at once, to stay in the processor's cache
    # Ties go by number * this, modulo the prime below. That scatters the picks and needs no random state.
    hash_factor: int = 2654435761
    hash_modulus: int = 1000003


tuning = Tuning()


@dataclass
class Prices:
    """A tour costs at least `bound` plus the positive parts of `nodes` and `edges` over those that it uses.

    They have an entry for each node and for each candidate edge, which is inf for one that is not allowed.
    `skips`, of shape (m,), is the same for skipping each cluster.
    """

    bound: float
    nodes: Floats
    edges: Floats
    skips: Floats


def price(
    graph: Graph,
    held: Sequence[AnyRow],
    duals: Duals,
    nodes: Bools,
    edges: Bools,
    bounds: Bounds = NO_BOUNDS,
    with_costs: bool = True,
    skip_costs: Floats | None = None,
) -> Prices:
    """Price the allowed nodes and edges. Without costs, a positive bound proves that they hold no tour.

    `skip_costs` are those of a subproblem, in place of the graph's.
    """
    active = np.flatnonzero(duals.cuts)
    active_rows = [held[k] for k in active.tolist()]
    rows, is_set_row = set_rows(active_rows)
    multipliers = duals.cuts[active[is_set_row]]
    rhs = np.array([row.rhs for row in rows])

    on_edges = _from_cuts(graph, rows, multipliers)
    pools_bound, pools_on_nodes, on_added = _add_pools(on_edges, graph, active_rows, duals.cuts[active])
    for span in batches(len(on_edges), tuning.edges_between_checks):
        graph.check()
        cost = graph.cost[span] if with_costs else 0.0
        on_edges[span] += cost - duals.at_tail[graph.tail[span]] - duals.at_head[graph.head[span]]
    on_edges[~edges] = np.inf

    y = np.array([row.y for row in rows]).reshape(-1, graph.n)
    on_nodes = np.where(nodes, duals.at_tail + duals.at_head + multipliers @ y + pools_on_nodes, np.inf)
    skips = graph.skip_costs if skip_costs is None else skip_costs
    if with_costs:
        on_nodes += graph.visit_costs[graph.cluster_of]
    else:
        skips = np.where(np.isinf(skips), np.inf, 0)
    least = np.minimum(graph.least_by_cluster(on_nodes), skips)
    if np.isinf(least).any():  # a cluster has no node left
        return Prices(np.inf, on_nodes, on_edges, skips)

    gainful = np.flatnonzero(on_edges < 0)
    negative = (on_edges[gainful] * graph.most_uses(gainful)).sum()
    of_nodes = np.minimum(least * graph.fewest_visits, least * graph.most_visits).sum()
    if graph.has_optional:
        of_nodes = least.sum()
    longest = graph.most_visits.sum()  # in edges
    magnitude = longest * (np.abs(duals.at_tail).max() + np.abs(duals.at_head).max())
    magnitude += multipliers @ (np.abs(rhs) + 2 * longest)
    magnitude -= negative
    if with_costs:
        magnitude += np.abs(graph.visit_costs).sum() + skips[least == skips].sum()
        on_added += graph.added_costs
        magnitude += np.abs(graph.added_costs) @ np.abs(bounds).max(axis=0)
    pools_bound += np.minimum(on_added * bounds.lower, on_added * bounds.upper).sum()
    bound = -(multipliers @ rhs) + of_nodes + negative - _ROUNDING * magnitude + pools_bound
    bound = float(bound) if np.isfinite(bound) else -np.inf
    return Prices(bound, on_nodes - least[graph.cluster_of], on_edges, skips - least)


def _add_pools(
    on_edges: Floats, graph: Graph, rows: Sequence[AnyRow], multipliers: Floats
) -> tuple[float, Floats, Floats]:
    """Add what the rows of pools give to the edges' reduced costs.

    Returns what they give the bound, each node, and each added variable.
    """
    on_columns = np.zeros(graph.n + len(graph.added_costs))
    bound = 0.0
    for pool, (places, numbers) in by_pool(rows).items():
        total = pool.weighted_sum(numbers, multipliers[places], graph)
        on_edges += total.on_edges
        on_columns[pool.columns] += total.on_columns
        bound -= total.rhs + _ROUNDING * total.size
    on_nodes, on_added = np.split(on_columns, [graph.n])
    return bound, on_nodes, on_added


def _from_cuts(graph: Graph, rows: Sequence[Row], multipliers: Floats) -> Floats:
    """What the cuts add to the reduced cost of each candidate edge."""
    total = np.zeros(len(graph.cost))
    if len(total) <= tuning.few_edges_per_node * graph.n:
        _add_by_coefficients(total, graph, rows, multipliers)
        return total
    plain = [k for k, row in enumerate(rows) if row.handle is None]
    combs = [k for k, row in enumerate(rows) if row.handle is not None]
    _add_by_sets(total, graph, [rows[k] for k in plain], multipliers[plain])
    _add_by_coefficients(total, graph, [rows[k] for k in combs], multipliers[combs])
    return total


def _add_by_sets(total: Floats, graph: Graph, rows: Sequence[Row], multipliers: Floats) -> None:
    """For rows of one set: entry (i, j) of sets.T @ diag(weights) @ heads adds the weights of those with i and j."""
    sets = np.array([row.sets[0] for row in rows], dtype=float).reshape(-1, graph.n)
    is_directed = any(row.heads is not None for row in rows)
    heads = np.array([row.head_set for row in rows], dtype=float) if is_directed else sets
    weights = multipliers * [row.sign for row in rows]
    for tails in row_blocks(graph.n, cells=tuning.edges_between_checks):
        graph.check()
        on_pairs = (sets[:, tails].T * weights) @ heads  # (tails, n)
        span = slice(*np.searchsorted(graph.tail, (tails.start, tails.stop)))
        total[span] += on_pairs[graph.tail[span] - tails.start, graph.head[span]]


def _add_by_coefficients(total: Floats, graph: Graph, rows: Sequence[Row], multipliers: Floats) -> None:
    """For any rows. Their coefficients are remembered, since most are still there in the next round."""
    known = graph.coefficients
    if len(known) > 2 * len(rows) + tuning.spare_coefficients:
        known.clear()
    new = [row for row in rows if row not in known]
    for block in row_blocks(len(new), len(total)):
        graph.check()
        known.update(zip(new[block], edge_coefficients(new[block], graph.tail, graph.head)))
    for block in row_blocks(len(rows), len(total), tuning.cached_cells):
        total += multipliers[block] @ np.array([known[row] for row in rows[block]], dtype=float)


def entering(graph: Graph, prices: Prices, present: Ints, tolerance: float = tuning.negative) -> Ints:
    """The edges outside the LP with a negative reduced cost: the best few at each node."""
    wanted = prices.edges < -tolerance
    wanted[present] = False
    edges = np.flatnonzero(wanted)
    return edges[cheapest_at_nodes(graph, edges, prices.edges[edges], tuning.entering_per_node)]


def promising(graph: Graph, prices: Prices, present: Ints) -> Ints:
    """The edges outside the LP that are nearest to entering, with the reduced costs of their nodes counted too.

    One that enters with a negative reduced cost jumps to its upper bound, which takes the dual simplex many pivots to
    undo. So it pays to bring them in a round early.
    """
    values = prices.edges.copy()
    values[present] = np.inf
    for span in batches(len(values), tuning.edges_between_checks):
        graph.check()
        values[span] += prices.nodes[graph.tail[span]] + prices.nodes[graph.head[span]]
    count = min(int(tuning.promising_per_node * graph.n), len(values) - 1)
    edges = np.flatnonzero(values < np.partition(values, count)[count])
    return edges[cheapest_at_nodes(graph, edges, values[edges], 1)]


def cheapest_at_nodes(graph: Graph, edges: Ints, values: Floats, count: int) -> Bools:
    """Which of the edges are picked, if `count` times each node picks its least free one as tail, and then as head."""
    if len(edges) > tuning.edges_between_checks:
        return _cheapest_piece_by_piece(graph, edges, values, count)
    values = values.copy()
    chosen = np.zeros(len(edges), dtype=bool)
    for end in (graph.tail[edges], graph.head[edges]) * count:
        graph.check()
        least = np.full(graph.n, np.inf)
        np.minimum.at(least, end, values)
        ties = np.flatnonzero((values == least[end]) & ~chosen)
        ties = ties[np.argsort(ties * tuning.hash_factor % tuning.hash_modulus)]
        pick_of_node = np.full(graph.n, -1)
        pick_of_node[end[ties]] = ties  # of a node's ties, the last one stays
        picks = pick_of_node[pick_of_node >= 0]
        chosen[picks] = True
        values[picks] = np.inf
    return chosen


def _cheapest_piece_by_piece(graph: Graph, edges: Ints, values: Floats, count: int) -> Bools:
    """`cheapest_at_nodes` for very many edges, narrowed down in pieces so that a time limit can cut in."""
    chosen = np.zeros(len(edges), dtype=bool)
    for piece in batches(len(edges), tuning.edges_between_checks):
        chosen[piece] = cheapest_at_nodes(graph, edges[piece], values[piece], count)
    if np.count_nonzero(chosen) < len(edges) / 2:
        chosen[chosen] = cheapest_at_nodes(graph, edges[chosen], values[chosen], count)
    return chosen
