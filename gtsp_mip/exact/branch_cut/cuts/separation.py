"""Which cuts to look for in a round, cheapest first, and the pool of those that have left the LP."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from ..point import Point
from .combs import separate_combs
from .fans import is_fan, separate_fans
from .rows import Row, violations
from .subtours import separate_components, separate_flows, separate_groups


@dataclass(frozen=True)
class Tuning:
    least: float = 0.08  # cuts that are violated by less cost more pivots than they are worth
    least_subtour: float = 0.16  # the same for subtours, in x across the boundary, which counts it twice
    least_comb: float = 0.04  # combs are violated by 1/2 at most, and are the last resort
    pool_size: int = 1000  # all are tested in each round
    most_from_pool: int = 50  # in a round; many of them say nearly the same
    most_combs: int = 10  # in a round, since they are dense
    # A dearer search is made only while there are fewer cuts than this for each cluster.
    thorough_flows: float = 1.0  # at the root, whose bound serves the whole tree
    quick_flows: float = 0.3
    combs: float = 0.5


tuning = Tuning()


class Separator:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._pool: dict[Hashable, Row] = {}  # the oldest first

    def remember(self, rows: Iterable[Row]) -> None:
        """Put cuts in the pool. Fans are quicker to find again than to check."""
        self._pool.update((row.key, row) for row in rows if not is_fan(row))
        for key in list(self._pool)[: -tuning.pool_size]:
            del self._pool[key]

    def separate(self, point: Point, thorough: bool) -> list[Row]:
        """Distinct cuts that the point violates. There are always some if it is integral and not a tour."""
        m = point.graph.m
        cuts = separate_fans(point, tuning.least)
        cuts += separate_components(point, tuning.least)
        cuts += separate_groups(point, tuning.least_subtour)
        cuts += self._take_from_pool(point)
        share = tuning.thorough_flows if thorough else tuning.quick_flows
        if len(cuts) < share * m:
            cuts += separate_flows(point, share, tuning.least_subtour, self._rng)
        if len(cuts) < tuning.combs * m:
            point.graph.check()
            cuts += separate_combs(point, tuning.least_comb, tuning.most_combs)
        return list({cut.key: cut for cut in cuts}.values())

    def _take_from_pool(self, point: Point) -> list[Row]:
        stored = list(self._pool.values())
        if not stored:
            return []
        excess = violations(stored, point)
        worst = np.argsort(-excess, kind="stable")[: tuning.most_from_pool]
        return [self._pool.pop(stored[k].key) for k in worst if excess[k] > tuning.least]
