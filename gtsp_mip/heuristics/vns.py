"""The variable neighbourhood search of Hu and Raidl, "Effective neighborhood structures for the generalized
traveling salesman problem"."""

import numpy as np

from ..problem.arrays import Ints, row_blocks
from ..problem.validation import check_count
from ..run.run import Run
from .insertion import insertion_tour
from .nearest_neighbor import best_greedy_tour
from .parts import generalized_two_opt
from .parts.landscape import Landscape
from .parts.lin_kernighan import LinKernighan
from .parts.repair import offer_or_repair


def vns(run: Run, *, patience: int = 10, neighbors: int = 10, kicks: int = 30) -> None:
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
    check_count("kicks", kicks)
    land = Landscape(run.instance, run.check)
    dead_ends: set[tuple[bytes, float]] = set()  # local optima, to which most shakes fall back
    tried: set[bytes] = set()

    def descend(tour: Ints) -> Ints:
        """Variable neighbourhood descent, with the cheaper neighbourhood first."""
        while True:
            tour = generalized_two_opt.descend(land, tour)
            run.offer(tour)
            mark = (np.sort(tour).tobytes(), round(float(land.lengths(tour)), 4))
            if mark in dead_ends or (exchanged := _exchange_node(run, land, tour, neighbors, kicks, tried)) is None:
                dead_ends.add(mark)
                return tour
            tour = exchanged
            run.offer(tour)

    start = best_greedy_tour if run.instance.points is None else insertion_tour
    best, stale = descend(np.array(run.tour) if run.tour else start(run, land)), 0
    while stale < patience:
        stale, strength = stale + 1, 1
        tried.clear()
        while strength <= max(1, land.m // 7):
            tour = descend(_shake(land, best, strength, run.rng))
            if _shorter(land, tour, best):
                best, stale, strength = tour, 0, 1
            else:
                strength += 1
    offer_or_repair(run, land, best)


def _shorter(land: Landscape, tour: Ints, other: Ints) -> bool:
    return bool(land.lengths(tour) < land.lengths(other) * (1 - 1e-12) - 1e-5)


def _exchange_node(run: Run, land: Landscape, tour: Ints, neighbors: int, kicks: int, tried: set[bytes]) -> Ints | None:
    """Section 4.2: the next better tour that one other node and a new order give, if there is one.

    The TSPs of all neighbours differ in one city, so they share their chain of kicks: it is run once, on the
    tour's own nodes, and each neighbour then needs Lin-Kernighan only from the city that changed.
    `tried` holds the stretches of five stops in whose middle no exchange helped; those are passed over.
    """
    m, weights = land.m, land.weights
    search = LinKernighan(weights[np.ix_(tour, tour)], land.symmetric, neighbors)
    for rounds in row_blocks(kicks, 1, 100):
        run.check()
        if _shorter(land, changed := tour[search.chained(range(m), rounds.stop - rounds.start, run.rng)], tour):
            return changed
    for place in run.rng.permutation(m).tolist():
        stretch = tour.take(range(place - 2, place + 3), mode="wrap")
        if (mark := min(stretch.tobytes(), stretch[:: -1 if land.symmetric else 1].tobytes())) in tried:
            continue
        nodes, cluster = tour.copy(), land.clusters[land.cluster_of[tour[place]]]
        for node in cluster[cluster != tour[place]]:
            run.check()
            nodes[place] = node
            search.replace(place, weights[node, nodes], weights[nodes, node])
            changed = nodes[search.chained([(place + step) % m for step in (-1, 1, 0)], 0, run.rng)]
            if _shorter(land, changed, tour):
                return changed
        search.replace(place, weights[tour[place], tour], weights[tour, tour[place]])
        tried.add(mark)
    return None


def _shake(land: Landscape, tour: Ints, strength: int, rng: np.random.Generator) -> Ints:
    """Section 5: exchange `strength` nodes within their clusters, and make as many swaps in the order."""
    tour, places = tour.copy(), rng.choice(land.m, strength, replace=False)
    tour[places] = land.random_nodes(land.cluster_of[tour[places]], rng)
    for a, b in rng.integers(land.m, size=(strength, 2)):
        tour[a], tour[b] = tour[b], tour[a]
    return tour
