"""The options that turn an instance into a problem, and what every problem can do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Routes, Tour, row_blocks
from ..costs.table import CostTable, Places
from ..errors import TourError
from ..instance import Instance, arc_costs, cluster_label


class Variant(TypedDict, total=False):
    """The keywords that pose a problem on an instance. `docs/problems.md` explains each."""

    start: int | Sequence[int] | None
    end: int | None
    open: bool
    at_least_one: bool
    vehicles: int | None
    max_stops: int | None
    vehicle_costs: Sequence[ArrayLike] | None


class Problem(ABC):
    """A problem as the user posed it, and its translation for the algorithms.

    Algorithms work on `plain` and exchange flat tours. The user sees routes on `instance`.
    """

    instance: Instance
    closed = True

    @property
    def plain(self) -> Instance:
        return self.instance

    @property
    def seconds_to_prepare(self) -> float:
        """A guess at how long the first use of `plain` will take."""
        return 0.0

    def unprepared(self) -> "Problem":
        """A problem that is ready at once, and whose answers are valid for this one."""
        return self

    def proper(self, tour: Tour) -> Tour:
        """A flat tour that is valid on `plain`, for one that may only happen to give valid routes."""
        return tour

    def tidied(self, routes: Routes) -> Routes:
        """Valid routes in the form that a result has."""
        return self.routes(self.flatten(routes))

    @abstractmethod
    def legs(self, routes: Routes) -> list[float]:
        """The cost of each arc on the user's routes. Raises `TourError` if they do not solve the problem."""

    def cost(self, routes: Routes) -> float:
        return math.fsum(self.legs(routes))

    @abstractmethod
    def routes(self, tour: Tour) -> Routes:
        """The route of each vehicle in a flat tour; empty for one that is not used."""

    @abstractmethod
    def flatten(self, routes: Routes) -> Tour:
        """The flat tour for valid routes."""

    @abstractmethod
    def cost_table(self, check: Callable[[], None]) -> CostTable:
        """A fresh table of the costs that answers can pay. `check` may raise to end the work."""

    @abstractmethod
    def places(self, tour: Tour) -> Places:
        """Where the arcs of a valid flat tour stand in the `cost_table`."""

    def value(self, tour: Tour) -> float:
        """The user's cost of a flat tour, or inf if it is not valid."""
        try:
            return self.cost(self.routes(tour))
        except TourError:
            return math.inf

    def obstacle(self) -> str:
        """A simple reason why there can be no answer, or an empty string."""
        return blocked_cluster(self.plain)


def as_routes(answer: Iterable) -> Routes:
    """A tour, or a list of routes, as routes."""
    try:
        items = list(answer)
        return tuple(map(tuple, items)) if items and isinstance(items[0], Iterable) else (tuple(items),)
    except TypeError:
        raise TourError("a tour is a list of nodes, or one such list for each vehicle") from None


def blocked_cluster(instance: Instance) -> str:
    """Name a cluster that a closed tour cannot enter or cannot leave, if there is one."""
    if instance.n_clusters == 1 or instance.metric:
        return ""
    entered, left = np.zeros((2, instance.n_nodes), dtype=bool)
    for rows in row_blocks(instance.n_nodes):
        allowed = np.isfinite(arc_costs(instance, rows))
        entered |= allowed.any(axis=0)
        left[rows] = allowed.any(axis=1)
    causes = {
        "no arc enters cluster {}": entered,
        "no arc leaves cluster {}": left,
        "no node of cluster {} can be both entered and left": entered & left,
    }
    for cause, usable in causes.items():
        counts = np.bincount(instance.cluster_of, usable)
        if counts.min() == 0:
            return cause.format(cluster_label(instance, int(counts.argmin())))
    return ""
