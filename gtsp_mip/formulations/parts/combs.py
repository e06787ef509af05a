"""The cuts of `cuts.combs`, as a family of a model's rows."""

from dataclasses import dataclass

import numpy as np

from ...cuts.combs import tight_groups, violated_combs
from ...mip.blocks import Term
from ...mip.families import Batch, OnSets
from ...problem.arrays import Floats, Ints
from ...problem.instance import Instance
from .arcs import Arcs

_LEAST_VIOLATION = 1e-3  # the search is a heuristic, and would go on for many rounds over less
_MOST_IN_A_ROUND = 30  # since they are dense


@dataclass
class CombRows:
    """`columns` are those of the arcs. A row's set is its handle."""

    instance: Instance
    arcs: Arcs
    columns: Ints

    def separate(self, values: Floats) -> OnSets:
        m = self.instance.n_clusters
        arcs = self.arcs
        steps = np.bincount(arcs.p * m + arcs.q, values[self.columns], m * m).reshape(m, m)
        adjacency = steps + steps.T
        combs = violated_combs(adjacency, tight_groups(adjacency), _LEAST_VIOLATION, _MOST_IN_A_ROUND)
        terms: list[Term] = []
        for row, comb in enumerate(combs):
            coefficients = comb.coefficients()[arcs.p, arcs.q]
            terms.append((row, self.columns[coefficients > 0], coefficients[coefficients > 0]))
        handles = np.array([comb.handle for comb in combs], dtype=bool).reshape(-1, m)
        return OnSets(
            Batch(len(combs), terms, upper=[comb.rhs for comb in combs]), handles[:, self.instance.cluster_of]
        )
