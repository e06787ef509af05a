"""What a solution must satisfy besides visiting every cluster. One file for each kind of constraint."""

from typing import Protocol

from ..features import Feature
from ..instance import Instance
from ..solution import Solution


class Constraint(Protocol):
    """It alone says whether a solution satisfies it. Algorithms learn of it through adapters of their own."""

    @property
    def feature(self) -> Feature | None:
        """What an algorithm must support in order to take it, if anything."""

    def violation(self, solution: Solution, instance: Instance) -> str | None:
        """How a solution violates it, in the instance's names; None if it does not.

        Some clusters may not be assigned to a stop yet. It must then object only to what no assignment would mend.
        """

    def completed(self, solution: Solution) -> Solution:
        """A solution that satisfies it, with the values of any variables that it brings."""
