"""The choice among the package's own engines, and the turns that they take.

Branch-and-cut suits many small clusters. The dynamic program suits few or large ones, narrow orders and time windows,
and short routes. The shape of the instance says which goes first. If that one stalls they take turns, on the same
incumbent and bound, and the one whose bound is nearer gets more of the work. Work is counted, not timed, so runs
repeat. A unit takes about a second.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..local_search.operators.moves import FEWEST_STOPS
from ..problem.costs.tolerance import ROUNDING
from ..problem.display import rounded
from ..run.proof_costs import ProofCosts
from ..run.run import Run
from ..run.working import WorkingCosts
from .dynamic.direct import DirectProof
from .dynamic.fleets.program import FleetProgram
from .dynamic.program import DynamicProgram
from .dynamic.protocol import ResumableProof
from .dynamic.windows.program import WindowProgram

PROGRAM = "dynamic-program"


@dataclass(frozen=True)
class Tuning:
    """`benchmarks/few_clusters.py`, `jobs.py` and `safety_net.py` measure these boundaries."""

    large_cluster: int = 8  # nodes on average, from which the LP mixes too many of them and the program goes first
    most_large_clusters: int = 60  # beyond it, the patterns hold too small a part of the tour
    most_small_clusters: int = 45  # the same, where the LP is tight
    few_clusters: int = 22  # up to here the program is likely to finish soon, whatever its bound is now
    loose_cluster: int = 3  # nodes on average, from which the LP evades precedences by mixing them
    widest_order: int = 30  # with smaller clusters, the program goes first only if precedences narrow it to this width
    programs_lead: float = 3  # work before branch-and-cut begins, where the program goes first
    short_lead: float = 0.2  # of either, where it is likely to finish by then: with few clusters, and for a fleet
    ordered_lead: float = 0.5  # of branch-and-cut under a wide order: its root shows whether the precedences bind
    long_lead: float = 1.5  # and where the program has little chance
    largest_share: float = 8  # of the program's work, to 1 of branch-and-cut's
    least_ordered_share: float = 1  # with precedences its beam finds the best tours, and a poor bound may close at once
    ordered_share_from: float = 3  # work of branch-and-cut, up to which a tight bound is left to finish


tuning = Tuning()


class Engines:
    """Solves a plain instance with the engine of a name, ``gsec`` or the program's, or else with whichever suits.

    `options` are for HiGHS, in branch-and-cut.

    Attributes
    ----------
    formulation
        The name of the engine that has given the best bound.
    direct
        The dynamic program's way for a small instance, if `prepare` has found that it suits.
    """

    def __init__(self, name: str | None, options: Mapping[str, Any] | None = None) -> None:
        self._options = options
        self._name = name
        self.formulation = name or "gsec"
        self.direct: DirectProof | None = None

    @property
    def solver(self) -> str | None:
        return None if self.formulation == PROGRAM else "highs"

    def prepare(self, run: Run) -> None:
        """Look at the size of a run's problem. Its reduction must be prepared."""
        self.direct = None if self._name == "gsec" else DirectProof.if_small(run)

    def prove_directly(self) -> bool:
        """Conclude the run, if it is small. With no orders to choose from, it keeps the name of the default engine."""
        if self.direct is None:
            return False
        run = self.direct.run
        run.nodes = 0
        run.log.line(run.seconds, "dynamic program on all subsets of the clusters")
        if run.instance.n_clusters >= FEWEST_STOPS:
            self.formulation = PROGRAM
        return self.direct.prove()

    def search(self, costs: ProofCosts) -> None:
        """Offer tours and raise the bound on some costs, until the two meet or nothing more can be shown."""
        has_two_stops = costs.run.instance.n_clusters == 2 and not costs.run.reduction.vehicles
        if has_two_stops and not costs.run.reduction.has_windows:
            _there_and_back(costs)
        elif self._name == PROGRAM or has_two_stops:
            program = _program_for(costs)
            while program.has_rounds_left:
                _take_a_round(program, costs.run)
            costs.raise_bound(program.bound)
            costs.run.message = program.obstacle
        else:
            self._take_turns(costs)

    def _take_turns(self, costs: ProofCosts) -> None:
        """Branch-and-cut runs to its end, and pauses for the program. A proof by either unwinds them both."""
        turns = _Turns(costs, lead=-math.inf if self._name else _programs_lead(costs))
        try:
            turns.pause(work=0)
            from .branch_cut.tree import branch_and_cut  # it loads HiGHS

            branch_and_cut(costs, pause=turns.pause, options=self._options)
        finally:
            self.formulation = PROGRAM if turns.program_is_ahead else "gsec"


