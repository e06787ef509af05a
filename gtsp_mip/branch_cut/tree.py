"""The search tree."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from ..problem.run import Run, Stop
from ..problem.scale import solver_scale
from .bounding import Bounder
from .branching import Brancher
from .graph import Graph
from .subproblem import Subproblem


def branch_and_cut(run: Run) -> None:
    """Solve the run's instance, of three clusters or more. Dive into one child, and else take the least bound."""
    scale = solver_scale(run.instance, run.unit)
    graph = Graph(run.instance, scale, scale == run.unit, run.check)
    bounder = Bounder(run, graph)
    brancher, order = Brancher(bounder.lp), itertools.count()
    waiting: list[tuple[float, int, Subproblem]] = []
    diving, abandoned = [Subproblem(np.ones(graph.n, dtype=bool))], math.inf
    run.nodes = 0
    while diving or waiting:
        node = diving.pop() if diving else heapq.heappop(waiting)[-1]
        run.prove(graph.to_costs(min([node.bound, abandoned, *(bound for bound, *_ in waiting[:1])])))
        run.check()
        if node.bound >= bounder.cutoff:
            continue
        bounder.eliminate()
        run.nodes += 1
        node, point = bounder.bound(node)
        if point is None:
            abandoned = abandoned if node.bound >= bounder.cutoff else min(abandoned, node.bound)
            continue
        children = [replace(child, depth=node.depth + 1) for child in brancher.branch(node, point, bounder.cutoff)]
        diving = children[-1:]
        for child in children[:-1]:
            heapq.heappush(waiting, (child.bound, -next(order), child))
    run.prove(graph.to_costs(abandoned))
    if run.bound < run.cost:
        run.message = "HiGHS could not solve the LP of a subproblem, so the proof is incomplete"
        raise Stop("solver_error")
