"""A batch of solutions whose routes differ in length.

Each route is a line of *slots*. Slot 0 holds its *anchor*: a depot, a path's dummy, or any stop of a closed tour. Its
stops follow, and the anchor fills all further slots. So the edge out of the last stop leads home, and those after it
weigh nothing.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...problem.arrays import Bools, Ints, Tour


@dataclass
class Routes:
    """`nodes` has shape (solutions, vehicles, slots), and `counts` says how many slots of each route are in use.

    The last slot never is.
    """

    nodes: Ints
    counts: Ints

    @classmethod
    def of(cls, routes: list[Tour]) -> Self:
        """A batch of one solution. Each route begins with its anchor."""
        slots = max(map(len, routes)) + 1
        nodes = [[*route, *route[:1] * (slots - len(route))] for route in routes]
        return cls(np.array([nodes]), np.array([list(map(len, routes))]))

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, solutions: Ints) -> Self:
        return type(self)(self.nodes[solutions], self.counts[solutions])

    def __setitem__(self, solutions: Ints, other: Self) -> None:
        slots = max(self.slots, other.slots)
        self.nodes = self.with_slots(slots).nodes
        self.nodes[solutions] = other.with_slots(slots).nodes
        self.counts[solutions] = other.counts

    @property
    def slots(self) -> int:
        return self.nodes.shape[2]

    @property
    def in_use(self) -> Bools:
        """In the shape of `nodes`."""
        return np.arange(self.slots) < self.counts[:, :, None]

    @property
    def following(self) -> Ints:
        """The node after each slot."""
        return np.concatenate((self.nodes[:, :, 1:], self.nodes[:, :, :1]), axis=2)

    @property
    def preceding(self) -> Ints:
        """The node before each slot but the anchor's."""
        return np.concatenate((self.nodes[:, :, :1], self.nodes[:, :, :-1]), axis=2)

    def with_room(self, stops: int) -> Self:
        """The same, with just the slots for so many further stops on any route."""
        return self.with_slots(int(self.counts.max()) + stops + 1)

    def with_slots(self, slots: int) -> Self:
        further = self.nodes[:, :, :1].repeat(max(0, slots - self.slots), axis=2)
        return type(self)(np.concatenate((self.nodes[:, :, :slots], further), axis=2), self.counts.copy())

    def with_vehicles(self, count: int) -> Self:
        """For identical vehicles: the longest routes of each solution, and then any further empty ones."""
        each = np.arange(len(self))[:, None]
        longest = np.argsort(-self.counts, axis=1, kind="stable")[:, :count]
        nodes = np.full((len(self), count, self.slots), self.nodes[0, 0, 0])
        counts = np.ones((len(self), count), dtype=int)
        nodes[:, : longest.shape[1]] = self.nodes[each, longest]
        counts[:, : longest.shape[1]] = self.counts[each, longest]
        return type(self)(nodes, counts)

    def rearranged(self, slots: Ints) -> Self:
        """Each slot in use gets the node of its entry in `slots`, which has the shape of `nodes`."""
        nodes = np.take_along_axis(self.nodes, slots, axis=2)
        return type(self)(np.where(self.in_use, nodes, nodes[:, :, :1]), self.counts)

    def without(self, removed: Bools) -> Self:
        """`removed` has the shape of `nodes`, and holds only stops."""
        kept_first = np.argsort(removed, axis=2, kind="stable")
        return type(self)(self.nodes, self.counts - removed.sum(axis=2)).rearranged(kept_first)

    def insert(self, solutions: Ints, vehicles: Ints, after: Ints, nodes: Ints) -> None:
        """In place, put a node behind a slot of one route in each of some solutions."""
        routes = self.nodes[solutions, vehicles]
        moves_on = np.arange(1, self.slots) > after[:, None]
        routes[:, 1:] = np.where(moves_on, routes[:, :-1], routes[:, 1:])
        routes[np.arange(len(routes)), after + 1] = nodes
        self.nodes[solutions, vehicles] = routes
        self.counts[solutions, vehicles] += 1

    def with_tails_exchanged(self, vehicles: Ints, kept: Ints) -> Self:
        """Two routes of each solution keep their first slots, and go on as the other did. Both are (solutions, 2)."""
        each = np.arange(len(self))[:, None]
        counts = kept + (self.counts[each, vehicles] - kept)[:, ::-1]
        new = self.with_slots(max(self.slots, int(counts.max()) + 1))
        old = new.nodes[each, vehicles]  # (solutions, 2, slots)
        slot = np.arange(new.slots)
        in_the_other = (slot + (kept[:, ::-1] - kept)[:, :, None]).clip(0, new.slots - 1)
        nodes = np.where(slot < kept[:, :, None], old, np.take_along_axis(old[:, ::-1], in_the_other, axis=2))
        new.nodes[each, vehicles] = np.where(slot < counts[:, :, None], nodes, old[:, :, :1])
        new.counts[each, vehicles] = counts
        return new

    def listed(self, solution: int) -> list[Tour]:
        return [tuple(route[:count].tolist()) for route, count in zip(self.nodes[solution], self.counts[solution])]
