"""The search tree."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from ...problem.costs.guess import power_of_two
from ...problem.costs.tolerance import LARGEST_EXACT
from ...run.working import WorkingCosts
from .bounding import Bounder
from .branching import Brancher
from .graph import Graph
from .subproblem import Subproblem
from .tours import round_point

# HiGHS's tolerances are absolute, about 1e-7, and its arithmetic has 16 digits.
_LARGEST_WHOLE_TOUR = 1e10  # whole costs are divided only beyond this, so that the unit stays in sight
_FRACTIONAL_ARC = 1000  # other costs are scaled to arcs of about this size, where 1e-9 of a tour is in sight


def _scale(costs: WorkingCosts) -> float:
    if costs.table.whole and costs.size < LARGEST_EXACT:
        return power_of_two(max(1, costs.size / _LARGEST_WHOLE_TOUR))
    return power_of_two(costs.size / costs.run.instance.n_clusters / _FRACTIONAL_ARC)


def branch_and_cut(costs: WorkingCosts) -> None:
    """Solve the run's instance, of three clusters or more. Dive into one child, and else take the least bound."""
    run, scale = costs.run, _scale(costs)
    whole = costs.table.whole and scale == 1 and costs.largest < LARGEST_EXACT / run.instance.n_clusters
    graph = Graph(run.instance, costs.table.costs, scale, whole, run.check)
    bounder = Bounder(costs, graph)
    brancher, order = Brancher(bounder.lp), itertools.count()
    waiting: list[tuple[float, int, Subproblem]] = []
    diving, abandoned = [Subproblem(np.ones(graph.n, dtype=bool))], math.inf
    run.nodes = run.nodes or 0
    while diving or waiting:
        node = diving.pop() if diving else heapq.heappop(waiting)[-1]
        costs.prove(graph.to_costs(min([node.bound, abandoned, *(bound for bound, *_ in waiting[:1])])))
        costs.check()
        if node.bound >= bounder.cutoff:
            continue
        bounder.eliminate()
        run.nodes += 1
        node, point = bounder.bound(node)
        if point is None:
            abandoned = abandoned if node.bound >= bounder.cutoff else min(abandoned, node.bound)
            continue
        children = [replace(child, depth=node.depth + 1) for child in brancher.branch(node, point, bounder.cutoff)]
        if not children:  # one tour is left, which rounded sums may have kept from being offered
            for tour in round_point(point, own_nodes=True):
                costs.offer(tour)
        diving = children[-1:]
        for child in children[:-1]:
            heapq.heappush(waiting, (child.bound, -next(order), child))
    costs.prove(graph.to_costs(abandoned))
    if not costs.reached:
        run.message = "HiGHS could not solve the LP of a subproblem, so the proof is incomplete"
