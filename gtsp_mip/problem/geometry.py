"""Costs that follow from coordinates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .arrays import Floats
from .errors import InputError
from .metrics import check_points, distances
from .validation import as_floats

Metric = str | Callable[[Floats, Floats], Any]  # a name, or the cost from one point to another


@dataclass(frozen=True, eq=False)
class Geometry:
    """A cost is the distance from where one node is left to where the next is entered.

    Attributes
    ----------
    points
        Shape (nodes, axes): where each node is entered.
    exits
        The same shape, for strokes. Any other node is left where it is entered, and this is None.
    """

    points: Floats
    metric: Metric
    exits: Floats | None = None

    def __post_init__(self) -> None:
        if self.exits is not None and self.exits.shape != self.points.shape:
            raise InputError(f"the starts have shape {self.points.shape}, and the ends {self.exits.shape}")
        if not callable(self.metric):
            check_points(self.points, self.metric)
            check_points(self.left_at, self.metric)

    @classmethod
    def of_strokes(cls, starts: Floats, ends: Floats, metric: Metric) -> Self:
        """Stroke k is node 2 k from its start to its end, and node 2 k + 1 the other way."""
        cls(starts, metric, ends)  # to check them in the user's own shapes
        axes = starts.shape[1]
        return cls(np.hstack((starts, ends)).reshape(-1, axes), metric, np.hstack((ends, starts)).reshape(-1, axes))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def left_at(self) -> Floats:
        return self.points if self.exits is None else self.exits

    @property
    def metric_name(self) -> str | None:
        """What `Instance.metric` says. It promises symmetric distances between the points, so strokes have none."""
        return self.metric if isinstance(self.metric, str) and self.exits is None else None

    def matrix(self) -> Floats:
        """Shape (nodes, nodes), with 0 on the diagonal."""
        if isinstance(self.metric, str):
            return distances(self.points, self.metric, self.left_at)
        matrix = np.zeros((len(self), len(self)))
        for tail, origin in enumerate(self.left_at):
            row = [0 if head == tail else self.metric(origin, point) for head, point in enumerate(self.points)]
            matrix[tail] = as_floats(row, "what the metric returns", absent=np.inf)
        return matrix
