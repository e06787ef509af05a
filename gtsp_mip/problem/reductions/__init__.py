"""From a problem to the plain instance that algorithms see, and from their tours back to solutions."""

from collections.abc import Callable

from ..arrays import never_stop
from ..problem import Problem
from .cover import cover_of
from .fleet import FleetReduction
from .reduction import Reduction
from .tour import TourReduction


def reduce(
    problem: Problem, for_a_model: bool = False, check: Callable[[], None] = never_stop, renumber: bool = False
) -> Reduction:
    """With `for_a_model`, nodes keep their numbers and a path has a direction, so that variables mean what they say.

    A model that the user never sees may `renumber` them, and so leave out those that it does not need.
    `check` is called during long computations, and may raise to end them.
    """
    cover = cover_of(problem, keep_numbers=for_a_model and not renumber)
    if problem.vehicle_types:
        return FleetReduction(problem, cover, for_a_model, check)
    return TourReduction(problem, cover, for_a_model, check)
