"""The work on one node of the tree, which is the same in every process."""

from dataclasses import dataclass

from .bounding import Bounder
from .branching import Brancher
from .frontier import Frontier
from .subproblem import Subproblem
from .tours.protocols import PrimalHeuristic


@dataclass
class NodeSolver:
    """A pickle of it, between two nodes, holds all that another process needs."""

    bounder: Bounder
    brancher: Brancher
    heuristic: PrimalHeuristic

    def solve(self, node: Subproblem, frontier: Frontier) -> None:
        """Bound a subproblem, and close it or put its children on the frontier."""
        bounder = self.bounder
        bounder.eliminate()
        node, point = bounder.bound(node)
        if point is None:
            is_closed = node.bound >= bounder.cutoff
        elif children := self.brancher.branch(node, point, bounder.cutoff):
            if bounder.record:
                bounder.record.entry(node.path).question = children[0].question
            frontier.dive(children)
            return
        else:  # only the point's tour is left, but a certificate has no step to say so
            is_closed = self.heuristic.settle(point) and not bounder.record
        if not is_closed:
            frontier.abandoned = min(frontier.abandoned, node.bound)
