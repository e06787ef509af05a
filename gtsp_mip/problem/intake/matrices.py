"""A further matrix on an instance's nodes: a vehicle's costs, or the travel times."""

from typing import Any, NamedTuple

import numpy as np

from .. import validation
from ..arrays import Floats
from ..errors import InputError, some, warn
from ..instance import Instance
from ..names import Label
from .frames import aligned


class LabelledMatrix(NamedTuple):
    """A matrix from a file, with any ids of its rows. `unit` is the seconds in any unit of time that it names."""

    path: str
    matrix: Floats
    ids: list[Label] | None
    unit: int | None = None

    def for_nodes_of(self, instance: Instance) -> Floats:
        """In the instance's order. The rows are matched by their ids, where both have them."""
        if len(self.matrix) != instance.n_nodes:
            raise InputError(f"these costs are for {len(self.matrix)} nodes, and the instance has {instance.n_nodes}")
        if self.ids is None or instance.ids is None:
            return self.matrix
        place = {str(label): node for node, label in enumerate(self.ids)}
        if missing := [label for label in instance.ids if str(label) not in place]:
            raise InputError(f"there are no costs for these nodes: {some(missing)}")
        order = [place[str(label)] for label in instance.ids]
        return self.matrix[np.ix_(order, order)]


def matrix_for(given: Any, instance: Instance, what: str) -> Floats:
    """A copy. A frame is put in the order of the instance's nodes."""
    order = tuple(map(str, instance.frame_order or range(instance.n_nodes)))
    matrix, labels = aligned(given, order)
    if labels and labels != order and instance.ids:
        order = tuple(map(str, instance.ids))
        matrix, labels = aligned(given, order)
        if labels and labels != order and len(labels) == len(order):
            warn(f"the labels of {what} are not the nodes' ids, so its rows are taken in order")
    return validation.as_costs(matrix)
