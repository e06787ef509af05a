"""What makes one solution better than another."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import chain
from typing import Protocol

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
    """The sum of the costs of the arcs on all routes."""

    sense: Sense = Sense.MINIMISE

    def terms(self, solution: Solution) -> tuple[float, ...]:
        return tuple(chain.from_iterable(solution.legs))
