"""The subproblems that are still open."""

import heapq
import itertools
import math

from .subproblem import Subproblem


class Frontier:
    """It dives into one child, and else takes the least bound.

    Attributes
    ----------
    abandoned
        The least bound of the subproblems that could be neither closed nor split.
    """

    def __init__(self, root: Subproblem) -> None:
        self.abandoned = math.inf
        self._next: Subproblem | None = root
        self._waiting: list[tuple[float, int, Subproblem]] = []  # a heap; of equal bounds, the newest is first
        self._count = itertools.count()

    def __len__(self) -> int:
        return self.is_diving + self.waiting

    @property
    def is_diving(self) -> bool:
        return self._next is not None

    @property
    def waiting(self) -> int:
        """How many there are besides the next one of a dive."""
        return len(self._waiting)

    @property
    def least_bound(self) -> float:
        bounds = [self.abandoned, *(bound for bound, _, _ in self._waiting[:1])]
        return min(bounds if self._next is None else [*bounds, self._next.bound])

    def take(self) -> Subproblem:
        node = self._next or self.take_waiting()
        self._next = None
        return node

    def take_waiting(self) -> Subproblem:
        return heapq.heappop(self._waiting)[-1]

    def dive(self, children: list[Subproblem]) -> None:
        """The last child is taken next."""
        *others, self._next = children
        for child in others:
            self.put_back(child)

    def put_back(self, node: Subproblem) -> None:
        heapq.heappush(self._waiting, (node.bound, -next(self._count), node))
