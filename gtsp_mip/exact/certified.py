"""Branch-and-cut that keeps a record for a certificate. It works on the user's own costs, which nothing rewrites."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Self

import numpy as np

from ..problem.arrays import Floats, Ints
from ..problem.costs.guess import sampled_rows, typical_in
from ..problem.costs.table import CostTable
from ..problem.costs.tolerance import LARGEST_EXACT, RELATIVE_TOLERANCE, ROUNDING, exact_sum, magnitude
from ..problem.costs.units import common_unit
from ..problem.solution import Solution
from ..run.proof_costs import Goal
from ..run.run import Run
from ..run.stated import StatedCosts
from .branch_cut.record import Record, Step
from .branch_cut.subproblem import NodeChoice, Path
from .branch_cut.tree import branch_and_cut

# The *margin* is by how much each bound exceeds what is claimed of it. Rounding its multipliers may take half of that.
_MARGIN_IN_UNITS = 1e-3  # hardly a subproblem ends so near to the next integer
_RELATIVE_MARGIN = 1e-10  # of the tour's absolute costs, where there is no unit
_AIM = 0.8  # of the tolerance, which leaves room for that margin
_MOST_UNITS = 1e11  # in a tour, beyond which the rounding of a bound in floats may hide one


def binary_unit(costs: Floats) -> float:
    """A number of which every cost is exactly a multiple, or else 0. No float is one of 0.1."""
    finite = costs[np.isfinite(costs)]
    of_modest_costs = common_unit([finite[np.abs(finite) < LARGEST_EXACT]])
    return next((unit for unit in (of_modest_costs, 1.0) if unit and not np.fmod(finite, unit).any()), 0.0)


class CertifiedCosts(StatedCosts):
    """`directed` says whether the certificate is on arcs. Each pass has a `record` of its own."""

    def __init__(self, run: Run, table: CostTable, directed: bool) -> None:
        self._table = table
        self.record = Record(directed)
        super().__init__(run, Fraction(binary_unit(table.costs)), Fraction(0))
        # With all multipliers at 0, the bound is the sum of the negative costs.
        negative = table.costs[table.costs < 0]
        zeros = np.zeros(len(table.costs))
        least = math.fsum(negative) * (1 + ROUNDING)
        self.record.add((), Step(least, zeros, zeros, edges=len(negative)))
        self.raise_bound(least)

    def _afresh(self) -> Self:
        return type(self)(self.run, self._table, self.record.directed)

    @property
    def table(self) -> CostTable:
        return self._table

    @property
    def must_be_seen(self) -> float:
        """Multipliers must outweigh all of a negative cost, even on an arc in no tour. A unit leaves room for that."""
        return min(self._table.cancellation(), _MOST_UNITS * self.unit)

    def _guessed_size(self) -> float:
        costs = self._table.costs
        return typical_in(costs[sampled_rows(len(costs))]) * len(self._table.once)

    def _goal_for(self, solution: Solution) -> Goal:
        value = exact_sum(solution.cost_terms)
        size = magnitude(solution.cost_terms)
        if size < _MOST_UNITS * self._unit:
            cutoff = float(value - self._unit * Fraction(1 - _MARGIN_IN_UNITS))
            return Goal(float(value), size, cutoff, exact=True, slack=Fraction(0), sufficient=True)
        tolerance = RELATIVE_TOLERANCE * size
        return Goal(float(value), size, float(value - Fraction(_AIM * tolerance)), False, Fraction(tolerance), True)

    @property
    def is_proof(self) -> bool:
        """The package's rule asks for more than the tolerance where the costs have a smaller unit."""
        goal = self.goal
        if goal.exact or not super().is_proof:
            return super().is_proof
        costs = self._table.costs
        unit = common_unit([costs[np.abs(costs) <= 2 * goal.size]])
        return goal.size < LARGEST_EXACT and (not unit or goal.slack < unit)

    def search(self, options: Mapping[str, Any]) -> None:
        """Offer tours, and raise the bound. `options` are for HiGHS."""
        clusters = self.run.instance.clusters
        if len(clusters) > 2:
            self.check()
            branch_and_cut(self, options=options, record=self.record)
        elif len(clusters) == 2:
            fewer, more = sorted(map(np.array, clusters), key=len)
            self._split_down_to_one_node(fewer, more, ())
            self.raise_bound(self.record.bound())

    def _split_down_to_one_node(self, nodes: Ints, others: Ints, path: Path) -> None:
        """For two clusters, which need no LP. Once one has only one node, multipliers move the costs to the others."""
        if len(nodes) > 1:
            half, rest = np.array_split(nodes, 2)
            self.record.entry(path).question = NodeChoice(half)
            self._split_down_to_one_node(rest, others, (*path, False))
            self._split_down_to_one_node(half, others, (*path, True))
            return
        costs = self._table.costs
        (node,) = nodes.tolist()
        arcs = np.array([costs[others, node], costs[node, others]])  # (2, others): those that leave each, and enter it
        best = int(arcs.sum(axis=0).argmin())
        multipliers = np.zeros((2, len(costs)))
        leaving, entering = multipliers
        if np.isinf(arcs[:, best]).any():
            multipliers[:, others] = np.isinf(arcs)
            self.record.add(path, Step(1, leaving, entering, edges=arcs.size, is_ray=True))
            return
        self.offer([node, others[best]])
        enough = np.abs(arcs[:, best]).sum() - min(0, arcs.min())  # a more expensive arc makes no better tour
        multipliers[:, others] = np.minimum(arcs, enough)
        least = multipliers[:, others].sum(axis=0).min() - 4 * ROUNDING * enough
        self.record.add(path, Step(float(least), leaving, entering, edges=arcs.size))

    def certified_bound(self) -> tuple[float, float]:
        """What the record proves of all tours, if its floats are taken as they are; and the margin."""
        goal = self.goal
        bound = min(self.record.bound(), self._lowest_cutoff)
        if self._unit and (goal.exact or bound == math.inf):
            return bound, _MARGIN_IN_UNITS * float(self._unit)
        size = goal.size if self.run.incumbent.solution else abs(bound)
        return bound, _RELATIVE_MARGIN * size
