"""Time windows, for one route or a fleet, and with or without optional clusters.

The tightened windows rule out arcs and nodes, and `cuts.late_paths` has the cuts. The precedences that the windows
imply get an adapter of their own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ....cuts.late_paths import ArcRow, LatePathCuts
from ....problem.arrays import Bools, Floats, Ints
from ....problem.reductions.timetable import Tightened
from ..cuts.rows import PoolRow, RowPool, RowSum, numbers_in
from ..graph import Graph, GraphSpec
from .protocol import CutRound, EngineAdapter


@dataclass(frozen=True)
class Tuning:
    least_violation: float = 0.1  # smaller cuts cost more pivots than they are worth
    most_cuts: int = 30  # in a round; many of them are about the same path


tuning = Tuning()


class WindowsAdapter(EngineAdapter, RowPool):
    """It is also the pool of its cuts."""

    family = "late path"
    allows_dominance = False  # a nearer node may be closed
    depends_on_direction = True
    columns = np.empty(0, dtype=int)

    def __init__(self, tightened: Tightened) -> None:
        self._tightened = tightened
        self._cuts = LatePathCuts(tightened.timetable)
        self._n = len(tightened.arcs)
        self._rows: list[ArcRow] = []
        self._number_of: dict[bytes, int] = {}

    def configure(self, spec: GraphSpec) -> None:
        spec.directed = True
        spec.visitable &= self._tightened.timetable.is_usable
        spec.allowed_arcs.append(self._tightened.arcs)

    def cuts(self, at: CutRound) -> list[PoolRow]:
        point = at.point
        found = self._cuts.separate(point.tail, point.head, point.x, tuning.least_violation, tuning.most_cuts)
        numbers = dict.fromkeys(map(self._number, found))
        held = set(numbers_in(self, at.held))
        return [PoolRow(self, number) for number in numbers if number not in held]

    def _number(self, row: ArcRow) -> int:
        key = b"".join(part.tobytes() for part in (row.tails, row.heads, row.coefficients))
        if key not in self._number_of:
            self._number_of[key] = len(self._rows)
            self._rows.append(row)
        return self._number_of[key]

    # As a `RowPool`.

    @property
    def has_continuous(self) -> Bools:
        return np.zeros(len(self._rows), dtype=bool)

    def _terms(self, numbers: Ints) -> tuple[Ints, Ints, Floats]:
        """For each term of some rows: its row's place among them, its arc as tail * n + head, and its coefficient."""
        rows = [self._rows[number] for number in numbers.tolist()]
        places = np.repeat(np.arange(len(rows)), [len(row.tails) for row in rows])
        arcs = np.concatenate([row.tails * self._n + row.heads for row in rows])
        return places, arcs, np.concatenate([row.coefficients for row in rows])

    def entries(self, numbers: Ints, tail: Ints, head: Ints) -> tuple[csr_array, Floats]:
        places, arcs, coefficients = self._terms(numbers)
        column_of = np.full(self._n**2, -1, dtype=np.int32)
        column_of[tail * self._n + head] = np.arange(len(tail))
        is_held = (column_of[arcs] >= 0) & (coefficients != 0)
        entries = coefficients[is_held], (places[is_held], column_of[arcs[is_held]])
        return csr_array(entries, shape=(len(numbers), len(tail))), np.zeros(len(numbers))

    def weighted_sum(self, numbers: Ints, multipliers: Floats, graph: Graph) -> RowSum:
        places, arcs, coefficients = self._terms(numbers)
        on_arcs = np.bincount(arcs, multipliers[places] * coefficients, self._n**2)
        size = float(multipliers.sum() * graph.most_visits.sum())
        return RowSum(np.empty(0), on_arcs[graph.tail * self._n + graph.head], rhs=0.0, size=size)
