"""Precedences that leave only one order of the clusters: a shortest path through their layers, without a matrix.

Each tour's length is added up in floats, so the best may lose to another by the rounding of both. That is a proof if
the sums are exact, or if the error is within the tolerance and below the costs' unit. Other costs go to the engines.
"""

import math
from fractions import Fraction
from itertools import chain

import numpy as np

from ...local_search.operators.layered import LayeredNetwork
from ...problem.arrays import Ints
from ...problem.costs.tolerance import LARGEST_EXACT, ROUNDING, exact_sum, float_below, is_within_tolerance
from ...problem.costs.units import common_unit
from ...problem.features import Feature
from ...problem.reductions import Reduction
from ...problem.reductions.tour import TourReduction
from ...run.run import Run

_ROUNDINGS_PER_LAYER = 4  # of half a `ROUNDING` each: an arc with its node costs, and the sum, of two tours


def has_one_order(reduction: Reduction) -> bool:
    """A node in several clusters could be passed twice, and so rules this out."""
    if reduction.order is None or reduction.problem.features != {Feature.PRECEDENCE} or len(reduction.cover.shared):
        return False
    return reduction.order.is_total


class FixedOrder:
    """For a run that `has_one_order`."""

    def __init__(self, run: Run) -> None:
        reduction = run.reduction
        assert isinstance(reduction, TourReduction) and reduction.order is not None
        self._run = run
        self._reduction = reduction
        self._layers = reduction.layers(reduction.order.sequence.tolist())
        self._costs = reduction.inner_costs(with_node_costs=True)

    def offer_a_first_tour(self) -> None:
        """Go on to the nearest node of each layer."""
        tour = [self._layers[0][:1]]
        for layer in self._layers[1:]:
            tour.append(layer[[self._costs[tour[-1], layer].argmin()]])
        self._offer(np.concatenate(tour))

    def prove(self) -> bool:
        """Find the best tour, or that there is none. Returns whether that has concluded the run."""
        run = self._run
        run.nodes = 0
        run.log.line(run.seconds, "dynamic program on the only order of the clusters")
        network = LayeredNetwork(self._costs, self._layers, run.check)
        if not self._offer(network.cheapest_cycle()):
            run.message = "every tour in the only order that the precedences allow needs a forbidden arc"
            run.conclude()
            return True
        if self._reduction.inner_node_costs is not None:
            network = LayeredNetwork(self._reduction.inner_costs(with_node_costs=False), self._layers, run.check)
        error, unit = self._error_and_unit(network)
        bound = exact_sum(run.incumbent.terms) - Fraction(error)
        if error < unit and is_within_tolerance(bound, run.incumbent.terms):
            run.conclude()
        else:
            run.raise_bound(float_below(bound))
        return run.proven

    def _offer(self, tour: Ints) -> bool:
        """Returns whether it is a solution. The run gets no flat tour, since to check that takes the matrix."""
        if np.isinf(self._costs[tour, np.roll(tour, -1)]).any():
            return False
        self._run.offer_solution(self._reduction.solution(tuple(tour.tolist())))
        return True

    def _error_and_unit(self, travel: LayeredNetwork) -> tuple[float, float]:
        """By how much rounding may have hidden a better tour, and the least by which two differ, or else inf."""
        node_costs = self._reduction.inner_node_costs
        fees = [] if node_costs is None else [np.r_[node_costs, 0][np.concatenate(self._layers)]]
        gains = sum(max(0, -min(block.min() for _, block in link)) for link in travel.links())
        gains += sum(max(0, -own.min()) * len(self._layers) for own in fees)
        size = float(self._run.value + 2 * gains)  # no better tour has larger absolute costs
        if size >= LARGEST_EXACT / 2:  # and half a node's cost no longer fits
            return _ROUNDINGS_PER_LAYER * len(self._layers) * ROUNDING * size, 1
        blocks = chain((block for link in travel.links() for _, block in link), fees)
        unit = common_unit(block[block <= 2 * size] for block in blocks)
        if unit and unit.is_integer():
            return 0, unit
        return _ROUNDINGS_PER_LAYER * len(self._layers) * ROUNDING * size, unit or math.inf
