"""The variable neighbourhood search of Hu and Raidl, "Effective neighborhood structures for the generalized
traveling salesman problem"."""

import numpy as np

from ..problem.arrays import Ints
from ..problem.run import Run
from ..problem.validation import check_count
from . import generalized_two_opt
from .insertion import insertion_tour
from .landscape import Landscape
from .lin_kernighan import LinKernighan
from .lns import offer_or_repair
from .nearest_neighbor import best_greedy_tour


def vns(run: Run, *, patience: int = 10, neighbors: int = 10, kicks: int = 1) -> None:
    """Shake the best tour ever harder, and descend through two neighbourhoods after each shake.

    Parameters
    ----------
    patience
        Stop after this many rounds of shakes, of 1 to m / 7 changes each, without a better tour.
    neighbors, kicks
        The candidate edges at each node, and the double bridges, in each call of chained Lin-Kernighan.
    """
    check_count("patience", patience, 0)
    check_count("neighbors", neighbors)
    check_count("kicks", kicks, 0)
    land = Landscape(run.instance, run.check)

    def descend(tour: Ints) -> Ints:
        """Variable neighbourhood descent, with the cheaper neighbourhood first."""
        while True:
            tour = generalized_two_opt.descend(land, tour)
            run.offer(tour)
            if (exchanged := _exchange_node(run, land, tour, neighbors, kicks)) is None:
                return tour
            tour = exchanged
            run.offer(tour)

    start = best_greedy_tour if run.instance.points is None else insertion_tour
    best, stale = descend(np.array(run.tour) if run.tour else start(run, land)), 0
    while stale < patience:
        stale, strength = stale + 1, 1
        while strength <= max(1, land.m // 7):
            tour = descend(_shake(land, best, strength, run.rng))
            if _shorter(land, tour, best):
                best, stale, strength = tour, 0, 1
            else:
                strength += 1
    offer_or_repair(run, land, best)


def _shorter(land: Landscape, tour: Ints, other: Ints) -> bool:
    return bool(land.lengths(tour) < land.lengths(other) * (1 - 1e-12) - 1e-5)


def _exchange_node(run: Run, land: Landscape, tour: Ints, neighbors: int, kicks: int) -> Ints | None:
    """Section 4.2: the next better tour that one other node and a new order give, if there is one."""
    place_of = land.cluster_of[tour].argsort()
    others = np.setdiff1d(np.arange(land.n), tour)
    for node in run.rng.permutation(others if len(others) else tour):  # a plain TSP has only orders to try
        run.check()
        place, nodes = int(place_of[land.cluster_of[node]]), tour.copy()
        nodes[place] = node
        search = LinKernighan(land.weights[nodes][:, nodes], land.symmetric, neighbors)
        changed = nodes[search.chained([(place + step) % land.m for step in (-1, 1, 0)], kicks, run.rng)]
        if _shorter(land, changed, tour):
            return changed
    return None


def _shake(land: Landscape, tour: Ints, strength: int, rng: np.random.Generator) -> Ints:
    """Section 5: exchange `strength` nodes within their clusters, and make as many swaps in the order."""
    tour, places = tour.copy(), rng.choice(land.m, strength, replace=False)
    tour[places] = land.random_nodes(land.cluster_of[tour[places]], rng)
    for a, b in rng.integers(land.m, size=(strength, 2)):
        tour[a], tour[b] = tour[b], tour[a]
    return tour
