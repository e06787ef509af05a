"""What makes one solution better than another."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np

from .arrays import Floats
from .solution import Solution


class Sense(IntEnum):
    """The factor that turns an objective into one to be minimised."""

    MINIMISE = 1
    MAXIMISE = -1

    @property
    def verb(self) -> str:
        """As modelling languages spell it."""
        return "minimize" if self is Sense.MINIMISE else "maximize"


class Objective(Protocol):
    @property
    def sense(self) -> Sense: ...

    def terms(self, solution: Solution) -> tuple[float, ...]:
        """Floats whose exact sum is the solution's value. Added up in floats, a huge term would hide the others."""


@dataclass(frozen=True)
class TravelCost:
    """The sum of the costs of the arcs on all routes, with any node costs and penalties."""

    sense: Sense = Sense.MINIMISE

    def terms(self, solution: Solution) -> tuple[float, ...]:
        return solution.cost_terms


@dataclass(frozen=True, eq=False)
class Prize:
    """The sum of the `prizes`, of shape (clusters,), of those that are visited."""

    prizes: Floats
    sense: Sense = Sense.MAXIMISE

    def terms(self, solution: Solution) -> tuple[float, ...]:
        return tuple(np.delete(self.prizes, list(solution.skipped)).tolist())
