"""Which cuts to look for in a round, cheapest first, and the pool of those that have left the LP."""

from collections.abc import Iterable

import numpy as np

from ..point import Point
from .combs import separate_combs
from .fans import separate_fans
from .rows import Row, violations
from .subtours import separate_components, separate_flows, separate_groups

_POOL_SIZE = 1000
_LEAST = 0.08  # cuts that are violated by less cost more pivots than they are worth


class Separator:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._pool: dict[bytes, Row] = {}

    def remember(self, rows: Iterable[Row]) -> None:
        # Fans, with their single y, are quicker to find again than to check.
        self._pool.update((row.key, row) for row in rows if np.count_nonzero(row.y) != 1)
        for key in list(self._pool)[:-_POOL_SIZE]:
            del self._pool[key]

    def separate(self, point: Point, thorough: bool) -> list[Row]:
        m, share = point.graph.m, 1 if thorough else 0.3
        cuts = separate_fans(point, _LEAST) + separate_components(point, _LEAST) + separate_groups(point, 2 * _LEAST)
        if stored := list(self._pool.values()):
            excess = violations(stored, point)
            cuts += [
                self._pool.pop(stored[k].key) for k in np.argsort(-excess, kind="stable")[:50] if excess[k] > _LEAST
            ]
        if len(cuts) < share * m:
            cuts += separate_flows(point, share, 2 * _LEAST, self._rng)
        if len(cuts) < 0.5 * m:
            point.graph.check()
            cuts += separate_combs(point, _LEAST / 2, most=10)
        return list({cut.key: cut for cut in cuts}.values())
