"""Giving routes to vehicles in the cheapest way, exactly."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...arrays import Floats
from ...costs.tolerance import exact_sum


def cheapest_assignment(legs: Sequence[Sequence[Floats]]) -> list[int]:
    """The vehicle for each route. ``legs[r][v]`` holds the arc costs of route r when vehicle v drives it.

    SciPy solves this in floats, which lose a small difference beside a huge cost. So its answer is only the
    start, and is improved in fractions until no exchange of vehicles pays.
    """
    routes = len(legs)
    vehicles = len(legs[0])
    if all(np.array_equal(own, route[0]) for route in legs for own in route):
        return list(range(routes))
    from scipy.optimize import linear_sum_assignment

    totals = [[exact_sum(own) if np.isfinite(own).all() else None for own in route] for route in legs]
    forbidden = 2 * sum(abs(total) for route in totals for total in route if total is not None) + Fraction(1)
    costs = [[forbidden if total is None else total for total in route] for route in totals]
    costs += [[Fraction(0)] * vehicles] * (vehicles - routes)  # staying at home is a route too
    chosen = linear_sum_assignment(np.array(costs[:routes], dtype=float))[1].tolist()
    chosen += [vehicle for vehicle in range(vehicles) if vehicle not in chosen]
    while moves := _paying_exchange(costs, chosen):
        for route, vehicle in moves.items():
            chosen[route] = vehicle
    return chosen[:routes]


def _paying_exchange(costs: list[list[Fraction]], chosen: list[int]) -> dict[int, int]:
    """New vehicles for a ring of routes that lower the total, if there are any: Bellman and Ford's negative cycle."""
    count = len(chosen)
    change = [Fraction(0)] * count  # the best known for a chain of moves that ends by taking each route's vehicle
    taker = list(range(count))  # the route that takes it
    last = None
    for _ in range(count):
        last = None
        for route, other in np.ndindex(count, count):
            total = change[route] + costs[route][chosen[other]] - costs[route][chosen[route]]
            if total < change[other]:
                change[other] = total
                taker[other] = route
                last = other
        if last is None:
            return {}
    assert last is not None
    for _ in range(count):  # far enough back to be on the ring
        last = taker[last]
    moves: dict[int, int] = {}
    while taker[last] not in moves:
        moves[taker[last]] = chosen[last]
        last = taker[last]
    return moves
