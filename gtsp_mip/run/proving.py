"""The loop of passes that turns an engine's bound into "optimal"."""

from collections.abc import Callable
from typing import TypeVar, cast

from .proof_costs import EndOfPass, ProofCosts
from .run import Stop

Costs = TypeVar("Costs", bound=ProofCosts)


def prove(costs: Costs, engine: Callable[[Costs], None]) -> None:
    """Run an engine until its bound proves the incumbent. One that gives up says why in the run's `message`."""
    run = costs.run
    if not try_to_prove(costs, engine):
        run.message = run.message or "rounding errors in costs that cancel each other leave the proof incomplete"
        raise Stop("solver_error")


def try_to_prove(costs: Costs, engine: Callable[[Costs], None]) -> bool:
    """`prove`, where another engine may follow. Returns whether the run is concluded."""
    run = costs.run
    while True:
        run.message = ""
        try:
            engine(costs)
        except EndOfPass:
            pass
        except Stop:
            if not costs.is_final:  # a limit that comes together with the proof does not undo it
                raise
        if (fresh := costs.successor()) is None:
            break
        costs = cast(Costs, fresh)
    if costs.is_proof:
        run.message = ""
        run.conclude()
    return run.proven
