"""Giving routes to vehicles in the cheapest way, exactly."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints

Exact = NDArray[Any]  # of Python's integers, which have no limit on their size

_MANTISSA_BITS = 53


def cheapest_assignment(legs: Sequence[Floats]) -> list[int]:
    """The vehicle for each route. ``legs[r]`` has shape (vehicles, arcs): what each vehicle pays on route r.

    SciPy solves this in floats, which lose a small difference beside a huge cost. So its answer is only the
    start, and is improved in integers until no exchange of vehicles pays.
    """
    routes = len(legs)
    vehicles = len(legs[0])
    if all((route == route[0]).all() for route in legs):
        return list(range(routes))
    from scipy.optimize import linear_sum_assignment

    costs = np.zeros((vehicles, vehicles), dtype=object)  # staying at home is a route too
    costs[:routes] = _exact_totals(legs)
    scale = 1 << np.abs(costs).max().bit_length()  # or a float might not hold them
    rounded = (costs / scale).astype(float)
    driving = linear_sum_assignment(rounded[:routes])[1]
    chosen = np.r_[driving, np.setdiff1d(np.arange(vehicles), driving)]
    by_cost = rounded.sum(axis=1).argsort()
    while ring := _paying_exchange(costs, chosen, by_cost):
        chosen[np.roll(ring, -1)] = chosen[ring]
    return chosen[:routes].tolist()


def tightest_assignment(fits: Bools) -> list[int]:
    """The vehicle for each route, where they differ only in size. `fits` has shape (routes, vehicles).

    The heaviest route goes first, to the smallest vehicle that can carry it, or else to the largest that is left. If
    any assignment fits, this one does.
    """
    free = np.argsort(fits.sum(axis=0), kind="stable").tolist()
    chosen = [0] * len(fits)
    for route in np.argsort(fits.sum(axis=1), kind="stable").tolist():
        chosen[route] = next((vehicle for vehicle in free if fits[route, vehicle]), free[-1])
        free.remove(chosen[route])
    return chosen


def _exact_totals(legs: Sequence[Floats]) -> Exact:
    """Shape (routes, vehicles), in units of a power of two. A route with a forbidden arc outweighs all others."""
    arcs = np.hstack(legs).T  # (arcs, vehicles)
    first_arcs = np.cumsum([0, *(route.shape[1] for route in legs[:-1])])
    is_forbidden = arcs == np.inf
    mantissas, exponents = np.frexp(np.where(is_forbidden, 0, arcs))
    integers = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64).astype(object)
    totals = np.add.reduceat(integers << (exponents - exponents.min()), first_arcs)
    totals[np.logical_or.reduceat(is_forbidden, first_arcs)] = 2 * np.abs(totals).sum() + 1
    return totals


def _paying_exchange(costs: Exact, chosen: Ints, by_cost: Ints) -> list[int]:
    """A ring of routes that lower the total if each passes its vehicle to the next, or none.

    That is a negative cycle, found as by Bellman and Ford. Long chains of moves tend to run from cheap routes to
    expensive ones or back, so the passes go up and down the order `by_cost`.
    """
    count = len(chosen)
    change = np.zeros(count, dtype=object)  # the best known for a chain of moves that ends by taking a route's vehicle
    taker = np.full(count, -1)  # the route that takes it
    is_waiting = np.ones(count, dtype=bool)
    while is_waiting.any():
        by_cost = by_cost[::-1]
        for route in by_cost.tolist():
            if is_waiting[route]:
                is_waiting[route] = False
                totals = costs[route, chosen] + (change[route] - costs[route, chosen[route]])
                is_better = totals < change
                change[is_better] = totals[is_better]
                taker[is_better] = route
                is_waiting |= is_better
        if ring := _a_cycle(taker.tolist()):
            return ring
    return []


def _a_cycle(successor: list[int]) -> list[int]:
    """The vertices of some cycle in order, or none. A vertex without a successor has -1."""
    reached_from: dict[int, int] = {}
    for start in range(len(successor)):
        path = []
        vertex = start
        while vertex >= 0 and vertex not in reached_from:
            reached_from[vertex] = start
            path.append(vertex)
            vertex = successor[vertex]
        if reached_from.get(vertex) == start:
            return path[path.index(vertex) :]
    return []
