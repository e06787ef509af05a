"""The tours of up to two stops, where clusters are optional. They are few enough to try all.

An LP on edges cannot hold them, and a search that begins from a stop would miss the empty one. So whatever comes later
need only look at longer tours.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...problem.arrays import Floats, row_blocks
from ...problem.costs.tolerance import ROUNDING
from ...run.run import Run

_TERMS = 8  # at most so many floats are rounded in one of these sums


def offer_short_tours(run: Run) -> None:
    """Afterwards none of them beats the incumbent. For a fleet, it offers only that all vehicles stay at home."""
    selection = run.reduction.selection
    assert selection is not None
    if vehicles := run.reduction.vehicles:
        run.offer(vehicles.depots)
        return
    required = np.count_nonzero(~selection.is_optional)
    if required > 2:
        return
    run.offer(())
    plain = run.instance
    cluster_of = plain.cluster_of
    nodes = np.arange(plain.n_nodes)
    worth = selection.worth[cluster_of]
    is_required = ~selection.is_optional[cluster_of]
    budget = selection.generous_budget(plain.costs)
    for rows in row_blocks(plain.n_nodes):
        run.check()
        # Entry (i, j) is the tour of those two nodes, or of i alone where they are the same.
        is_alone = nodes[rows, None] == nodes
        lengths = np.where(is_alone, selection.node_costs, plain.costs[rows] + plain.costs[:, rows].T)
        is_valid = (is_alone | (cluster_of[rows, None] != cluster_of)) & (lengths <= budget) & (lengths < np.inf)
        is_valid &= 1 * is_required[rows, None] + (is_required & ~is_alone) == required
        first, second = np.nonzero(is_valid)
        first += rows.start
        visited_worth = worth[first] + worth[second] * (first != second)
        for k in _promising(run, lengths[is_valid], visited_worth):
            run.offer(dict.fromkeys((first[k], second[k])))


def _promising(run: Run, lengths: Floats, visited_worth: Floats) -> Iterator[int]:
    """The places of some tours, the best first, for as long as rounding leaves any chance that they beat the last."""
    selection = run.reduction.selection
    assert selection is not None and len(lengths) == len(visited_worth)
    if selection.for_prizes:
        assert run.problem.prizes is not None
        values = -visited_worth
        constant = math.fsum((*selection.worth, *-run.problem.prizes))
    else:
        values = lengths - visited_worth
        constant = math.fsum(selection.worth)
    errors = _TERMS * ROUNDING * (np.abs(values) + visited_worth + abs(constant))
    least = values + constant - errors
    tried = set()
    for k in np.lexsort((lengths, least)).tolist():
        if least[k] >= run.value:
            return
        if (key := (visited_worth[k], 0 if selection.for_prizes else lengths[k])) not in tried:
            yield k
            if run.value <= least[k] + 2 * errors[k]:  # it was valid, so its equals can do no better
                tried.add(key)
