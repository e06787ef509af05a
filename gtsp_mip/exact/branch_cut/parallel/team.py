"""Handing subproblems to workers, and taking in their reports."""

import math
import secrets
import time
from dataclasses import dataclass
from typing import Self

from ..frontier import Frontier
from ..node_solver import NodeSolver
from ..subproblem import Subproblem
from .tasks import Copy, Report, Task, portable
from .workers import DaskWorker, LocalWorker, Worker, WorkerLost, addresses_of


@dataclass(frozen=True)
class Tuning:
    """Times are in seconds."""

    start_after: float = 0.3  # of branch-and-cut: a process takes twice that to start, and would miss a shorter proof
    task_seconds: float = 1  # for one dive: long beside the trip, and short enough to pass a new incumbent on
    poll_seconds: float = 0.002  # between looks at the workers
    most_deaths: int = 3  # for each worker, with no report between them. Something is then amiss, and none is replaced


tuning = Tuning()


@dataclass
class _Member:
    """A worker, and the subproblem that it has in hand. Between two tasks, that is the next one of its dive."""

    worker: Worker
    number: int
    node: Subproblem | None = None
    has_a_task: bool = False


class Team:
    """The run's further threads, or the workers of its cluster. While it is entered, each `check` serves them.

    Every open subproblem is at all times on the frontier, with a member, or with this process's own solver.
    """

    def __init__(self, solver: NodeSolver, frontier: Frontier) -> None:
        self._solver = solver
        self._frontier = frontier
        self._costs = solver.bounder.costs
        self._run = self._costs.run
        self._proof = secrets.token_hex()
        self._members: list[_Member] = []
        self._size: int | None = None  # the number of workers that were hired at first
        self._pickled_solver = b""
        self._deaths = 0
        self._next_look = math.inf
        self.nodes_of_workers = 0

    def __enter__(self) -> Self:
        if self._run.threads > 1 or self._run.cluster:
            self._run.on_check = self._serve
            self._next_look = self._run.seconds + tuning.start_after
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def _dismiss(self) -> None:
        self._run.on_check = None
        while self._members:
            self._members.pop().worker.close()

    @property
    def is_busy(self) -> bool:
        return any(member.node for member in self._members)

    @property
    def least_bound(self) -> float:
        return min((member.node.bound for member in self._members if member.node), default=math.inf)

    def wait(self) -> None:
        """Until it is time for the next look at the workers."""
        time.sleep(tuning.poll_seconds)

    def between_nodes(self) -> None:
        """The solver is at rest now. Copy it, once there is a worker and a subproblem for it."""
        if self._pickled_solver or not self._frontier.waiting:
            return
        if not any(map(self._is_ready, self._members.copy())):
            return
        import cloudpickle

        try:
            self._pickled_solver = cloudpickle.dumps(self._solver)
        except Exception as error:  # a user's family may hold anything
            self._say(f"the tree ran in one process, since the model cannot be sent to another: {error}")
            self._dismiss()
        self._next_look = 0

    def _say(self, remark: str) -> None:
        self._run.remark = remark
        self._run.log.line(self._run.seconds, remark)

    def _serve(self) -> None:
        now = self._run.seconds
        if now < self._next_look:
            return
        self._next_look = now + tuning.poll_seconds
        if self._size is None:
            self._hire_all()
        if not self._pickled_solver:
            return
        for member in self._members.copy():
            try:
                if member.has_a_task and (report := member.worker.report()):
                    self._take_in(member, report)
                if not member.has_a_task and member.worker.is_ready():
                    self._give_a_task(member)
            except WorkerLost as loss:
                self._replace(member, loss)

    def _hire_all(self) -> None:
        cluster = self._run.cluster
        self._size = len(addresses_of(cluster)) if cluster else self._run.threads - 1
        if not self._size:
            self._say("the tree ran in one process, since the cluster has no workers")
        for number in range(self._size):
            self._hire(number)

    def _hire(self, number: int) -> None:
        cluster = self._run.cluster
        try:
            worker = DaskWorker(cluster, number) if cluster else LocalWorker()
        except WorkerLost as loss:
            self._say(f"a worker could not be started: {loss}")
        else:
            self._members.append(_Member(worker, number))

    def _is_ready(self, member: _Member) -> bool:
        try:
            return member.worker.is_ready()
        except WorkerLost as loss:
            self._replace(member, loss)
            return False

    def _replace(self, member: _Member, loss: WorkerLost) -> None:
        if member.node:
            self._frontier.put_back(member.node)
        self._members.remove(member)
        member.worker.close()
        self._say(f"a worker was lost ({loss}), and others took over its subproblem")
        self._deaths += 1
        if self._deaths <= tuning.most_deaths * (self._size or 0):
            self._hire(member.number)

    def _give_a_task(self, member: _Member) -> None:
        """While too few subproblems wait for the others, it reports after each node."""
        frontier = self._frontier
        while member.node is None or member.node.bound >= self._solver.bounder.cutoff:
            member.node = frontier.take_waiting() if frontier.waiting else None
            if member.node is None:
                return
        seconds = tuning.task_seconds if frontier.waiting > len(self._members) else 0
        copy = Copy(self._proof, member.number)
        pseudo_costs = dict(self._solver.brancher.pseudo_costs)  # Dask may send it later
        task = Task(copy, portable(member.node), self._costs.news(), pseudo_costs, seconds, self._run.remaining)
        member.worker.give(self._pickled_solver, task)
        member.has_a_task = True

    def _take_in(self, member: _Member, report: Report) -> None:
        """The news comes first, since the worker has pruned by it."""
        run = self._run
        self._costs.take_in(report.news)
        self._solver.brancher.take_in(report.pseudo_costs)
        if record := self._solver.bounder.record:
            record.merge(report.entries)
        for node in report.waiting:
            self._frontier.put_back(node)
        self._frontier.abandoned = min(self._frontier.abandoned, report.abandoned)
        member.node = report.next_node
        member.has_a_task = False
        self._deaths = 0
        run.nodes = (run.nodes or 0) + report.nodes
        self.nodes_of_workers += report.nodes
