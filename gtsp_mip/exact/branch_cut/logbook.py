"""What branch-and-cut writes to a run's log. The run itself notes each incumbent."""

from collections import Counter

from ...problem.display import number, rounded
from ...run.run import Run
from .graph import Graph
from .lp import NodeLP

_FIRST_NODES = 10  # of the tree all get a line,
_SECONDS_BETWEEN_LINES = 1.0  # and later ones only this often


class Logbook:
    """Bounds are shown as the run has them: on the user's objective, and the best so far from any source."""

    def __init__(self, run: Run, graph: Graph) -> None:
        self._run = run
        self._rounds = 0
        self._cuts: Counter[str] = Counter()
        self._last_line = 0.0
        kind = "arcs" if graph.directed else "edges"
        self._line(f"branch-and-cut on {graph.n:,} nodes, {graph.m:,} clusters and {len(graph.cost):,} {kind}")

    def round(self, lp: NodeLP, is_root: bool, cuts: Counter[str], priced: int) -> None:
        """One LP has been solved. It is to get these `cuts`, by family, and so many `priced` edges."""
        self._cuts += cuts
        if is_root:
            self._rounds += 1
            size = f"{len(lp.edges):,} edges and {len(lp.rows):,} cuts in the LP"
            self._line(
                f"root round {self._rounds}: {self._bound}; {size}; priced in {priced}; new cuts: {_listed(cuts)}"
            )

    def node(self, depth: int, waiting: int) -> None:
        run = self._run
        if (run.nodes or 0) <= _FIRST_NODES or run.seconds >= self._last_line + _SECONDS_BETWEEN_LINES:
            incumbent = number(run.stated(run.value))
            self._line(f"node {run.nodes}: {self._bound}; incumbent {incumbent}; depth {depth}; {waiting} open")

    def close(self, lp: NodeLP, nodes_of_workers: int) -> None:
        if nodes_of_workers:
            self._line(f"workers solved {nodes_of_workers} of the nodes; their pivots and cuts are not counted")
        self._line(f"branch-and-cut ends: {self._run.nodes} nodes; {lp.iterations} pivots; cuts: {_listed(self._cuts)}")

    @property
    def _bound(self) -> str:
        run = self._run
        return f"bound {rounded(run.stated(min(run.bound, run.value)))}"

    def _line(self, text: str) -> None:
        self._last_line = self._run.seconds
        self._run.log.line(self._last_line, text)


def _listed(cuts: Counter[str]) -> str:
    return ", ".join(f"{family} {count}" for family, count in cuts.most_common()) or "none"
