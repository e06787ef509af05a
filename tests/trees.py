"""Trees on instances that are small enough for brute force, and workers for them whose timing is seeded."""

import pickle
from collections import Counter
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np

import gtsp_mip as gtsp
from gtsp_mip.exact.branch_cut.cuts.separation import Separator
from gtsp_mip.exact.branch_cut.parallel import team
from gtsp_mip.exact.branch_cut.parallel.tasks import forget, perform
from gtsp_mip.exact.branch_cut.parallel.workers import WorkerLost
from gtsp_mip.exact.branch_cut.tours.rounding import LnsHeuristic
from gtsp_mip.exact.branch_cut.tours.selection import SelectionHeuristic
from gtsp_mip.exact.branch_cut.tours.side import CheckedHeuristic, SteeredHeuristic

from . import days, objectives, selections, side_constraints
from .fleets import best_fleet, random_fleet
from .mixed_costs import false_claim, mixed_problem
from .oracles import assert_solved, optimum, random_instance
from .ordered import ordered_optimum, ordered_problem


@contextmanager
def much_branching():
    """Only integral points are cut or rounded."""
    separate = Separator.separate
    with ExitStack() as patches:
        patches.enter_context(
            patch.object(Separator, "separate", lambda own, at: separate(own, at) if at.point.integral else [])
        )
        for kind in (LnsHeuristic, SelectionHeuristic, CheckedHeuristic, SteeredHeuristic):
            patches.enter_context(patch.object(kind, "visit", _only_if_integral(kind.visit)))
        yield


def _only_if_integral(visit):
    return lambda heuristic, point, *rest: point.integral and visit(heuristic, point, *rest)


@contextmanager
def staged_workers(deaths=0.0, longest_delay=30, seed=0):
    """Each works in this process on a copy of all that it is sent, and reports after some looks at it.

    A share of them die with their task. Yields live counts of `reports` and `deaths`.
    """
    rng, seen = np.random.default_rng(seed), Counter()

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


# Each of these solves one seeded problem on branch-and-cut, with some options, and compares it with brute force.


def a_tour(seed, **options):
    instance = random_instance(seed, (7, 8), (2, 3))
    assert_solved(gtsp.solve(instance, "gsec", **options), optimum(instance))


def mixed_costs(seed, **options):
    instance, variant = mixed_problem(seed, ("tour", "path", "walk")[seed % 3], (6, 7), (2, 2))
    assert not false_claim(gtsp.solve(instance, "gsec", **options, **variant), variant)


def strokes(seed, **options):
    instance = gtsp.generate(18, 9, layout="strokes", seed=seed)
    assert_solved(gtsp.solve(instance, "gsec", **options), optimum(instance))


def precedences(seed, **options):
    instance, variant = ordered_problem(seed, (6, 7), (2, 3))
    assert_solved(gtsp.solve(instance, "gsec", **options, **variant), ordered_optimum(instance, variant))


def a_fleet(seed, **options):
    instance, variant = random_fleet(seed, (6, 7), (2, 2))
    assert_solved(gtsp.solve(instance, "gsec", **options, **variant), best_fleet(instance, variant))


def optional_clusters(seed, **options):
    instance, variant = selections.random_case(seed, clusters=(5, 6))
    selections.assert_solved(gtsp.solve(instance, "gsec", **options, **variant), instance, variant)


def time_windows(seed, **options):
    instance, variant = days.random_day(seed, clusters=(6, 6))
    days.assert_solved(gtsp.solve(instance, "gsec", **options, **variant), instance, variant)


def own_rows(seed, **options):
    instance = random_instance(seed, (5, 5), (2, 2), "integer")
    answers = side_constraints.all_answers(instance)
    model = gtsp.build(instance, "gsec", directed=seed % 3 == 0)
    rules = side_constraints.add_some(model, answers, seed)
    assert_solved(gtsp.solve(model, **options), side_constraints.least_cost(answers, rules))


def own_objective(seed, **options):
    model, sense, solutions = objectives.random_case(seed, "gsec", (5, 5))
    objectives.assert_right(gtsp.solve(model, **options), model, sense, solutions)


PROBLEMS = (
    a_tour,
    mixed_costs,
    strokes,
    precedences,
    a_fleet,
    optional_clusters,
    time_windows,
    own_rows,
    own_objective,
)
