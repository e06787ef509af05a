"""A budget: no route may cost more, with the costs of its stops.

Integers are added up exactly. Other numbers may pass the budget by what floats can have lost, so that 0.1 and 0.2 meet
a budget of 0.3, and a route meets the budget that is its own cost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..costs.tolerance import ROUNDING
from ..display import number
from ..errors import some
from ..features import Feature
from ..instance import Instance
from ..solution import Solution

ALLOWANCE = 8 * ROUNDING  # of the sizes of a route's costs and the budget
_LARGEST_INTEGER = 1e15  # beyond it, a float that was rounded looks like an integer too often


def are_exact(numbers: Floats) -> bool:
    return bool(((numbers % 1 == 0) & (np.abs(numbers) <= _LARGEST_INTEGER)).all())


@dataclass(frozen=True)
class Budget:
    limit: float
    feature: Feature = Feature.OPTIONAL

    def completed(self, solution: Solution) -> Solution:
        return solution

    def allows(self, terms: Sequence[float]) -> bool:
        """Whether a route is within it, given its finite costs."""
        numbers = np.array((*terms, -self.limit))
        return bool(math.fsum(numbers) <= (0 if are_exact(numbers) else ALLOWANCE * np.abs(numbers).sum()))

    def violation(self, solution: Solution, instance: Instance) -> str | None:
        for route, terms in zip(solution.routes, solution.route_terms):
            if not self.allows(terms):
                stops = some(map(instance.label, route))
                return (
                    f"the route {stops} costs {number(math.fsum(terms))}, more than the budget of {number(self.limit)}"
                )
        return None
