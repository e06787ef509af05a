"""Many minimum cuts in one call, for separating subtour, precedence and capacity cuts."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..problem.arrays import Bools, Floats, Ints, row_blocks

EDGES_IN_A_FLOW = 1 << 13  # in all copies of the support that SciPy gets at once; more slow each other down
_PRECISION = 1 << 24  # SciPy's flows are 32-bit integers


def minimum_cuts(
    tail: Ints, head: Ints, capacity: Floats, supply: Floats, demand: Floats, check: Callable[[], None] = lambda: None
) -> tuple[Floats, Bools]:
    """One minimum cut of an undirected graph for each line of `supply` and `demand`.

    A source is tied to node v with capacity ``supply[k, v]``, and a sink with ``demand[k, v]``. Many
    problems are solved as one flow, on disjoint copies of the graph. `check` may raise to end the work.

    `tail`, `head` and `capacity` have shape (edges,), and the other two (problems, nodes). Returns the value of each
    cut, and its smallest source side, of shape (problems, nodes).
    """
    ends = np.r_[tail, head], np.r_[head, tail]
    sides = np.empty(supply.shape, dtype=bool)
    for block in row_blocks(len(supply), len(capacity) + supply.shape[1], EDGES_IN_A_FLOW):
        check()
        both_ways = np.tile(capacity, (len(supply[block]), 2))
        sides[block] = source_sides(*ends, both_ways, supply[block], demand[block])
    across = (sides[:, tail] != sides[:, head]) @ capacity
    cut_ties = np.where(sides, demand, supply).sum(axis=1)
    return across + cut_ties, sides


def source_sides(tail: Ints, head: Ints, capacity: Floats, supply: Floats, demand: Floats) -> Bools:
    """The sides that `minimum_cuts` gives, for a directed graph whose `capacity` has shape (problems, arcs)."""
    copies, n = supply.shape
    source = copies * n
    sink = source + 1
    first_nodes = np.arange(0, source, n)[:, None]
    fed = np.flatnonzero(supply)
    drained = np.flatnonzero(demand)

    # The arcs: those of each copy, then those from the source, then those to the sink.
    tails = np.concatenate(((first_nodes + tail).ravel(), np.full(len(fed), source), drained))
    heads = np.concatenate(((first_nodes + head).ravel(), fed, np.full(len(drained), sink)))
    sizes = np.concatenate((capacity.ravel(), supply.ravel()[fed], demand.ravel()[drained]))
    return _source_side(tails, heads, sizes, source)[:source].reshape(copies, n)


def sides_within(tail: Ints, head: Ints, capacity: Floats, supply: Floats, regions: Bools) -> Bools:
    """The sides that `minimum_cuts` gives if all nodes outside a region are the sink. Only the regions are copied.

    `supply` and `regions` have shape (problems, nodes).
    """
    tail, head = np.r_[tail, head], np.r_[head, tail]
    source = int(regions.sum())
    sink = source + 1
    copy_of = np.full(regions.shape, sink)
    copy_of[regions] = np.arange(source)
    problems, arcs = np.nonzero(regions[:, tail])
    is_fed = regions & (supply > 0)

    tails = np.r_[copy_of[problems, tail[arcs]], np.full(np.count_nonzero(is_fed), source)]
    heads = np.r_[copy_of[problems, head[arcs]], copy_of[is_fed]]
    sizes = np.r_[np.tile(capacity, 2)[arcs], supply[is_fed]]
    return _source_side(tails, heads, sizes, source)[copy_of]


def _source_side(tails: Ints, heads: Ints, sizes: Floats, source: int) -> Bools:
    """The smallest one of a minimum cut, in a network whose last two nodes are the source and the sink."""
    sink = source + 1
    integer_sizes = np.rint(sizes * _PRECISION).astype(np.int32)
    network = csr_array((integer_sizes, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1))
    residual = network - maximum_flow(network, source, sink).flow
    reached = np.zeros(sink + 1, dtype=bool)
    reached[breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return reached
