"""The one place where branch-and-cut looks at the kind of problem: it picks the adapters and the primal heuristic."""

from ...problem.arrays import Tour
from ...run.proof_costs import ProofCosts
from ...run.selection_costs import SelectionCosts
from ...side.tour_checker import TourChecker
from .adapters.fleet import FleetAdapter
from .adapters.precedence import PrecedenceAdapter
from .adapters.protocol import EngineAdapter
from .adapters.selection import SelectionAdapter
from .adapters.user_rows import UserRowsAdapter
from .tours.fleet import RouteRounding
from .tours.protocols import PrimalHeuristic, Rounding
from .tours.rounding import LnsHeuristic, TourRounding
from .tours.selection import SelectionHeuristic
from .tours.side import SteeredHeuristic


def parts_for(
    costs: ProofCosts, checker: TourChecker | None, hint: Tour | None
) -> tuple[list[EngineAdapter], PrimalHeuristic]:
    """An adapter for each constraint of the run's problem, and one for the user's rows that a `checker` holds."""
    run = costs.run
    reduction = run.reduction
    cluster_of = run.instance.cluster_of
    if isinstance(costs, SelectionCosts):
        return [SelectionAdapter(costs)], SelectionHeuristic(costs)
    adapters: list[EngineAdapter] = []
    rounding: Rounding = TourRounding(reduction.order)
    if reduction.order:
        adapters.append(PrecedenceAdapter(reduction.order, cluster_of))
    if reduction.vehicles:
        adapters.append(FleetAdapter(reduction.vehicles, costs.table.costs[: len(cluster_of)], cluster_of, run.check))
        rounding = RouteRounding(reduction.vehicles, follows_arcs=checker is not None)
    if checker is None:
        return adapters, LnsHeuristic(costs, rounding)
    user_rows = UserRowsAdapter(costs, checker, rounding)
    return [*adapters, user_rows], SteeredHeuristic(costs, rounding, checker, user_rows, hint)
