"""Why a model has no solution: some of the user's constraints that have none together, and from which none can go.

It is the deletion filter of Chinneck and Dravnieks, "Locating minimal infeasible constraint sets in linear programs",
on whole blocks. It tries to drop many at once, so that a few culprits among hundreds take few solves.
"""

from ..mip.blocks import Blocks
from ..mip.model import Model
from ..problem.errors import SolverError, WrongFormulation
from ..run.result import Conflict
from ..run.run import Run, Stop
from ..side.model_parts import ModelParts
from .model_solver import any_solution


def find_conflict(run: Run, model: Model, solver: str) -> Conflict:
    """For a model that is proven infeasible. The `run` is a fresh one, and sets the time limit."""
    parts = ModelParts.of(model)
    kept = parts.constraint_names
    all_decided = True
    needed = 0  # the first so many of `kept` cannot be dropped
    width = len(kept)  # of the stretch after those that is tried next
    while needed < len(kept) and run.remaining > 0:
        trial = kept[:needed] + kept[needed + width :]
        is_infeasible = _is_infeasible(run, _with_only(parts, trial), solver)
        if is_infeasible:
            kept = trial
        elif width > 1:
            width //= 2
        else:
            all_decided &= is_infeasible is not None
            needed += 1
            width = (len(kept) - needed + 1) // 2
        width = min(width, len(kept) - needed)
    return Conflict(kept, minimal=all_decided and needed == len(kept))


def _with_only(parts: ModelParts, names: list[str]) -> Model:
    """A copy of the model without the user's other constraints."""
    model = parts.model.copy()
    dropped_rows = {rows.name for rows in parts.rows} - set(names)
    dropped_families = {family.name for family in parts.families} - set(names)
    model.rows = Blocks({name: rows for name, rows in model.rows.items() if name not in dropped_rows})
    model.families = Blocks({name: own for name, own in model.families.items() if name not in dropped_families})
    return model


def _is_infeasible(run: Run, model: Model, solver: str) -> bool | None:
    """None if that could not be decided."""
    try:
        return any_solution(run, model, solver).tour is None
    except WrongFormulation:  # a user's own model has lost the rows that made its solutions tours
        return False
    except (Stop, SolverError):
        return None
