"""A resource: something that a route uses up as it serves clusters, such as room for load, or its number of stops.

Amounts are counted in integer units, so that every algorithm agrees with `check` on what fits, in whatever order it
adds. The unit is the amounts' own last decimal place, in which 0.1 and 0.2 fill a capacity of 0.3 exactly. Amounts
without one, such as thirds, are rounded down to a tiny part of the limit.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..costs.units import common_unit
from ..display import number
from ..errors import some
from ..features import Feature
from ..instance import Instance
from ..solution import NOWHERE, Solution

LOAD = "load"
STOPS = "stops"
_FINEST_UNITS = 2**47  # in a limit: the amounts of all clusters then still add up in 64 bits
_ROUNDED_UNITS = 2**40  # the same, where they are rounded: the error of a division is far below such a unit


@dataclass(frozen=True, eq=False)
class Resource:
    """Each cluster uses its amount, and no route may use more than its vehicle's limit.

    Attributes
    ----------
    amounts
        Shape (clusters,), with 0 for a cluster that holds a depot.
    limits
        One for all vehicles, or one for each. There is none if the amounts are only reported.
    wording
        Of a violation, with the fields route, total and limit.
    """

    name: str
    feature: Feature | None
    amounts: Floats
    limits: Sequence[float]
    wording: str

    @classmethod
    def of_load(cls, demands: Floats, capacities: Sequence[float]) -> Self:
        wording = "the route {route} carries {total}, more than the capacity of {limit}"
        return cls(LOAD, Feature.CAPACITY if capacities else None, demands, capacities, wording)

    @classmethod
    def of_stops(cls, is_customer: Bools, max_stops: int) -> Self:
        wording = "a route has {total} stops, more than the limit of {limit}"
        return cls(STOPS, Feature.FLEET, is_customer.astype(float), [max_stops], wording)

    @property
    def limit(self) -> float | None:
        """The largest."""
        return max(self.limits, default=None)

    @cached_property
    def in_units(self) -> tuple[Ints, Ints]:
        """The amounts and the limits as integers, the largest limit at least 1. Amounts are 0 if all fit any route."""
        amounts = self.amounts
        limit = self.limit
        if limit is None or min(self.limits) >= math.fsum(amounts):
            return np.zeros(len(amounts), dtype=np.int64), np.ones(1, dtype=np.int64)
        if limit == 0:
            return np.where(amounts > 0, 2, 0), np.ones(1, dtype=np.int64)
        limits = np.minimum(np.array(self.limits, dtype=float), math.ceil(2 * math.fsum(amounts)))  # room for all
        limit = limits.max()
        amounts = np.minimum(amounts, 2 * limit)  # what is too large is just too large
        unit = common_unit([amounts, limits])
        if unit and limit / unit <= _FINEST_UNITS:
            return np.rint(amounts / unit).astype(np.int64), np.rint(limits / unit).astype(np.int64)
        rounded_down = np.floor(amounts / limit * _ROUNDED_UNITS)
        return rounded_down.astype(np.int64), np.ceil(limits / limit * _ROUNDED_UNITS).astype(np.int64)

    def total(self, clusters: Collection[int] | Ints) -> float:
        """What some clusters use, added up as the decimals that the user wrote."""
        return float(sum(Decimal(repr(amount)) for amount in self.amounts[list(clusters)].tolist()))

    def totals(self, solution: Solution) -> list[float]:
        """What each route uses."""
        return [self.total(np.flatnonzero(solution.vehicle_of == vehicle)) for vehicle in range(len(solution.routes))]

    def completed(self, solution: Solution) -> Solution:
        return solution

    def violation(self, solution: Solution, instance: Instance) -> str | None:
        units, limits = self.in_units
        is_served = solution.vehicle_of != NOWHERE
        used = np.zeros(len(solution.routes), dtype=np.int64)
        np.add.at(used, solution.vehicle_of[is_served], units[is_served])
        excess = used - limits
        vehicle = int(excess.argmax())
        if excess[vehicle] <= 0:
            return None
        limit = self.limits[vehicle if len(self.limits) > 1 else 0]
        route = some(map(instance.label, solution.routes[vehicle]))
        total = self.total(np.flatnonzero(solution.vehicle_of == vehicle))
        return self.wording.format(route=route, total=number(total), limit=number(limit))
