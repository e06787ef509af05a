"""An answer to a problem, in the user's nodes and clusters."""

import math
from dataclasses import dataclass
from itertools import chain

from .arrays import Floats, Ints, Routes

NOWHERE = -1  # in place of a vehicle, a place or a stop


@dataclass(frozen=True, eq=False)
class Solution:
    """Routes, and which stop serves which cluster. `Problem.solution` makes one, and checks it.

    Attributes
    ----------
    routes
        One for each vehicle, from its start or depot on. That of an unused vehicle is empty.
    legs
        The cost of each arc on each route.
    vehicle_of, place_of
        Shape (clusters,): the route that serves each cluster, and the place of that stop on it. Both are `NOWHERE`
        for a cluster that holds a depot, for one that is skipped, and for one that is not decided yet.
    values
        Shape (columns,): those of a model's variables, where it is a solution of a model.
    fees
        The node costs of the stops on each route, if the problem has any.
    skipped, penalties
        The clusters that no route visits, and what is paid for them.
    """

    routes: Routes
    legs: tuple[tuple[float, ...], ...]
    vehicle_of: Ints
    place_of: Ints
    values: Floats | None = None
    fees: tuple[tuple[float, ...], ...] = ()
    skipped: tuple[int, ...] = ()
    penalties: tuple[float, ...] = ()

    @property
    def route_terms(self) -> tuple[tuple[float, ...], ...]:
        """What each route's cost is the sum of."""
        return tuple(legs + fees for legs, fees in zip(self.legs, self.fees)) if self.fees else self.legs

    @property
    def cost_terms(self) -> tuple[float, ...]:
        return (*chain.from_iterable(self.route_terms), *self.penalties)

    @property
    def cost(self) -> float:
        """What its routes and its skipped clusters cost, whatever the objective is."""
        return math.fsum(self.cost_terms)