def _program_for(costs: ProofCosts) -> ResumableProof:
    vehicles = costs.run.reduction.vehicles
    if costs.run.reduction.has_windows and not vehicles:
        return WindowProgram(costs)
    assert isinstance(costs, WorkingCosts)
    return FleetProgram(costs, vehicles) if vehicles else DynamicProgram(costs)


def _take_a_round(program: ResumableProof, run: Run) -> None:
    try:
        program.round()
    finally:
        run.log.line(run.seconds, f"dynamic program, a round: bound {rounded(run.stated(min(run.bound, run.value)))}")


def _programs_lead(costs: ProofCosts) -> float:
    """The work that the program may do before branch-and-cut begins. If negative, it waits for that much of theirs."""
    instance = costs.run.instance
    m = instance.n_clusters
    nodes_per_cluster = instance.n_nodes / m
    if costs.run.reduction.has_windows:
        return tuning.programs_lead
    if nodes_per_cluster >= tuning.large_cluster and m <= tuning.most_large_clusters:
        return tuning.programs_lead
    if costs.run.reduction.vehicles:  # its program knows at once if it is too large
        return -tuning.short_lead
    if order := costs.run.reduction.order:
        has_choices = nodes_per_cluster >= tuning.loose_cluster
        widest = tuning.most_large_clusters if has_choices else tuning.widest_order
        if order.width <= widest:
            return tuning.programs_lead
        return -tuning.ordered_lead if has_choices or order.width <= tuning.most_small_clusters else -tuning.long_lead
    if m <= tuning.few_clusters:
        return tuning.short_lead
    return -tuning.long_lead if m <= tuning.most_small_clusters else -math.inf


class _Turns:
    """Gives the program its rounds, as the work of branch-and-cut earns them."""

    def __init__(self, costs: ProofCosts, lead: float) -> None:
        self._costs = costs
        self._program: ResumableProof | None = None
        self._went_first = lead > 0
        self._earned = max(lead, 0)
        self._counted = max(-lead, 0)  # the work of branch-and-cut up to here earns nothing more

    @property
    def program_is_ahead(self) -> bool:
        return self._program is not None and self._program.bound >= self._costs.bound

    def pause(self, work: float) -> None:
        """Run the rounds that are due, now that branch-and-cut has done `work` in all."""
        if work < self._counted:
            return
        program = self._program = self._program or _program_for(self._costs)
        self._earned += (work - self._counted) * self._share(program)
        self._counted = work
        while program.has_rounds_left and program.work + program.next_work / 2 <= self._earned:
            _take_a_round(program, self._costs.run)

    def _share(self, program: ResumableProof) -> float:
        """The program's work for each unit of branch-and-cut's. If it is behind, that is the ratio of their gaps."""
        costs = self._costs
        has_few_clusters = costs.run.instance.n_clusters <= tuning.few_clusters
        if has_few_clusters or self.program_is_ahead:
            return tuning.largest_share
        if not program.work or costs.cutoff == math.inf:  # there are no gaps to compare yet
            return 1
        ratio = max(0, costs.cutoff - costs.bound) / max(costs.cutoff - program.bound, ROUNDING)
        is_due_anyway = self._went_first or self._counted >= tuning.ordered_share_from
        is_ordered = costs.run.reduction.order or costs.run.reduction.has_windows
        return max(ratio, tuning.least_ordered_share if is_ordered and is_due_anyway else 0)


def _there_and_back(costs: ProofCosts) -> None:
    """Solve an instance of two clusters by trying every pair of nodes."""
    matrix = costs.table.costs
    first, second = (np.array(cluster) for cluster in costs.run.instance.clusters)
    totals = matrix[np.ix_(first, second)] + matrix[np.ix_(second, first)].T
    i, j = np.unravel_index(totals.argmin(), totals.shape)
    costs.offer([first[i], second[j]])
    least = float(totals[i, j])
    costs.raise_bound(least if least == math.inf or costs.goal.exact else least - ROUNDING * abs(least))
