"""What an adapter is given, and what it answers."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ..mip.blocks import Array, Arrays
from ..mip.program import Program
from ..problem.errors import InputError, SolverError
from ..run.run import Clock

INTEGRALITY_TOLERANCE = 1e-5  # the loosest integrality tolerance of the usual solvers
LEAST_SECONDS = 0.01  # some solvers take a limit of 0 for none at all
SEEDS = 2**30  # a seed is taken modulo this, which is below every solver's limit
QUOTED_LOG = 200  # characters that a message takes from the end of a log that says nothing known


class OptionError(InputError, SolverError):
    """An option that a solver does not know, or a value that it does not take. It is not public."""


@dataclass
class Job:
    """One solve of a model without families. It is an LP if no variable is integer."""

    solver: str
    arrays: Arrays
    deadline: float = math.inf  # by `time.time`, which processes share
    start: Array | None = None
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    basis: Any = None  # from the outcome of an earlier job with fewer rows, on the same solver
    options: Mapping[str, Any] = field(default_factory=dict)  # the user's, which override the adapter's own
    log: str | None = None  # the file to which the solver's output goes, if it is to have any

    @property
    def is_mip(self) -> bool:
        return bool(self.arrays.integer.any())

    @property
    def expired(self) -> bool:
        return time.time() >= self.deadline

    def seconds(self) -> float | None:
        """The time left, or None for no limit."""
        return None if self.deadline == math.inf else max(LEAST_SECONDS, self.deadline - time.time())

    def objective(self, values: Array) -> float:
        """A solution's value. A solver prunes by what it holds, so nearly integer values count as they are, if less."""
        rounded = np.where(self.arrays.integer, values.round(), values)
        return float(min(self.arrays.cost @ values, self.arrays.cost @ rounded))

    def solved(self, values: Array) -> "Outcome":
        """The outcome where a solver says that it is done, but states no bound that can be believed."""
        objective = self.objective(values)
        gap = self.gap if self.is_mip else 0
        return Outcome("solved", values, objective - gap * abs(objective))

    def model(self) -> Program:
        """The arrays as a model, for the libraries that are fed from one."""
        data = self.arrays
        model = Program()
        # A block is all integer or all continuous, so each run of like columns makes one.
        changes = (np.flatnonzero(np.diff(data.integer)) + 1).tolist()
        for number, (first, end) in enumerate(pairwise([0, *changes, len(data.cost)])):
            own = slice(first, end)
            model.add_variables(
                f"v{number}",
                end - first,
                cost=data.cost[own],
                lower=data.lower[own],
                upper=data.upper[own],
                integer=bool(data.integer[first]),
            )
        entries = data.matrix.tocoo()
        terms = [(entries.row, entries.col, entries.data)]
        model.add_rows("r", len(data.row_lower), terms, lower=data.row_lower, upper=data.row_upper)
        return model


@dataclass
class Outcome:
    """A solver's own word, which the caller checks.

    ``solved`` means to within the job's gap. `values` may be anything, even a fractional point.
    """

    state: Literal["solved", "infeasible", "stopped", "failed"]
    values: Array | None = None
    bound: float = -math.inf
    nodes: int | None = None
    message: str = ""
    start_accepted: bool | None = None  # None if the solver does not say
    basis: Any = None
    duals: Array | None = None  # of an LP's rows, with whatever sign the solver gives them


Report = Callable[[Outcome], None]  # for results on the way, which survive if the solver does not


def deadline_of(clock: Clock) -> float:
    return time.time() + clock.remaining


def is_integral(values: Array, integer: Array) -> bool:
    """Whether a solver would take the values of the `integer` columns for integers."""
    return bool((np.abs(values - values.round())[integer] <= INTEGRALITY_TOLERANCE).all())
