"""Optional clusters and a budget, on the clusters of the plain instance."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..constraints.precedence import Pair
from ..problem import Problem

BUDGET_MARGIN = 1e-12  # relative: algorithms allow this much more, so that no rounding of theirs loses a route


class Selection:
    """A flat tour then has a node of each required cluster, and of any of the others.

    `users_cluster` is that of the `Cover`, followed by `NOWHERE` for each dummy. `pairs` are the precedences that the
    ends leave to be kept, between the user's clusters.

    Attributes
    ----------
    is_optional, worth
        Shape (clusters,): which may be skipped, and the prize or the penalty of each of those. That of the others is 0.
    for_prizes
        Whether the worth of the visited clusters is maximised. Otherwise that of the skipped ones adds to the cost.
    budget
        The most that a route may cost, or inf.
    earlier, later
        Shape (pairs,): the precedences. Each binds only if both are visited, so they are not transitive.
    origin
        A required cluster, from which a single route's precedences count; or None if all are optional.
    node_costs
        Shape (nodes,). The plain instance's arcs have them already, but a tour of one node has no arc.
    """

    def __init__(
        self, problem: Problem, users_cluster: Ints, origin: int | None, pairs: Sequence[Pair], node_costs: Floats
    ) -> None:
        self.for_prizes = problem.prizes is not None
        worth = problem.prizes if problem.prizes is not None else problem.penalties
        nothing = np.zeros(problem.instance.n_clusters)
        optional = nothing > 0 if problem.is_optional is None else problem.is_optional
        self.is_optional: Bools = np.r_[optional, False][users_cluster]  # the last is for `NOWHERE`
        self.worth: Floats = np.r_[nothing if worth is None else worth, 0][users_cluster] * self.is_optional
        self.budget = math.inf if problem.budget is None else problem.budget
        inner = {cluster: place for place, cluster in enumerate(users_cluster.tolist())}
        self.earlier, self.later = np.array([(inner[p], inner[q]) for p, q in pairs], dtype=int).reshape(-1, 2).T
        required = np.flatnonzero(~self.is_optional).tolist()
        self.origin = next(iter(required), None) if origin is None else origin
        self.node_costs = node_costs

    @property
    def has_precedences(self) -> bool:
        return len(self.earlier) > 0

    @cached_property
    def before(self) -> Bools:
        """Shape (clusters, clusters): whether the first precedes the second, directly or by required ones."""
        before = np.zeros((len(self.worth),) * 2, dtype=bool)
        before[self.earlier, self.later] = True
        for via in np.intersect1d(self.earlier, self.later[~self.is_optional[self.later]]).tolist():
            before[before[:, via]] |= before[via]
        return before

    def generous_budget(self, costs: Floats) -> float:
        """No route within the budget has more, however its `costs` are added up in floats."""
        negative = -min(0.0, float(costs.min()), float(self.node_costs.min()))
        cancelled = 2 * len(self.worth) * (negative + np.abs(self.node_costs).max())
        return self.budget + BUDGET_MARGIN * (abs(self.budget) + cancelled)
