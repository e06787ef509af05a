"""The genetic algorithm of Matei and Pop, "An efficient genetic algorithm for solving the generalized
traveling salesman problem", and its local-global hybrid after Pop, Matei and Sabo."""

from typing import Literal

import numpy as np

from ..problem.arrays import Ints, row_blocks
from ..problem.errors import InputError, check_known
from ..problem.validation import check_count, check_number
from ..run.run import Run
from .parts import genetic
from .parts.landscape import Landscape
from .parts.layered import cheapest_cycles
from .parts.moves import pick
from .parts.repair import offer_or_repair
from .parts.ruin import trial


def ga(
    run: Run,
    *,
    mode: Literal["hybrid", "published"] = "hybrid",
    selection: Literal["plus", "comma"] = "plus",
    population: int | None = None,
    offspring: int | None = None,
    generations: int = 1000,
    patience: int | None = None,
    node_mutation: float = 0.05,
    order_mutation: float = 0.05,
    local_steps: int = 8,
) -> None:
    """Evolve cluster orders and their nodes.

    Parameters
    ----------
    mode
        ``published`` inherits and mutates the nodes. ``hybrid`` gives each order its best nodes, improves
        offspring locally, and prefers distinct survivors.
    selection
        ``plus``: the fittest of parents and offspring survive. ``comma``: the fittest offspring do.
    population, offspring
        Mu and lambda: five for each cluster, and twice the population, by default.
    generations, patience
        Stop after this many generations, or this many without a better tour (40 in the hybrid by default).
    node_mutation, order_mutation
        The chance of each mutation, for each offspring.
    local_steps
        The hybrid's ruin-and-recreate attempts on each offspring.
    """
    check_known("mode", mode, ("hybrid", "published"))
    check_known("selection", selection, ("plus", "comma"))
    hybrid, m = mode == "hybrid", run.instance.n_clusters
    mu = min(5 * m, 2000) if population is None else population
    check_count("population", mu)
    size = 2 * mu if offspring is None else offspring
    check_count("generations", generations, 0)
    patience = (40 if hybrid else generations + 1) if patience is None else patience
    for name, count, least in (
        ("offspring", size, 1),
        ("patience", patience, 1),
        ("local_steps", local_steps, 0),
    ):
        check_count(name, count, least)
    check_number("node_mutation", node_mutation, 0, 1)
    check_number("order_mutation", order_mutation, 0, 1)
    if selection == "comma" and size < mu:
        raise InputError("comma selection needs at least as many offspring as the population")
    if (mu + size) * m > 1e8:
        raise InputError("the population and its offspring would take several gigabytes; make them smaller")
    land, rng = Landscape(run.instance, run.check), run.rng

    def breed(tours: Ints, mothers: Ints, fathers: Ints) -> Ints:
        run.check()
        (order, nodes), (other_order, other_nodes) = (genetic.split(land, tours[p]) for p in (mothers, fathers))
        cuts = rng.integers(1, m, size=len(order))
        order, nodes = (
            genetic.cross_orders(order, other_order, cuts),
            genetic.cross_nodes(nodes, other_nodes, cuts),
        )
        genetic.mutate_nodes(land, nodes, node_mutation, rng)
        genetic.mutate_orders(order, order_mutation, rng)
        return _develop(land, pick(nodes, order), local_steps, rng) if hybrid else pick(nodes, order)

    run.offer(genetic.monte_carlo_start(land, 1, rng)[0])  # in case a limit cuts the rest short
    tours = genetic.monte_carlo_start(land, mu, rng)
    if run.tour:
        tours[0] = run.tour
    run.offer(tours[land.lengths(tours).argmin()])
    tours = cheapest_cycles(land, land.cluster_of[tours]) if hybrid else tours
    lengths, record, stale = land.lengths(tours), np.inf, 0
    for _ in range(generations):
        couples = genetic.tournament(lengths, size + size % 2, rng).reshape(-1, 2)
        mothers, fathers = couples.ravel()[:size], couples[:, ::-1].ravel()[:size]  # two children a couple
        children = [breed(tours, mothers[rows], fathers[rows]) for rows in row_blocks(size, m, 1 << 17)]
        tours = np.concatenate([tours] * (selection == "plus") + children)
        lengths = land.lengths(tours)
        survivors = np.argsort(lengths, kind="stable")
        if hybrid:
            survivors = survivors[np.argsort(np.diff(lengths[survivors], prepend=-1) < 1e-6, kind="stable")]
        tours, lengths = tours[survivors[:mu]], lengths[survivors[:mu]]
        run.offer(tours[0])
        record, stale = (lengths[0], 0) if lengths[0] < record - 1e-6 else (record, stale + 1)
        if stale >= patience:
            break
    offer_or_repair(run, land, tours[lengths.argmin()])


def _develop(land: Landscape, tours: Ints, steps: int, rng: np.random.Generator) -> Ints:
    """Local improvement, then the best nodes for each order."""
    lengths = land.lengths(tours)
    for _ in range(steps if land.m > 3 else 0):
        land.check()
        changed = trial(land, tours, 0.0, rng)
        new = land.lengths(changed)
        tours[new < lengths], lengths = changed[new < lengths], np.minimum(new, lengths)
    return cheapest_cycles(land, land.cluster_of[tours])
