"""Set partitioning: the cheapest routes of a table that serve each customer once.

Give each customer any price, and each route a fee. These are dual values: a route's reduced cost is its cost less the
fee and the prices of its customers. The fee is lowered until none is negative. Then r routes that serve everybody cost

    all prices  +  r fees  +  their reduced costs.

So a solution below some limit has only a little reduced cost to spend, and few sets of customers can be covered by it.
The prices come from the LP of the partition. Poor ones make the search slow, but never wrong. After Baldacci,
Christofides and Mingozzi, "An exact algorithm for the vehicle routing problem based on the set partitioning formulation
with additional cuts".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ....local_search.fleets.partitioning import Partitioning
from ....problem.arrays import Floats, Ints, batches
from ....problem.costs.tolerance import ROUNDING
from ..label_sets import members_of
from .routes import BestRoutes

_ROUNDINGS_PER_CUSTOMER = 8  # up to two arcs, a price and a fee are added, each in a bound and in a reduced cost


@dataclass(frozen=True)
class Tuning:
    entering: int = 200  # routes that join the LP in a round
    most_pricing_rounds: int = 200  # it nearly always needs less than a tenth of them
    negative: float = 1e-8  # of a good solution's cost: HiGHS would not pivot on a smaller reduced cost
    largest_cost: float = 100  # times that cost: what the LP pays for an unserved customer, and for no route more
    cells_in_a_step: int = 1 << 18  # pairs of a cover and a route that are compared at once
    most_covers: int = 8_000_000  # in one layer, which take about 500 MB to sort


tuning = Tuning()


class TooMany(Exception):
    """The covers within a limit do not fit the memory."""


class _Covers(NamedTuple):
    """Partial solutions with equally many routes: the sets that they serve, their least costs and last routes."""

    sets: Ints
    costs: Floats
    last: Ints


class _SetTotals:
    """Adds up a value of each customer over sets, with one look in a table for each eight customers."""

    def __init__(self, values: Floats | Ints) -> None:
        bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
        self._tables = [bits[:, : len(values[eight])] @ values[eight] for eight in batches(len(values), 8)]

    def __call__(self, sets: Ints) -> Floats:
        return np.sum([table[sets >> 8 * k & 255] for k, table in enumerate(self._tables)], axis=0)


class RoutePartitioning:
    """Combines the routes of a table. A solution has from `fewest` to `most`, and a good one costs about `size`.

    `amounts` has shape (customers, resources), and `routes_for` gives the routes that sums of them need.

    Attributes
    ----------
    pairs
        How many pairs of a cover and a route it has compared so far, which measures its work.
    """

    def __init__(
        self,
        table: BestRoutes,
        amounts: Ints,
        routes_for: Callable[[Ints], Ints],
        fewest: int,
        most: int,
        size: float,
        check: Callable[[], None],
    ) -> None:
        self._table = table
        self._count = len(amounts)
        self._everybody = (1 << self._count) - 1
        self._load_of = _SetTotals(amounts)
        self._routes_for = routes_for
        self._fewest = fewest
        self._most = most
        self._check = check
        self.pairs = 0

        prices, fee = self._prices(size)
        self._price_of = _SetTotals(prices)
        self._fee = min(fee, float((table.costs - self._price_of(table.sets)).min(initial=fee)))
        reduced = table.costs - self._price_of(table.sets) - self._fee
        self._size = float(np.abs(prices).sum() + most * abs(self._fee))

        # For each customer, the routes of which it is the lowest, by their reduced cost.
        ranked = reduced.argsort(kind="stable")
        lowest = _lowest(table.sets[ranked])
        self._routes = [ranked[lowest == customer] for customer in range(self._count)]
        self._reduced = [reduced[routes] for routes in self._routes]

    def _prices(self, size: float) -> tuple[Floats, float]:
        """The duals of the LP, whose routes are taken from the table as they are needed."""
        table = self._table
        costs = np.clip(table.costs / size, -tuning.largest_cost, tuning.largest_cost)
        lp = Partitioning(self._count, [self._fewest], [self._most], unserved=tuning.largest_cost)
        duals = np.zeros(self._count + 1)
        for _ in range(tuning.most_pricing_rounds):
            self._check()
            if not lp.solve():
                break
            duals = lp.duals()
            reduced = costs - _SetTotals(duals[:-1])(table.sets) - duals[-1]
            wanted = np.flatnonzero(reduced < -tuning.negative)
            if not len(wanted):
                break
            if len(wanted) > tuning.entering:
                wanted = wanted[reduced[wanted].argpartition(tuning.entering)[: tuning.entering]]
            with_a_vehicle = members_of(table.sets[wanted] | 1 << self._count, self._count + 1)
            lp.add_routes(costs[wanted], csc_array(with_a_vehicle.T))
        return duals[:-1] * size, duals[-1] * size

    def rounding(self, magnitude: float) -> float:
        """The most that rounding can add to the bound on a solution whose absolute costs add up to `magnitude`."""
        return _ROUNDINGS_PER_CUSTOMER * self._count * ROUNDING * (magnitude + self._size)

    @property
    def least(self) -> float:
        """No solution costs less, but for rounding."""
        return float(self._still_to_pay(np.zeros(1, dtype=np.int64), driven=0)[0])

    def _still_to_pay(self, covered: Ints, driven: int) -> Floats:
        """The prices and the fees after so many routes have covered each set. It is inf if the rest are too few."""
        rest = self._everybody ^ covered
        fewest = np.maximum(self._routes_for(self._load_of(rest)), self._fewest - driven)
        most = self._most - driven
        fees = np.minimum(self._fee * fewest, self._fee * most)
        return np.where(fewest <= most, self._price_of(rest) + fees, np.inf)

    def cheapest(self, limit: float) -> tuple[float, list[int]]:
        """The cost and the sets of the cheapest solution, if that is within a limit. Otherwise any solution, or inf."""
        nothing = np.zeros(1, dtype=np.int64)
        layers = [_Covers(nothing, np.zeros(1), nothing)]
        best: tuple[float, list[int]] = math.inf, []
        while len((covers := layers[-1]).sets):
            totals = covers.costs + self._cost_of(self._everybody ^ covers.sets)
            if totals.min() < best[0]:
                best = float(totals.min()), self._traced(layers, int(covers.sets[totals.argmin()]))
            if len(layers) == self._most:
                break
            layers.append(self._extended(covers, len(layers) - 1, limit))
        return best

    def _cost_of(self, sets: Ints) -> Floats:
        """The cost of serving each set by one route, or inf."""
        table = self._table
        places = np.searchsorted(table.sets, sets).clip(max=len(table.sets) - 1)
        return np.where(table.sets[places] == sets, table.costs[places], np.inf)

    def _traced(self, layers: list[_Covers], covered: int) -> list[int]:
        """The sets of the routes behind a cover of the last layer, and the set that it leaves."""
        sets = [self._everybody ^ covered]
        for covers in reversed(layers[1:]):
            sets.append(int(covers.last[np.searchsorted(covers.sets, covered)]))
            covered ^= sets[-1]
        return sets

    def _extended(self, covers: _Covers, driven: int, limit: float) -> _Covers:
        """The covers with one more route, which serves the lowest customer that is left, and not all of them."""
        budgets = limit - covers.costs - self._still_to_pay(covers.sets, driven)
        by_budget = np.argsort(-budgets, kind="stable")
        first_left = _lowest(self._everybody ^ covers.sets[by_budget])
        found = [_Covers(*(part[:0] for part in covers))]
        count = 0
        for customer in np.unique(first_left).tolist():
            waiting = by_budget[first_left == customer]
            while len(waiting):
                self._check()
                affordable = int(np.searchsorted(self._reduced[customer], budgets[waiting[0]], "right"))
                block, waiting = np.split(waiting, [1 + tuning.cells_in_a_step // (1 + affordable)])
                routes = self._routes[customer][:affordable]
                found.append(self._combined(covers.sets[block], covers.costs[block], routes, driven + 1, limit))
                count += len(found[-1].sets)
                if count > tuning.most_covers:
                    found = [_cheapest_of_each(found)]
                    count = len(found[0].sets)
                    if 2 * count > tuning.most_covers:
                        raise TooMany
        return _cheapest_of_each(found)

    def _combined(self, covered: Ints, costs: Floats, routes: Ints, driven: int, limit: float) -> _Covers:
        """Each of some covers with each of some routes that is apart from it, if the rest may fit the limit."""
        table = self._table
        self.pairs += len(covered) * len(routes)
        cover, route = np.divmod(np.flatnonzero(covered[:, None] & table.sets[routes] == 0), max(1, len(routes)))
        last = table.sets[routes[route]]
        sets = covered[cover] | last
        totals = costs[cover] + table.costs[routes[route]]
        least = totals + self._still_to_pay(sets, driven)
        kept = (least <= limit) & (least < math.inf) & (sets != self._everybody)
        return _Covers(sets[kept], totals[kept], last[kept])


def _lowest(sets: Ints) -> Ints:
    """The lowest customer of each set. Taking 1 off turns it and the bits below it over."""
    return np.bitwise_count(sets ^ (sets - 1)) - 1


def _cheapest_of_each(parts: list[_Covers]) -> _Covers:
    """The cheapest cover of each set, sorted by set."""
    sets, costs, last = map(np.concatenate, zip(*parts))
    ranked = np.lexsort((costs, sets))
    is_first = np.diff(sets[ranked], prepend=-1) != 0
    return _Covers(*(part[ranked[is_first]] for part in (sets, costs, last)))
