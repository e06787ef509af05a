"""The nearest-neighbour start of Hu and Raidl, "Effective neighborhood structures for the generalized
traveling salesman problem", section 3.1."""

import numpy as np

from ..problem.arrays import Ints, row_blocks
from ..run.run import Run
from .parts.landscape import Landscape
from .parts.moves import greedy_tours
from .parts.repair import offer_or_repair


def nearest_neighbor(run: Run) -> None:
    """From each node in turn, go on to the nearest node of an unvisited cluster. Keep the best tour."""
    land = Landscape(run.instance, run.check)
    offer_or_repair(run, land, best_greedy_tour(run, land))


def best_greedy_tour(run: Run, land: Landscape) -> Ints:
    best = []
    for starts in row_blocks(land.n, land.n * land.m, 1 << 24):
        tours = greedy_tours(land, np.arange(starts.start, starts.stop))
        best.append(tours[land.lengths(tours).argmin()].copy())
        run.offer(best[-1])
        run.check()
    return best[int(land.lengths(np.array(best)).argmin())]
