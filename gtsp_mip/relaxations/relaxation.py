"""What `relax` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..mip.model import Model
from ..problem.arrays import Floats
from ..problem.display import html_facts, number
from ..problem.errors import InputError, SolverError
from ..run.result import Status, StopReason
from .by_index import ByIndex, by_block, nonzero_values
from .duals import reduced_costs
from .projection import ImpliedInequality, separate_from
from .rounds import Round


@dataclass(frozen=True, repr=False, eq=False)
class Relaxation:
    """A solved LP relaxation.

    Attributes
    ----------
    model
        The model, with the rows that were generated.
    status
        ``optimal`` if the LP was solved with all its rows, ``infeasible``, or ``unknown`` if it was stopped.
    bound
        The LP's value. After a stop it is that of the last round, which is weaker; None if there was none.
    columns
        The fractional value of every column.
    rounds
        For each LP that was solved: its `bound`, its `values` and `columns`, and the `rows` that were then added.
    """

    model: Model
    status: Status
    stopped_by: StopReason
    bound: float | None
    columns: Floats | None
    seconds: float
    rounds: tuple[Round, ...] = ()
    row_duals: Floats | None = None  # shape (rows,), of the model as one that minimises. It is not public

    @property
    def values(self) -> dict[str, dict[Any, float]]:
        """The values that are not zero, by block and index: ``values["x"][i, j]``."""
        return nonzero_values(self.model, self.columns)

    @cached_property
    def duals(self) -> dict[str, ByIndex]:
        """By block of rows and index: ``duals["eq10"][p, q]``. The rows of a family count from 0, as they were added.

        A dual is the rate at which `bound` changes as the row's right side rises, in the objective's units.
        """
        return by_block(self.model.rows.values(), self.model.objective.sense * self._known_duals())

    @cached_property
    def reduced_costs(self) -> dict[str, ByIndex]:
        """By block of variables and index: each one's coefficient in the objective, less the duals times its column."""
        own = reduced_costs(self.model.as_arrays(), self._known_duals())
        return by_block(self.model.known, self.model.objective.sense * own)

    def _known_duals(self) -> Floats:
        if self.status != Status.OPTIMAL:
            raise InputError(f"only a solved LP has duals, and the status of this one is {self.status}")
        if self.row_duals is None:
            raise SolverError("this solver gave no duals that prove the LP's value; highs does")
        return self.row_duals

    def cut_off_by(self, model: Model) -> ImpliedInequality | None:
        """The work of `Model.cuts_off`. It is not public."""
        if self.columns is None:
            raise InputError(f"this relaxation has no solution to cut off: its status is {self.status}")
        return separate_from(model, self.model, self.columns)

    def __repr__(self) -> str:
        return f"<Relaxation of {self.model.name}: {self.status}, bound {number(self.bound)}>"

    def _repr_html_(self) -> str:
        facts = {"status": self.status, "bound": number(self.bound), "time": f"{self.seconds:.2f} s"}
        return html_facts(f"LP relaxation of {self.model.name}", facts)
