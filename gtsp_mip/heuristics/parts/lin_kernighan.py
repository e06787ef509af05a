"""Chained Lin-Kernighan for a plain TSP, on each city's nearest neighbours.

On symmetric costs a step is a chain of 2-opt flips. On asymmetric costs a flip would change the cost of all
that it turns round, so a step exchanges two neighbouring segments instead.
"""

from collections.abc import Iterable

import numpy as np

from ...problem.arrays import Floats

_BREADTH = (5, 3)  # alternatives tried at the first levels; one below them
_DEPTH = 10


class _Neighbours(dict[int, list[int]]):
    """Each city's nearest others, found when first asked for."""

    def __init__(self, costs: list[list[float]], count: int) -> None:
        self._costs, self._count = costs, count

    def __missing__(self, city: int) -> list[int]:
        ranked = sorted(range(len(self._costs)), key=self._costs[city].__getitem__)
        ranked.remove(city)
        return self.setdefault(city, ranked[: self._count])


class LinKernighan:
    def __init__(self, costs: Floats, symmetric: bool, neighbours: int) -> None:
        self.costs, self.symmetric = costs.tolist(), symmetric
        self.near = _Neighbours(self.costs, neighbours)
        self.least = 1e-5 + 1e-13 * float(costs.max())  # a smaller gain may be a rounding error

    def replace(self, city: int, leaving: Floats, entering: Floats) -> None:
        """Give a city new costs."""
        self.costs[city] = leaving.tolist()
        for row, cost in zip(self.costs, entering.tolist()):
            row[city] = cost
        self.near.clear()

    def chained(self, active: Iterable[int], kicks: int, rng: np.random.Generator) -> list[int]:
        """Improve the tour 0, 1, 2, ... from the `active` cities, then kick it by double bridges and improve again."""
        m, costs = len(self.costs), self.costs
        tour, _ = self._optimise(list(range(m)), list(active))
        for draw in rng.random((kicks if m > 4 else 0, 3)).tolist():
            shift, reach = int(draw[0] * m), min(25, (m - 2) // 2)
            a = 2 + int(draw[1] * reach)
            b = a + 1 + int(draw[2] * reach)
            t = tour[shift:] + tour[:shift]
            ends = [t[0], t[1], t[a - 1], t[a], t[b - 1], t[b]]
            loss = sum(costs[ends[k]][ends[(k + 3) % 6]] - costs[ends[k]][ends[k + 1]] for k in (0, 2, 4))
            kicked, gain = self._optimise(t[:1] + t[a:b] + t[1:a] + t[b:], ends)
            if gain > loss - self.least:
                tour = kicked
        return tour

    def _optimise(self, tour: list[int], active: list[int]) -> tuple[list[int], float]:
        total = 0.0
        while active:
            city = active.pop()
            place = tour.index(city) + 1
            path = tour[place:] + tour[:place]  # ends at the city, whose edge to the front is broken
            for way in (path, [*path[-2::-1], city]) if self.symmetric else (path,):
                slack = self.costs[city][way[0]]
                if found := self._flips(way, slack, 0) if self.symmetric else self._exchange(way, slack):
                    gain, tour, touched = found
                    total += gain
                    active += [other for other in {city, *touched} if other not in active]
                    break
        return tour, total

    def _flips(self, path: list[int], slack: float, level: int) -> tuple[float, list[int], list[int]] | None:
        """Join the loose front of `path` to a neighbour, while the gain so far stays positive."""
        front, costs, choices = path[0], self.costs, []
        for city in self.near[front]:
            left = slack - costs[front][city]
            if left <= self.least:
                break
            place = path.index(city)
            if 1 < place < len(path) - 1:
                choices.append((left + costs[city][path[place - 1]], place))
        choices.sort(reverse=True)
        for left, place in choices[: _BREADTH[level] if level < len(_BREADTH) else 1]:
            flipped = path[place - 1 :: -1] + path[place:]
            gain = left - costs[flipped[0]][path[-1]]
            if gain > self.least:
                return gain, flipped, [front, path[place], flipped[0]]
            # Undoing the flip would be the most tempting next step, so that neighbour is hidden below.
            loose = flipped[0]
            near, self.near[loose] = self.near[loose], [c for c in self.near[loose] if c != path[place]]
            found = self._flips(flipped, left, level + 1) if level < _DEPTH else None
            self.near[loose] = near
            if found:
                return found[0], found[1], [*found[2], front, path[place]]
        return None

    def _exchange(self, path: list[int], slack: float) -> tuple[float, list[int], list[int]] | None:
        city, costs = path[-1], self.costs
        for second in self.near[city]:
            if (left := slack - costs[city][second]) <= self.least:
                break
            a = path.index(second)
            loose = path[a - 1]
            for third in self.near[loose]:
                b = path.index(third)
                gain = left + costs[loose][second] - costs[loose][third]
                gain += costs[path[b - 1]][third] - costs[path[b - 1]][path[0]]
                if b > a and gain > self.least:
                    return gain, path[a:b] + path[:a] + path[b:], [path[0], loose, second, path[b - 1], third]
        return None
