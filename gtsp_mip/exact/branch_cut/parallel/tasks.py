"""What a worker does, on this machine or on a Dask cluster."""

import pickle
import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....run.proof_costs import EndOfPass, News
from ....run.run import Stop
from ..branching import PseudoCosts
from ..frontier import Frontier
from ..node_solver import NodeSolver
from ..record import Entry
from ..subproblem import Path, Subproblem

_MOST_KEPT = 8  # solvers in one process, which on a cluster serves the proofs of others too


class Copy(NamedTuple):
    """Names one copy of a `NodeSolver`, which does one task at a time."""

    proof: str
    worker: int


@dataclass
class Task:
    """Dive from a subproblem for about `seconds`, and for at least one node. The run ends after `time_limit`."""

    copy: Copy
    node: Subproblem
    news: News
    pseudo_costs: PseudoCosts
    seconds: float
    time_limit: float


@dataclass
class Report:
    """`next_node` would go on with the dive, and `waiting` are the other open subproblems. `nodes` were worked on."""

    next_node: Subproblem | None
    waiting: list[Subproblem]
    abandoned: float
    nodes: int
    news: News
    pseudo_costs: PseudoCosts
    entries: dict[Path, Entry]


_solvers: dict[Copy, NodeSolver] = {}  # the one that was used last is the last
_lock = threading.Lock()  # a Dask worker runs its tasks in threads


def portable(node: Subproblem) -> Subproblem:
    return replace(node, basis=node.basis and node.basis.without_pools())


def perform(pickled_solver: bytes, task: Task) -> Report:
    with _lock:
        solver = _solvers.pop(task.copy, None)
    solver = solver or _unpickled(pickled_solver, task.copy)
    report = _dive(solver, task)
    with _lock:
        _solvers[task.copy] = solver
        for copy in list(_solvers)[:-_MOST_KEPT]:
            del _solvers[copy]
    return report


def forget(proof: str) -> None:
    with _lock:
        for copy in [copy for copy in _solvers if copy.proof == proof]:
            del _solvers[copy]


def _unpickled(pickled_solver: bytes, copy: Copy) -> NodeSolver:
    """It gets random numbers of its own, or all would search for tours alike."""
    solver: NodeSolver = pickle.loads(pickled_solver)
    solver.bounder.lp.reload()
    run = solver.bounder.costs.run
    run.rng.bit_generator.state = np.random.default_rng([run.seed, 1 + copy.worker]).bit_generator.state
    return solver


def _dive(solver: NodeSolver, task: Task) -> Report:
    bounder = solver.bounder
    costs = bounder.costs
    run = costs.run
    run.restart(task.time_limit)
    costs.take_in(task.news)
    solver.brancher.take_in(task.pseudo_costs)
    frontier = Frontier(task.node)
    nodes = 0
    while frontier.is_diving and (not nodes or run.seconds < task.seconds):
        node = frontier.take()
        if node.bound >= bounder.cutoff:
            continue
        nodes += 1
        try:
            solver.solve(node, frontier)
        except (Stop, EndOfPass):  # the run will come to the same end, once it has the news
            frontier.put_back(node)
    next_node = portable(frontier.take()) if frontier.is_diving else None
    waiting = [portable(frontier.take()) for _ in range(frontier.waiting)]
    entries = bounder.record.take_entries() if bounder.record else {}
    return Report(next_node, waiting, frontier.abandoned, nodes, costs.news(), solver.brancher.pseudo_costs, entries)
