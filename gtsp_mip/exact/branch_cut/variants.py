"""The one place where branch-and-cut looks at the kind of problem: it picks the adapters and the primal heuristic."""

import numpy as np

from ...problem.arrays import Tour
from ...problem.reductions import Reduction
from ...problem.reductions.partial_order import PartialOrder
from ...run.proof_costs import ProofCosts
from ...run.selection_costs import SelectionCosts
from ...side.tour_checker import TourChecker
from .adapters.fleet import FleetAdapter
from .adapters.precedence import PrecedenceAdapter
from .adapters.protocol import EngineAdapter
from .adapters.selection import SelectionAdapter
from .adapters.user_rows import UserRowsAdapter
from .adapters.windows import WindowsAdapter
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
    windows = [WindowsAdapter(reduction.tightened(run.check))] if reduction.has_windows else []
    if isinstance(costs, SelectionCosts):
        return [SelectionAdapter(costs), *windows], SelectionHeuristic(costs)
    adapters: list[EngineAdapter] = []
    order = _order_of(reduction) if windows else reduction.order
    rounding: Rounding = TourRounding(order)
    if order:
        adapters.append(PrecedenceAdapter(order, cluster_of))
    if reduction.vehicles:
        adapters.append(FleetAdapter(reduction.vehicles, costs.table.costs[: len(cluster_of)], cluster_of, run.check))
        rounding = RouteRounding(reduction.vehicles, follows_arcs=checker is not None or bool(windows))
    adapters += windows
    if checker is None:
        return adapters, LnsHeuristic(costs, rounding)
    user_rows = UserRowsAdapter(costs, checker, rounding)
    return [*adapters, user_rows], SteeredHeuristic(costs, rounding, checker, user_rows, hint)


def _order_of(reduction: Reduction) -> PartialOrder | None:
    """The user's precedences with those that time windows imply. If those form a cycle, no arcs are left anyway."""
    tightened = reduction.tightened(reduction.check)
    if not tightened.before.any() or tightened.before.diagonal().any():
        return reduction.order
    table = tightened.timetable
    origin = int(table.cluster_of[table.is_origin.argmax()])
    return PartialOrder(len(tightened.before), origin, [(p, q) for p, q in np.argwhere(tightened.before).tolist()])
