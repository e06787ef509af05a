"""What the result of a model answers beyond its tour: the values of expressions, and why there is no tour."""

import math
import pickle
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..mip.algebra.expressions import Expression
from ..mip.algebra.views import block_array
from ..mip.blocks import Known, Variables, width_of
from ..mip.model import Model
from ..problem.arrays import Floats
from ..problem.display import tidy
from ..problem.errors import InputError
from ..problem.reductions import Reduction
from ..run.result import Conflict, Result, Status
from ..run.run import Run
from ..side.feasibility.system import Domain
from ..side.model_parts import ModelParts

_CONFLICT_SECONDS = 60  # for finding a conflict, where the solve had no time limit
_POINTER = "result.conflict names the constraints that cause it"


def with_answers(
    result: Result, model: Model, reduction: Reduction, solver: str = "highs", time_limit: float = math.inf
) -> Result:
    """The result of a model that was built for `reduction`. The other arguments are for finding a conflict."""
    parts = ModelParts.of(model)
    answers = Answers(model.known, [block for block in parts.variables if not _holds_the_arcs(model, block)])
    if result.status == Status.INFEASIBLE and parts.constraint_names:
        answers.infeasible = (
            model.copy(),
            reduction,
            solver,
            _CONFLICT_SECONDS if time_limit == math.inf else time_limit,
        )
        message = f"{result.message or 'the model has no solution'}; {_POINTER}"
        return replace(result, answers=answers, message=message)
    solution = result.solution
    if solution is not None and solution.values is None:  # no row or cost has had a say in them
        encoded = model.encode(reduction.flatten(solution))
        solution = replace(solution, values=Domain.of(model).nearest(encoded))
    return replace(result, answers=answers, solution=solution)


def _holds_the_arcs(model: Model, block: Variables) -> bool:
    return block.name == "x" and model.arc_columns() is not None


class Answers:
    """The `ModelAnswers` of a model with the `known` blocks of variables, of which some were `added` by the user.

    Attributes
    ----------
    infeasible
        For a model without a solution: it, its reduction, the solver, and the seconds for finding a conflict.
    """

    def __init__(self, known: Known, added: list[Variables]) -> None:
        self._known = known
        self._added = added
        self.infeasible: tuple[Model, Reduction, str, float] | None = None

    def value(self, expression: Any, values: Floats) -> Any:
        if not isinstance(expression, Expression):
            kind = type(expression).__name__
            raise InputError(f'value takes an expression, such as model["t"] or model.cost, not {kind}')
        if not all(map(_are_alike, self._known, expression.known)):
            raise InputError("this expression belongs to another model than the one that was solved")
        if (expression.matrix.indices >= len(values)).any():
            raise InputError("this expression has variables that were added after the model was solved")
        found = expression.value(np.r_[values, np.zeros(max(0, width_of(expression.known) - len(values)))]) + 0.0
        return found if expression.ndim else float(found)

    def added_variables(self, values: Floats) -> dict[str, Any]:
        """Nested lists, with None where a block has no variable."""
        variables = {}
        for block in self._added:
            array = block_array(self._known, block)
            entries = [
                None if absent else tidy(value) for absent, value in zip(array.absent.flat, array.value(values).flat)
            ]
            variables[block.name] = np.array(entries, dtype=object).reshape(array.shape).tolist() if len(block) else []
        return variables

    @cached_property
    def conflict(self) -> Conflict:
        if self.infeasible is None:
            return Conflict()
        from ..exact.conflicts import find_conflict  # only now: a search needs no solver

        model, reduction, solver, seconds = self.infeasible
        return find_conflict(Run(reduction, time_limit=seconds), model, solver)

    def __getstate__(self) -> dict[str, Any]:
        """A model with a local function cannot be pickled. Its conflict is then found now, and goes in its place."""
        try:
            pickle.dumps(self.infeasible)
        except (pickle.PicklingError, AttributeError, TypeError):
            return {"conflict": self.conflict} | vars(self) | {"infeasible": None}
        return vars(self)


def _are_alike(one: Variables, other: Variables) -> bool:
    """A result that was pickled, or whose model was made by a function, has equal blocks and not the same."""
    return one is other or (one.name == other.name and np.array_equal(one.index, other.index))
