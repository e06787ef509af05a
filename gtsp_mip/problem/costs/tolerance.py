"""The rule by which a tour is called optimal. `docs/solvers.md` states it for users.

It rests on the best tour and on the costs that could be in a better one, and never on a sample or a guess.

- Where those costs are integer multiples of a unit, no cheaper multiple may remain possible.
- Otherwise no tour may be cheaper by more than `RELATIVE_TOLERANCE` of the best tour's absolute costs.

A model's own objective has its terms in place of the costs. Those on continuous variables are no sharper than the rows
that hold them, so a proof that can get no nearer may fall short by the rows' tolerance of their size as well.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

RELATIVE_TOLERANCE = 1e-9
LARGEST_EXACT = 2.0**53  # a float holds every integer up to here, so sums below it have no error
LP_ACCURACY = 1e-6  # relative: a solver's LP bound may exceed the optimum by this much through rounding alone
ROUNDING = 2.0**-52  # one operation on floats errs by less than this share of its result


def exact_sum(values: Iterable[float]) -> Fraction:
    """The sum without any rounding: 1e30 + 1 stays what it is."""
    return sum(map(Fraction, values), Fraction(0))


def magnitude(legs: Iterable[float]) -> float:
    """The sum of a tour's absolute costs."""
    return math.fsum(map(abs, legs))


def is_cheaper(legs: Sequence[float], other_legs: Sequence[float]) -> bool:
    """Whether one tour costs less than another, however small the difference is beside the costs."""
    negated = [-leg for leg in other_legs]
    return math.fsum([*legs, *negated]) < 0


def is_within_tolerance(bound: Fraction, legs: Sequence[float]) -> bool:
    """Whether a lower bound is near enough to the cost of a tour, whose arcs cost `legs`."""
    return exact_sum(legs) - bound <= Fraction(RELATIVE_TOLERANCE * magnitude(legs))


def float_below(value: Fraction) -> float:
    """The largest float that does not exceed `value`."""
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)
