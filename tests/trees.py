"""Trees on instances that are small enough for brute force, and workers for them whose timing is seeded."""

import pickle
from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from gtsp_mip.exact.branch_cut.cuts.separation import Separator
from gtsp_mip.exact.branch_cut.parallel import team
from gtsp_mip.exact.branch_cut.parallel.tasks import forget, perform
from gtsp_mip.exact.branch_cut.parallel.workers import WorkerLost
from gtsp_mip.exact.branch_cut.tours.rounding import LnsHeuristic


@contextmanager
def much_branching():
    """Only integral points are cut or rounded."""
    separate, visit = Separator.separate, LnsHeuristic.visit
    with (
        patch.object(Separator, "separate", lambda own, at: separate(own, at) if at.point.integral else []),
        patch.object(LnsHeuristic, "visit", lambda own, point, *rest: point.integral and visit(own, point, *rest)),
    ):
        yield


@contextmanager
def staged_workers(deaths=0.0, longest_delay=30):
    """Each works in this process on a copy of all that it is sent, and reports after some looks at it.

    A share of them die with their task. Yields live counts of `reports` and `deaths`.
    """
    rng, seen = np.random.default_rng(0), Counter()

    class StagedWorker:
        task = None

        def is_ready(self):
            return True

        def give(self, pickled_solver, task):
            self.pickled_solver, self.task = pickled_solver, pickle.loads(pickle.dumps(task))
            self.looks = rng.integers(longest_delay + 1)

        def report(self):
            self.looks -= 1
            if self.looks >= 0:
                return None
            report = pickle.loads(pickle.dumps(perform(self.pickled_solver, self.task)))
            if rng.random() < deaths:
                seen["deaths"] += 1
                raise WorkerLost("staged")
            seen["reports"] += 1
            return report

        def close(self):
            if self.task:
                forget(self.task.copy.proof)

    at_once = team.Tuning(start_after=0, poll_seconds=0, task_seconds=1e9)
    with patch.multiple(team, LocalWorker=StagedWorker, tuning=at_once):
        yield seen
