"""The search tree."""

from collections.abc import Mapping
from typing import Any

from ...problem.arrays import Tour
from ...problem.costs.guess import power_of_two
from ...problem.costs.tolerance import LARGEST_EXACT
from ...problem.reductions.strokes import find_strokes
from ...run.proof_costs import ProofCosts
from ...side.tour_checker import TourChecker
from .bounding import Bounder
from .branching import Brancher
from .frontier import Frontier
from .graph import Graph, GraphSpec
from .logbook import Logbook
from .lp import Pause
from .node_solver import NodeSolver
from .parallel.team import Team
from .record import Record
from .subproblem import Subproblem
from .tours.end_points import EndPoints
from .tours.protocols import PrimalHeuristic
from .tours.rounding import LnsHeuristic
from .variants import parts_for

# HiGHS's tolerances are absolute, about 1e-7, and its arithmetic has 16 digits.
_LARGEST_INTEGER_TOUR = 1e10  # integer costs are divided only beyond this, so that the unit stays in sight
_FRACTIONAL_ARC = 1000  # other costs are scaled to arcs of about this size, where 1e-9 of a tour is in sight


def _scale(costs: ProofCosts) -> float:
    """What the working costs are divided by before HiGHS sees them."""
    if costs.size < LARGEST_EXACT * costs.unit:
        return power_of_two(max(costs.unit, costs.size / _LARGEST_INTEGER_TOUR))
    return power_of_two(costs.size / costs.run.instance.n_clusters / _FRACTIONAL_ARC)


def _graph_for(costs: ProofCosts, spec: GraphSpec) -> Graph:
    run = costs.run
    scale = _scale(costs)
    table = costs.table
    sums_are_exact = table.integral and scale == 1 and table.largest() < LARGEST_EXACT / run.instance.n_clusters
    first_layer = slice(run.instance.n_nodes)  # identical vehicles may have further ones, all the same
    spec.likely_costs = costs.likely_costs[first_layer]
    return Graph(run.instance, table.costs[first_layer], scale, sums_are_exact, run.check, spec)


def _as_end_points(costs: ProofCosts) -> tuple[Graph, PrimalHeuristic] | None:
    """If the clusters are strokes: the graph of their end points, and the primal heuristic for it."""
    run = costs.run
    strokes = find_strokes(run.reduction, run.check)
    # Without their constants, the working costs may be little but the noise in which the two directions differ.
    if not strokes or not strokes.is_symmetric(costs.table.costs, costs.size / run.instance.n_clusters, trimmed=True):
        return None
    ends = EndPoints(strokes, costs.table.costs)
    spec = GraphSpec(ends.instance)
    spec.constant = ends.constant
    graph = Graph(ends.instance, ends.matrix, _scale(costs), False, run.check, spec)
    return graph, LnsHeuristic(costs, ends)


def branch_and_cut(
    costs: ProofCosts,
    checker: TourChecker | None = None,
    hint: Tour | None = None,
    pause: Pause = lambda work: None,
    options: Mapping[str, Any] | None = None,
    record: Record | None = None,
) -> None:
    """Solve the run's instance, of three clusters or more unless it is a fleet's.

    A `checker` holds a user's constraints, and `hint` is then a good tour that need not satisfy them. `pause` and
    `options` are as for the `NodeLP`. A `record` is filled for a certificate.
    """
    run = costs.run
    adapters, heuristic = parts_for(costs, checker, hint)
    if not adapters and not record and (on_end_points := _as_end_points(costs)):
        graph, heuristic = on_end_points
    else:
        spec = GraphSpec(run.instance)
        spec.directed |= record is not None and record.directed
        for adapter in adapters:
            adapter.configure(spec)
        graph = _graph_for(costs, spec)
    logbook = Logbook(run, graph)
    bounder = Bounder(costs, graph, adapters, heuristic, logbook, pause, options or {}, record)
    solver = NodeSolver(bounder, Brancher(bounder.lp, adapters), heuristic)
    frontier = Frontier(Subproblem(nodes=graph.visitable, bounds=graph.bounds))
    run.nodes = run.nodes or 0
    with Team(solver, frontier) as team:
        try:
            _search(solver, frontier, team, logbook)
        finally:
            logbook.close(bounder.lp, team.nodes_of_workers)
    if not costs.reached:
        run.message = "a subproblem could be neither solved nor shown to be infeasible, so the proof is incomplete"


def _search(solver: NodeSolver, frontier: Frontier, team: Team, logbook: Logbook) -> None:
    costs = solver.bounder.costs
    graph = solver.bounder.graph
    run = costs.run
    while frontier or team.is_busy:
        costs.raise_bound(graph.to_costs(min(frontier.least_bound, team.least_bound)))
        team.between_nodes()
        costs.check()
        if not frontier:
            costs.check_fit()
            team.wait()
            continue
        node = frontier.take()
        if node.bound < solver.bounder.cutoff:
            run.nodes = (run.nodes or 0) + 1
            logbook.node(node.depth, len(frontier))
            solver.solve(node, frontier)
    costs.raise_bound(graph.to_costs(frontier.abandoned))
