"""Time as a resource: it passes along a route, and service at each stop must begin within that node's window.

A route begins when its first node opens, and waits for free wherever it is early. A closed one must be back before
that node closes.

Times are counted in integer *ticks*, so that every algorithm agrees with `check` on what is on time, in whatever order
it adds. A tick is a power of ten, about the thirteenth digit of the last closing time. So decimals add up as they were
written, and 0.1 and 0.2 just meet 0.3. A time with more digits is rounded down.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Tour, largest_finite, row_blocks
from ..clock import clock_text, whole_seconds
from ..display import number
from ..errors import InputError
from ..features import Feature
from ..instance import Instance
from ..solution import Solution

_DIGITS = 13  # of a time in ticks: a float then holds it to a few thousandths of one
_SNAP = 0.01  # of a tick: a time that falls short of an integer by less owes that to its float
_LARGEST_INTEGER = 2.0**51  # integer times up to here keep every digit, and so do sums of a few
_FEWEST_TICKS = 1e6  # in a closing time, unless all times are multiples of a tick
_MOST_HORIZONS = 1e3  # in a closing time that a model keeps; a later one stands for never, and would ruin its big M
_MOST_DECIMALS = 150  # so that any time in ticks is still a float


class Visit(NamedTuple):
    """The times of one stop. Service `begins` after any wait."""

    arrival: float
    wait: float
    begins: float
    departure: float


class Schedule(NamedTuple):
    """The earliest times of a route. It `finishes` back at its start, or after its last service."""

    visits: tuple[Visit, ...]
    finishes: float


@dataclass(frozen=True, eq=False)
class TimeWindows:
    """All arrays are on the user's nodes, and in the user's units.

    Attributes
    ----------
    opens, closes, service
        Shape (nodes,). `closes` is inf for a node that never does.
    travel
        Shape (nodes, nodes), with inf where there is no way.
    closed
        Whether each route returns to its first node.
    is_clock
        Whether the times are seconds, to be shown as clock times.
    feature
        None if no route can be late, so that the times are only reported.
    """

    opens: Floats
    closes: Floats
    service: Floats
    travel: Floats
    closed: bool
    is_clock: bool
    feature: Feature | None

    @cached_property
    def horizon(self) -> float:
        """No route takes half as long, whatever it does."""
        slowest = (largest_finite(self.travel[rows]) for rows in row_blocks(len(self.travel)))
        return 2 * float(self.opens.max() + self.service.sum() + len(self.travel) * max(slowest)) or 1.0

    @cached_property
    def last_closing(self) -> float:
        """Of those that a model keeps. Its user's rows may make a route wait, and so take longer than the horizon."""
        return float(self.closes.max(where=self.closes <= _MOST_HORIZONS * self.horizon, initial=0))

    @cached_property
    def ticks_per_unit(self) -> float:
        closing = self.closes[(self.closes > 0) & (self.closes < self.horizon)]
        if not len(closing):  # a route is then late unless it takes no time at all, so the shortest step must show
            steps = np.r_[self.service, self.travel.ravel(), self.horizon]
            closing = steps[steps > 0].min(keepdims=True)
        decimals = min(_DIGITS - math.ceil(math.log10(closing.max())), _MOST_DECIMALS)
        per_unit = 10.0 ** (max(decimals, 0) if closing.max() <= _LARGEST_INTEGER else decimals)
        if closing.min() * per_unit < _FEWEST_TICKS:
            times = np.r_[self.opens, self.closes, self.service, self.travel.ravel()]
            ticks = times[times <= closing.min()] * per_unit
            if (np.abs(ticks - ticks.round()) > _SNAP * np.minimum(ticks, 1)).any():
                raise InputError(
                    f"closing times from {closing.min():g} to {closing.max():g} need more than {_DIGITS} digits; "
                    "give None or inf for a node that never closes"
                )
        return per_unit

    def in_ticks(self, times: Floats) -> Floats:
        """Rounded down. Floats hold these integers."""
        return np.floor(times * self.ticks_per_unit + _SNAP)

    @cached_property
    def windows_in_ticks(self) -> tuple[Floats, Floats]:
        """When each node opens, and when it closes, which is finite here."""
        return self.in_ticks(self.opens), self.closes_in_ticks(self.horizon)

    def closes_in_ticks(self, horizon: float) -> Floats:
        return np.rint(np.minimum(self.closes, horizon) * self.ticks_per_unit)

    def legs_in_ticks(self, tails: Ints, heads: Ints) -> Floats:
        """From the beginning of service at each tail to the arrival at its head."""
        return self.in_ticks(self.service[tails]) + self.in_ticks(self.travel[tails, heads])

    def _way(self, route: Tour) -> Tour:
        return route + route[:1] if self.closed and len(route) > 1 else route

    def first_late(self, route: Tour) -> int | None:
        """The place of the first stop that a route reaches too late. That after the last is its return."""
        way = np.array(self._way(route), dtype=int)
        if self.feature is None or len(way) < 2:
            return None
        opens, closes = (times[way].tolist() for times in self.windows_in_ticks)
        now = opens[0]
        for place, leg in enumerate(self.legs_in_ticks(way[:-1], way[1:]).tolist(), 1):
            now = max(now + leg, opens[place])
            if now > closes[place]:
                return place
        return None

    def schedule(self, route: Tour) -> Schedule:
        """It adds up the decimals that the user wrote."""
        way = self._way(route)
        if not way:
            return Schedule((), 0.0)
        drives = [_decimal(self.travel[arc]) for arc in pairwise(way)]
        visits = []
        now = _decimal(self.opens[route[0]])
        for node, drive in zip(route, [*drives, Decimal(0)]):
            begins = max(now, _decimal(self.opens[node]))
            departure = begins + _decimal(self.service[node])
            visits.append(Visit(float(now), float(begins - now), float(begins), float(departure)))
            now = departure + drive
        return Schedule(tuple(visits), float(now))

    def shown(self, time: float) -> str:
        """As the user's times came. A clock time has whole seconds."""
        return clock_text(whole_seconds(time)) if self.is_clock else number(time)

    def completed(self, solution: Solution) -> Solution:
        return solution

    def violation(self, solution: Solution, instance: Instance) -> str | None:
        for route in solution.routes:
            if (place := self.first_late(route)) is not None:
                return self._lateness(route, place, instance)
        return None

    def _lateness(self, route: Tour, place: int, instance: Instance) -> str:
        before, node = self._way(route)[place - 1 : place + 1]
        if self.travel[before, node] == math.inf:
            return f"there is no travel time from {instance.label(before)} to {instance.label(node)}"
        schedule = self.schedule(route[:place])
        arrival = _decimal(schedule.visits[-1].departure) + _decimal(self.travel[before, node])
        closes = self.closes[node]
        verb = "is back at" if place == len(route) else "reaches"
        return (
            f"the route {verb} {instance.label(node)} at {self.shown(float(arrival))}, which is "
            f"{self.shown(float(arrival - _decimal(closes)))} after it closes at {self.shown(closes)}"
        )


def _decimal(time: float) -> Decimal:
    return Decimal(repr(float(time)))
