"""Costs that follow from coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..validation import as_floats, bad_cost, is_cost
from .metrics import METRICS, check_points, embed
from .on_demand import CostsOnDemand

Metric = str | Callable[[Floats, Floats], Any]  # a name, or the cost from one point to another

_SLOW_AXES = 16  # with more, or a user's function, even a small matrix may take long
_NEVER_ZERO = ("GEO", "GEOM")  # which add 1, even from a point to itself


@dataclass(frozen=True, eq=False)
class Geometry(CostsOnDemand):
    """A cost is the distance from where one node is left to where the next is entered.

    Attributes
    ----------
    points
        Shape (nodes, axes): where each node is entered.
    exits
        The same shape, for strokes. Any other node is left where it is entered, and this is None.
    is_barred
        Shape (nodes,): those that would draw a one-way stroke backwards, and so have no arcs. None if there are none.
    """

    points: Floats
    metric: Metric
    exits: Floats | None = None
    is_barred: Bools | None = None

    def __post_init__(self) -> None:
        if self.exits is not None and self.exits.shape != self.points.shape:
            raise InputError(f"the starts have shape {self.points.shape}, and the ends {self.exits.shape}")
        if not callable(self.metric):
            check_points(self.points, self.metric)
            check_points(self.left_at, self.metric)

    @classmethod
    def of_strokes(cls, starts: Floats, ends: Floats, metric: Metric, reversible: Bools | None = None) -> Self:
        """Stroke k is node 2 k from its start to its end, and node 2 k + 1 the other way, if it is `reversible`."""
        cls(starts, metric, ends)  # to check them in the user's own shapes
        axes = starts.shape[1]
        points = np.hstack((starts, ends)).reshape(-1, axes)
        exits = np.hstack((ends, starts)).reshape(-1, axes)
        return cls(points, metric, exits, None if reversible is None else barred_of(reversible))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def left_at(self) -> Floats:
        return self.points if self.exits is None else self.exits

    @property
    def metric_name(self) -> str | None:
        """What `Instance.metric` says. It promises symmetric distances between the points, so strokes have none."""
        return self.metric if isinstance(self.metric, str) and self.exits is None else None

    @property
    def is_slow(self) -> bool:
        return callable(self.metric) or self.points.shape[1] > _SLOW_AXES

    @cached_property
    def is_twin(self) -> Bools:
        """Shape (nodes,): the second node of each stroke of no length, which has the same costs as the first."""
        is_twin = np.zeros(len(self), dtype=bool)
        if self.exits is not None and len(self) % 2 == 0:
            is_a_point = (self.points == self.exits).all(axis=1)
            is_twin[1::2] = is_a_point[::2] & is_a_point[1::2] & (self.points[::2] == self.points[1::2]).all(axis=1)
        return is_twin if self.is_barred is None else is_twin & ~self.is_barred

    @property
    def distinct_nodes(self) -> int:
        """A stroke counts once if it has no length, or only one direction."""
        barred = 0 if self.is_barred is None else np.count_nonzero(self.is_barred)
        return int(len(self) - np.count_nonzero(self.is_twin) - barred)

    def of_nodes(self, nodes: Ints) -> "Geometry":
        """Only their places: none is barred."""
        return Geometry(self.points[nodes], self.metric, None if self.exits is None else self.exits[nodes])

    def embedded(self, exits: bool = False) -> Floats:
        """The points or the exits, for finding near ones by a k-d tree. For a function, that is only a guess."""
        places = self.left_at if exits else self.points
        return embed(places, self.metric) if isinstance(self.metric, str) else places

    def reversal(self, cluster_of: Ints) -> Ints | None:
        """Each node's way back, in its own cluster, if every tour is known to cost the same as its mirror image."""
        nodes = np.arange(len(self))
        if callable(self.metric) or self.exits is None:
            return None if callable(self.metric) else nodes
        lines = np.flatnonzero((self.points != self.exits).any(axis=1))
        if len(lines) % 2:
            return None
        reverse = nodes.copy()
        reverse[lines] = lines.reshape(-1, 2)[:, ::-1].ravel()
        is_mirrored = (self.points[reverse] == self.exits).all() and (cluster_of[reverse] == cluster_of).all()
        return reverse if is_mirrored else None

    def __getitem__(self, arcs: tuple[Any, Any]) -> Floats:
        tails, heads = (np.asarray(nodes, dtype=np.intp) for nodes in arcs)
        costs = self._distances(tails, heads)
        if self.is_barred is None:
            return costs
        return np.where(self.is_barred[tails] | self.is_barred[heads], np.inf, costs)

    def _distances(self, tails: Ints, heads: Ints) -> Floats:
        if callable(self.metric):
            return self._by_function(self.metric, *np.broadcast_arrays(tails, heads))
        costs = METRICS[self.metric](self.left_at[np.atleast_1d(tails)], self.points[heads])
        if self.exits is None and self.metric in _NEVER_ZERO:
            costs[np.atleast_1d(tails == heads)] = 0
        return costs

    def _by_function(self, function: Callable[[Floats, Floats], Any], tails: Ints, heads: Ints) -> Floats:
        arcs = zip(tails.ravel().tolist(), heads.ravel().tolist())
        values = [0 if tail == head else function(self.left_at[tail], self.points[head]) for tail, head in arcs]
        costs = as_floats(values, "what the metric returns", absent=np.inf)
        if costs.shape != (tails.size,):
            raise InputError("the metric must return one number for two points")
        for arc in np.flatnonzero(~is_cost(costs)):
            raise bad_cost(tails.flat[arc], heads.flat[arc], costs[arc])
        return costs.reshape(tails.shape)


def barred_of(reversible: Bools) -> Bools | None:
    """`Geometry.is_barred`, from shape (strokes,)."""
    return None if reversible.all() else np.column_stack((np.zeros_like(reversible), ~reversible)).ravel()
