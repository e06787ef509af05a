"""The simplex method in fractions.

It follows Dutertre and de Moura, "A Fast Linear-Arithmetic Solver for DPLL(T)". Each row gets a slack variable, so that
all constraints are bounds. Nonbasic variables are always within theirs, though not always at one, and a pivot brings a
basic variable to the bound that it violates. Where no pivot can, that row of the tableau is a Farkas proof. Once all
are within their bounds, the primal simplex method can minimise one of them.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from ...mip.feasibility import Bound

LOWER = -1
UPPER = 1
Side = tuple[int, int]  # a variable, and `LOWER` or `UPPER`


class Simplex:
    """Variables are any numbers that the caller chooses. `spend` is told of all work, and may raise to end it.

    Attributes
    ----------
    value, lower, upper
        By variable.
    """

    def __init__(self, spend: Callable[[int], None]) -> None:
        self._spend = spend
        self.value: dict[int, Fraction] = {}
        self.lower: dict[int, Bound] = {}
        self.upper: dict[int, Bound] = {}
        self._tableau: dict[int, dict[int, Fraction]] = {}  # each basic variable in terms of the nonbasic ones
        self._rows_with: dict[int, set[int]] = defaultdict(set)  # for a nonbasic variable, the basic ones that use it
        self._suspects: set[int] = set()  # the basic variables that may be out of bounds

    def add_variable(self, variable: int, value: Fraction, lower: Bound, upper: Bound) -> None:
        self.value[variable] = value
        self.set_bounds(variable, lower, upper)

    def add_row(self, slack: int, coefficients: dict[int, Fraction], lower: Bound, upper: Bound) -> None:
        """Make `slack` a new variable that equals a sum of others."""
        self._tableau[slack] = {}
        for variable, coefficient in coefficients.items():
            self._add_to_row(slack, coefficient, self._tableau.get(variable, {variable: Fraction(1)}))
        terms = (coefficient * self.value[variable] for variable, coefficient in coefficients.items())
        self.add_variable(slack, sum(terms, Fraction(0)), lower, upper)

    def set_bounds(self, variable: int, lower: Bound, upper: Bound) -> None:
        """`lower` must not be above `upper`."""
        self.lower[variable] = lower
        self.upper[variable] = upper
        if variable in self._tableau:
            self._suspects.add(variable)
        else:
            self._move(variable, Fraction(min(max(self.value[variable], lower), upper)) - self.value[variable])

    def solve(self) -> set[Side] | None:
        """Bring all variables within their bounds, or else give some bounds that cannot hold together.

        Always taking the lowest variable is Bland's rule, which cannot cycle.
        """
        while True:
            self._suspects = set(filter(self._is_out_of_bounds, self._suspects))
            if not self._suspects:
                return None
            leaving = min(self._suspects)
            row = self._tableau[leaving]
            self._spend(len(row) + len(self._suspects))
            violated = LOWER if self.value[leaving] < self.lower[leaving] else UPPER
            # The bound towards which each nonbasic variable must move to help.
            helpful = {variable: -violated if weight > 0 else violated for variable, weight in row.items()}
            movable = [
                variable for variable, side in helpful.items() if self.value[variable] != self._at(variable, side)
            ]
            if not movable:
                return {(leaving, violated), *helpful.items()}
            entering = min(movable)
            shortfall = Fraction(self._at(leaving, violated)) - self.value[leaving]
            self._move(entering, shortfall / row[entering])
            self._pivot(leaving, entering)

    def minimise(self, objective: int) -> dict[int, Fraction] | None:
        """After `solve`: lower a slack that has no bounds, as far as those of the others allow.

        If they allow any amount, it returns the rate at which each variable changes on that way.
        """
        while True:
            row = self._tableau[objective]
            self._spend(len(row))
            helpful = {variable: LOWER if weight > 0 else UPPER for variable, weight in row.items()}
            movable = [
                variable for variable, side in helpful.items() if self.value[variable] != self._at(variable, side)
            ]
            if not movable:
                return None
            entering = min(movable)
            direction = helpful[entering]
            rates = {basic: direction * self._tableau[basic][entering] for basic in self._rows_with[entering]}
            rates[entering] = Fraction(direction)

            # The ratio test.
            bounds = {variable: self._at(variable, UPPER if rate > 0 else LOWER) for variable, rate in rates.items()}
            steps = [
                ((bound - self.value[variable]) / rates[variable], variable)
                for variable, bound in bounds.items()
                if isinstance(bound, Fraction)
            ]
            if not steps:
                return rates
            step, leaving = min(steps)
            self._move(entering, direction * step)
            if leaving != entering:
                self._pivot(leaving, entering)

    def _is_out_of_bounds(self, variable: int) -> bool:
        return not self.lower[variable] <= self.value[variable] <= self.upper[variable]

    def _at(self, variable: int, side: int) -> Bound:
        return self.lower[variable] if side == LOWER else self.upper[variable]

    def _move(self, nonbasic: int, step: Fraction) -> None:
        if not step:
            return
        self._spend(len(self._rows_with[nonbasic]))
        self.value[nonbasic] += step
        for basic in self._rows_with[nonbasic]:
            self.value[basic] += self._tableau[basic][nonbasic] * step
        self._suspects |= self._rows_with[nonbasic]

    def _pivot(self, leaving: int, entering: int) -> None:
        row = self._tableau.pop(leaving)
        for variable in row:
            self._rows_with[variable].remove(leaving)
        pivot = row.pop(entering)
        row[leaving] = Fraction(-1)
        self._tableau[entering] = {}
        self._add_to_row(entering, -1 / pivot, row)
        for basic in self._rows_with.pop(entering):
            self._add_to_row(basic, self._tableau[basic].pop(entering), self._tableau[entering])
        self._suspects.add(entering)

    def _add_to_row(self, basic: int, factor: Fraction, terms: dict[int, Fraction]) -> None:
        self._spend(len(terms))
        row = self._tableau[basic]
        for variable, weight in terms.items():
            row[variable] = row.get(variable, 0) + factor * weight
            self._rows_with[variable].add(basic)
            if not row[variable]:
                del row[variable]
                self._rows_with[variable].remove(basic)
