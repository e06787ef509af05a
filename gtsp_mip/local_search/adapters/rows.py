"""A user's rows as a soft constraint.

One adaptive penalty serves them all. Within it, a row counts for more the more often it is violated. Each row also has
a Lagrangian multiplier, which *steers* the moves: they are proposed on weights that include it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...problem.arrays import Floats, Ints
from ...problem.problem import Problem
from ...side.guides import RowGuide
from ...side.propagation import Violations
from ...side.user_rows import UserRows
from ..data import HUGE, SearchData, following
from ..penalty import AdaptivePenalty
from . import SearchAdapter


@dataclass(frozen=True)
class Tuning:
    first_weight: float = 0.5  # usual edges, for an excess of one usual coefficient: low, so that chains can cross
    feasible_share: float = 0.5  # of the chains; only tours that seem feasible are put to the exact check
    over_multiplier: float = 2  # at the LP's multiplier itself, violating a row would gain as much as it costs
    rise: float = 1.6  # of a violated row's urgency in a stage, so that a few stages outweigh any ordinary gain
    most_urgency: float = 100  # of one row over the others
    steering_share: float = 0.25  # of its penalty is added to a violated row's multiplier in a stage
    fall: float = 0.85  # of that addition, in a stage after which the row holds


tuning = Tuning()


def user_rows(problem: Problem) -> UserRows:
    (rows,) = (each for each in problem.constraints if isinstance(each, UserRows))
    return rows


class RowPenalty(SearchAdapter):
    """Multipliers are in weights. Each array has an entry for each row, and grows as the families add more."""

    penalty: AdaptivePenalty
    needs_blind_moves = True  # no weight on an arc shows a time window

    def __init__(self, guide: RowGuide, data: SearchData) -> None:
        self.guide = guide
        self.penalty = replace(data.new_penalty(), first_weight=tuning.first_weight, target=tuning.feasible_share)
        self._data = data
        self._usual_coefficients = np.empty(0)
        self._urgency = np.empty(0)
        self._of_the_lp = np.empty(0)
        self._learnt = np.empty(0)  # multipliers beyond the LP's, for rows that it satisfies only by fractions
        self._last: tuple[object, Violations] | None = None
        self._grow()

    def follow_the_lp(self, multipliers: Floats) -> None:
        self._grow()
        self._of_the_lp = np.pad(multipliers, (0, len(self._urgency) - len(multipliers)))

    def _grow(self) -> None:
        if not (new := self.guide.matrix.shape[0] - len(self._urgency)):
            return
        logarithms = self.guide.matrix[-new:]
        logarithms.data = np.log(np.abs(logarithms.data))
        geometric_means = np.exp(logarithms.sum(axis=1) / np.maximum(np.diff(logarithms.indptr), 1))
        self._usual_coefficients = np.r_[self._usual_coefficients, geometric_means]
        self._urgency = np.pad(self._urgency, (0, new), constant_values=1)
        self._of_the_lp = np.pad(self._of_the_lp, (0, new))
        self._learnt = np.pad(self._learnt, (0, new))

    def excess(self, tours: Ints) -> Floats:
        """An impossible arc is in no row, so it counts as much as any: it must not become the cheap way out."""
        self._grow()
        flat = self._data.flat_tours(tours)
        found = self._violations(flat)
        rates = self._urgency[found.rows] / self._usual_coefficients[found.rows]
        rates += tuning.over_multiplier * self._of_the_lp[found.rows] / self.penalty.weight
        heads = following(flat)
        impossible_arcs = np.count_nonzero(~self.guide.possible_arcs[flat, heads] & (flat != heads), axis=1)
        in_rows = np.bincount(found.tours, rates * found.excess, len(tours))
        return (in_rows + tuning.most_urgency * impossible_arcs)[:, None]

    def costs(self, tours: Ints) -> Floats:
        """Shape (tours,): the model's objective as the guide estimates it, in weights."""
        return self._violations(self._data.flat_tours(tours)).costs / self._data.unit

    def _violations(self, flat: Ints) -> Violations:
        """The last are kept, since a search asks for the excess and the costs of each batch."""
        key = flat.tobytes(), self.guide.matrix.shape[0]
        if self._last is None or self._last[0] != key:
            self._last = key, self.guide.violations(flat)
        return self._last[1]

    def adapt_rows(self, chains: Ints) -> int:
        """After a stage, follow what the chains still violate. Returns the fewest rows that any of them violates."""
        self._grow()
        found = self.guide.violations(self._data.flat_tours(chains))
        shares = np.bincount(found.rows, minlength=len(self._urgency)) / len(chains)  # that violate each row
        self._urgency = np.minimum(self._urgency * tuning.rise**shares, tuning.most_urgency)
        penalties = self.penalty.weight * self._urgency / self._usual_coefficients
        leaning_more = self._learnt + tuning.steering_share * shares * penalties
        self._learnt = np.where(shares > 0, leaning_more, self._learnt * tuning.fall)
        return int(np.bincount(found.tours, minlength=len(chains)).min())

    def steered_weights(self, multipliers: Floats | None = None) -> Floats:
        """The search's weights plus some multipliers, by default its own, times each arc's coefficients."""
        self._grow()
        data = self._data
        on_arcs = self.guide.on_arcs(self._of_the_lp + self._learnt if multipliers is None else multipliers)
        if data.is_fleet:
            nodes = data.plain_nodes.reshape(-1, data.n)[: len(data.layers)]  # (layers, n)
            on_arcs = on_arcs[nodes[:, :, None], nodes[:, None, :]].reshape(data.weights.shape)
        return data.weights + on_arcs.clip(-HUGE, HUGE).astype(data.weights.dtype)
