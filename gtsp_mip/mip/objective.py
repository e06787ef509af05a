"""A linear objective, on the numbers as they were written."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..problem.arrays import Bools, Floats
from ..problem.costs.tolerance import LARGEST_EXACT
from ..problem.costs.units import common_unit
from ..problem.objective import Sense
from .sums import ACCURACY, CONSTANT, Merged, Sums
from .written import as_written

_MOST_DIVISORS = 100  # different ones; the unit of more would be too small to be of use
_SURE_UNITS = 0.01 / ACCURACY  # a merged coefficient of fewer units is within a hundredth of the right number


@dataclass(frozen=True, eq=False)
class LinearObjective:
    """Minimise or maximise ``coefficients @ values + constant``.

    Attributes
    ----------
    coefficients
        Shape (columns,), as floats.
    written
        One sum: the user's terms behind each of those floats, the constant included, that may not be exact.
    """

    sense: Sense
    coefficients: Floats
    constant: float = 0.0
    written: Sums | None = None

    @classmethod
    def of(cls, sense: Sense, merged: Merged, width: int) -> "LinearObjective":
        """`merged` is one sum, over at most `width` columns."""
        coefficients = np.zeros(width)
        coefficients[merged.matrix.indices] = merged.matrix.data
        return cls(sense, coefficients, float(merged.constants[0]), merged.written)

    @cached_property
    def costs(self) -> Floats:
        """Shape (columns,): the coefficients of the same objective as one to be minimised."""
        return self.coefficients if self.sense is Sense.MINIMISE else 0.0 - self.coefficients

    def exact_costs(self, columns: Bools) -> dict[int, Fraction]:
        """The `costs` of some columns that are not 0, by column."""
        nonzero = np.flatnonzero(columns & (self.coefficients != 0))
        exact = dict(zip(nonzero.tolist(), map(as_written, self.coefficients[nonzero].tolist())))
        if (written := self.written) is not None:
            exact |= written.only((written.columns != CONSTANT) & columns[written.columns]).exact(0)
        return {column: self.sense * value for column, value in exact.items() if value}

    @cached_property
    def exact_constant(self) -> Fraction:
        written = self.written
        if written is None or CONSTANT not in written.columns:
            return as_written(self.constant)
        return written.only(written.columns == CONSTANT).exact(0)[CONSTANT]

    def exact_cost(self, values: Floats) -> Fraction:
        """``costs @ values``, without any rounding."""
        terms = (cost * as_written(values[column]) for column, cost in self.exact_costs(values != 0).items())
        return sum(terms, Fraction(0))

    @cached_property
    def has_only_integers(self) -> bool:
        """Whether all coefficients are integers that floats hold, and add up in threes, without any error."""
        sizes = np.abs(self.coefficients)
        is_exact = self.written is None or bool((self.written.columns == CONSTANT).all())
        return is_exact and bool((sizes == sizes.round()).all() and sizes.max(initial=0) < LARGEST_EXACT / 4)

    def stated(self, cost: float) -> float:
        """The objective's value where ``costs @ values`` is `cost`."""
        return self.sense * cost + self.constant + 0.0

    def unit(self, integer: Bools) -> Fraction:
        """A number of which any two solutions differ by a multiple, or 0 if none can be proven.

        That needs costs on `integer` variables alone, and coefficients that are made of short decimals.
        """
        if self.coefficients[~integer].any():
            return Fraction(0)
        is_exact = np.ones(len(self.coefficients), dtype=bool)
        units = []
        if (written := self.written) is not None:
            on_variables = written.only(written.columns != CONSTANT)
            is_exact[on_variables.columns] = False
            units.append(_unit_of_terms(on_variables))
        if self.coefficients[is_exact].any() or not units:
            units.append(as_written(common_unit([self.coefficients[is_exact]])))
        if not all(units):
            return Fraction(0)
        return _coarsened(greatest_divisor(units), self.coefficients, LARGEST_EXACT if is_exact.all() else _SURE_UNITS)


def greatest_divisor(numbers: list[Fraction]) -> Fraction:
    """The largest fraction of which all are integer multiples."""
    numerators, denominators = zip(*(number.as_integer_ratio() for number in numbers))
    return Fraction(math.gcd(*numerators), math.lcm(*denominators))


def _unit_of_terms(terms: Sums) -> Fraction:
    """Each term is a product, so it is a multiple of the product of the units of its factors. 0 if one has none."""
    unit = math.prod((as_written(common_unit([layer])) for layer in terms.factors), start=Fraction(1))
    for layer in terms.divisors:
        divisors = np.unique(layer).tolist()
        if len(divisors) > _MOST_DIVISORS:
            return Fraction(0)
        unit *= greatest_divisor([1 / as_written(divisor) for divisor in divisors or [1]])
    return unit


def _coarsened(unit: Fraction, coefficients: Floats, most_units: float) -> Fraction:
    """A larger unit, where the coefficients have a common factor that their terms lack."""
    if np.abs(coefficients).max(initial=0) >= most_units * unit:
        return unit
    counts = np.rint(coefficients / float(unit)).astype(np.int64)
    return unit * (int(np.gcd.reduce(counts)) or 1)
