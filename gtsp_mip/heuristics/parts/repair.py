"""Working forbidden arcs, and the huge costs that stand for them, out of a tour."""

import numpy as np

from ...problem.arrays import Ints
from ...problem.instance import Instance, Owned
from ...run.run import Run
from ..dispatch import enumerate_orders
from .annealing import anneal, cooling
from .landscape import Landscape
from .layered import best_nodes

HUGE = 1e4  # times a typical arc


def offer_or_repair(run: Run, land: Landscape, tour: Ints) -> None:
    """Offer the tour that a method ends with, and repair it if that leaves the run with none."""
    run.offer(tour)
    if run.tour is None and land.m <= 3:
        enumerate_orders(run)
    elif run.tour is None:
        run.offer(repair(run, land, tour))


def repair(run: Run, land: Landscape, tour: Ints) -> Ints:
    """A tour with as few such arcs as a short search finds. Other costs would only stand in its way.

    Without any valid tour yet, only the forbidden arcs count.
    """
    instance = run.instance
    unwanted = np.isinf(instance.costs) if run.tour is None else 2 * np.isinf(instance.costs) + (land.weights > HUGE)
    bare = Landscape(Instance(Owned(unwanted.astype(float)), instance.clusters), run.check)
    fewest, best = np.inf, tour
    for found in anneal(bare, np.tile(tour, (8, 1)), 4, cooling(2, 0.5, 100 + 10 * land.m), run.rng):
        if (count := float(bare.lengths(found))) < fewest:
            fewest, best = count, found.copy()
        if fewest == 0:
            break
    return best_nodes(land, best)
