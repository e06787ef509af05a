"""The choice among the package's own engines."""

import math

import numpy as np

from ..problem.costs.tolerance import ROUNDING
from ..run.working import WorkingCosts
from .dynamic import program as dynamic_program


class Engines:
    """Solves a plain instance with the engine that suits it. Without `free_choice`, the user has named ``gsec``.

    Attributes
    ----------
    formulation, solver
        What the result says was used.
    """

    def __init__(self, free_choice: bool) -> None:
        self._free_choice = free_choice
        self.formulation = "gsec"
        self.solver: str | None = "highs"

    def search(self, costs: WorkingCosts) -> None:
        """One pass on some working costs. Branch-and-cut takes over a proof that rounding leaves incomplete."""
        instance = costs.run.instance
        if instance.n_clusters == 2:
            _there_and_back(costs)
            return
        if self._free_choice and dynamic_program.is_faster(instance):
            self.formulation = "dynamic-program"
            self.solver = None
            dynamic_program.solve(costs)
            costs.check()
            costs.check_fit()
        from .branch_cut.tree import branch_and_cut

        self.formulation = "gsec"
        self.solver = "highs"
        branch_and_cut(costs)


def _there_and_back(costs: WorkingCosts) -> None:
    """Solve an instance of two clusters by trying every pair of nodes."""
    matrix = costs.table.costs
    first, second = (np.array(cluster) for cluster in costs.run.instance.clusters)
    totals = matrix[np.ix_(first, second)] + matrix[np.ix_(second, first)].T
    i, j = np.unravel_index(totals.argmin(), totals.shape)
    costs.offer([first[i], second[j]])
    least = float(totals[i, j])
    costs.prove(least if least == math.inf or costs.goal.exact else least - ROUNDING * abs(least))
