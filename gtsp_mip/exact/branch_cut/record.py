"""What a certificate needs from the tree: each split, and the multipliers behind each bound and each elimination."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...problem.arrays import Floats
from .cuts.rows import AnyRow, Row, set_rows
from .graph import Graph
from .lp import Duals
from .subproblem import Path, Question


@dataclass(eq=False)
class Step:
    """The multipliers of one pricing, in the costs of the proof.

    Attributes
    ----------
    bound
        What they prove of a subproblem. A *ray* proves that it has no tour, and this is then by how much.
    leaving, entering
        Shape (n,): those of the degree equations.
    multipliers
        Shape (rows,).
    edges
        The number of candidates that were priced.
    eliminates
        Whether nodes or edges were removed on its word.
    """

    bound: float
    leaving: Floats
    entering: Floats
    rows: list[Row] = field(default_factory=list)
    multipliers: Floats = field(default_factory=lambda: np.empty(0))
    edges: int = 0
    is_ray: bool = False
    eliminates: bool = False

    @property
    def proves(self) -> float:
        return math.inf if self.is_ray else self.bound


@dataclass
class Entry:
    """A node of the tree: its steps in their order, and the question on which it was split, if it was."""

    steps: list[Step] = field(default_factory=list)
    question: Question | None = None

    @property
    def best(self) -> Step | None:
        return max(self.steps, key=lambda step: step.proves, default=None)


class Record:
    """The `entries` of the subproblems that have been worked on, by their paths from the root.

    The proof must be on arcs if it is `directed`.
    """

    def __init__(self, directed: bool) -> None:
        self.directed = directed
        self.entries: dict[Path, Entry] = {}
        self._rows: dict[Hashable, Row] = {}  # one of each, since other processes send many copies

    def entry(self, path: Path) -> Entry:
        return self.entries.setdefault(path, Entry())

    def add(self, path: Path, step: Step) -> Step:
        """Of the earlier steps, only the best and those that eliminate are kept. Those of the root may yet do so."""
        entry = self.entry(path)
        best = entry.best
        entry.steps = [*(each for each in entry.steps if each is best or each.eliminates or not path), step]
        return step

    def add_prices(
        self, path: Path, graph: Graph, held: Sequence[AnyRow], duals: Duals, bound: float, is_ray: bool = False
    ) -> Step:
        """`add`, from the LP's rows and duals, and the bound that `price` has made of them."""
        active = np.flatnonzero(duals.cuts)
        rows, _ = set_rows([held[k] for k in active.tolist()])
        scale = graph.scale
        leaving, entering, multipliers = (scale * each for each in (duals.at_tail, duals.at_head, duals.cuts[active]))
        return self.add(path, Step(scale * bound, leaving, entering, rows, multipliers, len(graph.cost), is_ray))

    def take_entries(self) -> dict[Path, Entry]:
        """For another process. They are gone from here."""
        entries, self.entries = self.entries, {}
        return entries

    def merge(self, entries: dict[Path, Entry]) -> None:
        """Those from another process."""
        for step in (step for entry in entries.values() for step in entry.steps):
            step.rows = [self._rows.setdefault(row.key, row) for row in step.rows]
        self.entries.update(entries)

    def __getstate__(self) -> dict[str, object]:
        """Another process begins with an empty one."""
        return vars(Record(self.directed))

    def bound(self) -> float:
        """What the tree proves of the tours that no elimination has touched. A child also has its parent's bound."""
        proven: dict[Path, float] = {}
        for path in sorted(self.entries, key=len, reverse=True):
            entry = self.entries[path]
            of_children = min(proven.get((*path, answer), -math.inf) for answer in (False, True))
            proven[path] = max(entry.best.proves if entry.best else -math.inf, of_children)
        return proven.get((), -math.inf)
