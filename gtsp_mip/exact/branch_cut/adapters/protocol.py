"""What a constraint tells branch-and-cut. The rest of the engine knows constraints only through this."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from ..cuts.rows import AnyRow
from ..graph import GraphSpec
from ..point import Point
from ..subproblem import Question, Split


class CutRound(NamedTuple):
    """A round of separation: the LP's solution, and the rows that it holds.

    `with_continuous` is false once HiGHS has failed on a subproblem. Rows with continuous variables then stay out.
    `is_slow` says that the last round has raised the bound by little.
    """

    point: Point
    held: Sequence[AnyRow]
    with_continuous: bool
    is_slow: bool = False


class EngineAdapter(Protocol):
    """An adapter inherits from this, and overrides what differs from the plain GTSP.

    It must do just one thing for proofs to end: cut off every integral point that violates its constraint, by `cuts`
    or `lazy_cuts`. And it must remove no solution that satisfies it. All else only changes the speed.

    Attributes
    ----------
    family
        What the log calls its cuts.
    allows_dominance
        Whether a solution stays feasible when a stop is swapped for another node of its cluster.
    allows_tour_cuts
        Whether every solution is one cycle through all clusters, so that subtour and comb cuts hold.
    depends_on_direction
        Whether a route can be feasible one way round and not the other.
    """

    family: str = "other"
    allows_dominance: bool = True
    allows_tour_cuts: bool = True
    depends_on_direction: bool = False

    def configure(self, spec: GraphSpec) -> None:
        """Before the graph is made: rule out arcs or nodes, set the numbers of visits, or add variables."""
        return

    def cuts(self, at: CutRound) -> Sequence[AnyRow]:
        """Rows that hold for all feasible solutions, and that the point violates."""
        return ()

    def lazy_cuts(self, at: CutRound) -> Sequence[AnyRow]:
        """The same by more expensive means. It is called only if no other cut was found."""
        return ()

    def splits(self, point: Point) -> Iterable[Split]:
        """Branching candidates, besides those on nodes and on neighbouring clusters."""
        return ()

    def last_questions(self, point: Point) -> Iterable[Question]:
        """For an integral point: what else must be affirmed, besides its nodes and neighbours, to leave only it."""
        return ()
