"""Tours from the LP's solutions, where they must satisfy a user's rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....local_search.steered import SteeredSearch
from ....problem.arrays import Floats, Ints, Tour
from ....run.proof_costs import ProofCosts
from ....side.tour_checker import TourChecker
from ..cuts.rows import RowPool, by_pool
from ..lp import Duals, NodeLP
from ..point import Point
from ..pricing import Prices
from .protocols import PrimalHeuristic, Rounding


@dataclass(frozen=True)
class Tuning:
    """The effort of the steered search, which follows that spent on the LP. It counts pivots, so that runs repeat."""

    clusters_per_stage: int = 8  # a search has a stage for each so many,
    pivots_per_stage: int = 2000  # and one for each so many pivots until then, which is about a tenth of their time
    patience: int = 10  # while there is no tour, stages beyond those that may pass without progress towards one
    backing_off: int = 2  # the count of pivots must grow this many times before the next search,
    pivots_per_cluster: int = 50  # and by these


tuning = Tuning()


class CheckedHeuristic(PrimalHeuristic):
    """Rounds points, and offers only the tours that the `checker` accepts. The `pool` holds its rows for the LP.

    `hint` is a good tour that need not satisfy the rows.
    """

    def __init__(
        self, costs: ProofCosts, rounding: Rounding, checker: TourChecker, pool: RowPool, hint: Tour | None
    ) -> None:
        self._costs = costs
        self._run = costs.run
        self._rounding = rounding
        self._checker = checker
        self._pool = pool
        self._hint = hint

    def incumbent(self) -> Ints | None:
        return None if self._run.tour is None else self._rounding.on_graph(self._run.tour)

    def visit(self, point: Point, lp: NodeLP, duals: Duals, prices: Prices, settled: bool) -> None:
        if settled or self._run.tour is None:
            for tour in self._rounding.tours(point, own_nodes=True):
                self._checker.try_out(self._costs, tour)

    def settle(self, point: Point) -> bool:
        tours = self._rounding.tours(point, own_nodes=True)
        undecided = [tour for tour in tours if not self._checker.settle(self._costs, tour)]
        return not undecided


class SteeredHeuristic(CheckedHeuristic):
    """It also searches from the rounded tours, on costs that include the multipliers of the rows.

    It searches at the very first point if there is no tour yet, then once the root's cuts have settled and its
    multipliers are good, and then ever more rarely.
    """

    def __init__(
        self, costs: ProofCosts, rounding: Rounding, checker: TourChecker, pool: RowPool, hint: Tour | None
    ) -> None:
        super().__init__(costs, rounding, checker, pool, hint)
        self._next_search = 0.0 if self._run.tour is None else np.inf  # in pivots
        self._has_settled = False

    @cached_property
    def _search(self) -> SteeredSearch:
        return SteeredSearch(self._costs, self._checker)

    def visit(self, point: Point, lp: NodeLP, duals: Duals, prices: Prices, settled: bool) -> None:
        """Round a solution of the LP, and search from it if that is due."""
        search_is_due = lp.iterations >= self._next_search or (settled and not self._has_settled)
        self._has_settled |= settled
        if not (settled or search_is_due or self._run.tour is None):
            return
        multipliers = self._multipliers(lp, duals)
        tours = self._rounding.tours(point, own_nodes=True)
        if not point.integral:
            tours += self._rounding.tours(point, costs=self._search.steered_weights(multipliers))
        for tour in tours:
            self._checker.try_out(self._costs, tour)

        is_solved = settled and point.integral and self._run.tour is not None
        if search_is_due and not is_solved:
            self._search_from(tours, multipliers, lp.iterations)

    def _search_from(self, tours: list[Ints], multipliers: Floats, pivots: int) -> None:
        """The first search ends as soon as it has any tour, since the first multipliers are poor."""
        m = self._run.instance.n_clusters
        is_first = self._next_search == 0
        stages = 0 if is_first else m // tuning.clusters_per_stage + pivots // tuning.pivots_per_stage
        self._next_search = tuning.backing_off * pivots + tuning.pivots_per_cluster * m
        known = self._run.tour or self._hint
        starts = [*tours, np.array(known)] if known else tours
        self._search.search(starts, multipliers, stages, patience=tuning.patience + stages)

    def _multipliers(self, lp: NodeLP, duals: Duals) -> Floats:
        """One for each row of the pool, in working costs."""
        multipliers = np.zeros(len(self._checker.side.rows))
        if (held := by_pool(lp.rows).get(self._pool)) is not None:
            places, numbers = held
            multipliers[numbers] = duals.cuts[places] * lp.graph.scale
        return multipliers
