"""A user's rows, variables and families as a constraint of a `Problem`, for `search` and `check`.

A tour satisfies it if the model can encode the tour, and the variables that this leaves open can be given values with
which all rows hold. Its solution gets the cheapest of those.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..mip.model import Model
from ..problem.arrays import Floats, Tour
from ..problem.errors import InputError
from ..problem.features import Feature
from ..problem.instance import Instance
from ..problem.reductions import Reduction
from ..problem.solution import NOWHERE, Solution
from ..run.run import Clock
from .encoded_rows import EncodedRows
from .feasibility.checker import FeasibilityChecker, Undecided, Violation
from .feasibility.optimiser import Optimiser
from .guides import RowGuide, propagating_guide
from .model_parts import ModelParts

NO_ENCODER = "nothing, but the model needs an encoder or variables x[i, j] to take a start"


def values_of(
    model: Model,
    checker: FeasibilityChecker,
    tour: Tour,
    thorough: bool,
    optimiser: Optimiser | None = None,
    guide: RowGuide | None = None,
) -> Floats | str:
    """All of a flat tour's values, or what it violates. `thorough` is as for `FeasibilityChecker.complete`.

    With an `optimiser`, those that the encoder does not know are the cheapest. A `guide` saves work by its guess at
    them, and learns the rows that the families add.
    """
    try:
        encoded = model.encode(tour)
    except KeyError:
        return "the choice of variables: one of its arcs has none"
    known = ~np.isnan(encoded)
    if len(known) and not known.any() and model.encoder is None:
        return NO_ENCODER
    for name in model.variables.keys() & model.schedule:  # a user's rows or objective may want later times
        known[model.variables[name].columns] = False
    guess = guide.guess(tour, encoded) if guide else encoded
    learn = guide.learn if guide else lambda rows: None
    try:
        outcome = checker.complete(guess, known, thorough=thorough, learn=learn)
    except Undecided:
        return "the model's rows, as far as could be told"
    if isinstance(outcome, Violation):
        return outcome.description
    return optimiser.cheapest(outcome, known, thorough=False, learn=learn).values if optimiser else outcome


class UserRows:
    """The `Constraint` of a model that was built for `reduction`. It checks thoroughly, until it is told to `hurry`."""

    feature = Feature.USER_ROWS

    def __init__(self, parts: ModelParts, reduction: Reduction) -> None:
        self.parts = parts
        self.reduction = reduction
        self._clock = Clock()
        self._is_thorough = True
        model = parts.model
        of_times = [] if parts.is_own_model else [rows for name, rows in model.rows.items() if name in model.schedule]
        self.checker = FeasibilityChecker(model, parts.rows + of_times, parts.families, self._clock)
        self._optimiser = Optimiser(self.checker, parts.model.objective)
        self._accepted: tuple[Tour, Floats] | None = None  # the last flat tour that was, since each is checked twice
        depots = {kind.depot for kind in reduction.problem.vehicle_types}
        self._at_depots = len({own for depot in depots for own in reduction.problem.instance.clustering.of(depot)})

    def hurry(self, seconds: float) -> None:
        """From now on, refuse a tour that is hard to decide, and raise `Stop` once so many seconds have passed."""
        self._is_thorough = False
        self._clock.time_limit = self._clock.seconds + seconds

    @cached_property
    def guide(self) -> RowGuide:
        check = self._clock.check
        return propagating_guide(self.parts, self.reduction, check) or EncodedRows(self.parts, check)

    def violation(self, solution: Solution, instance: Instance) -> str | None:
        if np.count_nonzero(solution.vehicle_of == NOWHERE) > self._at_depots + len(solution.skipped):
            return None  # rows can only be checked once every cluster has its stop
        values = self._values_of(self.reduction.flatten(solution))
        if isinstance(values, str) and values == NO_ENCODER:
            raise InputError(
                f"the model {self.parts.model.name} needs an encoder or variables x[i, j], to check a tour"
            )
        return f"the tour violates {values}" if isinstance(values, str) else None

    def completed(self, solution: Solution) -> Solution:
        values = self._values_of(self.reduction.flatten(solution))
        assert not isinstance(values, str)
        return replace(solution, values=values)

    def _values_of(self, tour: Tour) -> Floats | str:
        if self._accepted is not None and self._accepted[0] == tour:
            return self._accepted[1]
        guide = None if self._is_thorough else self.guide
        values = values_of(self.parts.model, self.checker, tour, self._is_thorough, self._optimiser, guide)
        if not isinstance(values, str):
            self._accepted = tour, values
        return values
