"""What the formulations share where clusters are optional, or there is a budget."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...mip.blocks import Term, Variables
from ...mip.model import Model, Values, follow
from ...problem.arrays import Floats, Ints, Tour
from ...problem.constraints.budget import ALLOWANCE, are_exact
from ...problem.reductions import Reduction
from ...problem.reductions.selection import Selection
from .arcs import Arcs, arcs_of, steps


@dataclass
class SelectionModel:
    """All but subtour elimination, on arcs. A formulation adds that, and its own variables' `encoder`.

    Attributes
    ----------
    y
        Whether each node is visited.
    alone
        Whether a node is the tour's only stop. It has no arc then.
    """

    model: Model
    selection: Selection
    arcs: Arcs
    x: Variables
    y: Variables
    alone: Variables

    @classmethod
    def of(cls, reduction: Reduction, name: str) -> "SelectionModel":
        instance = reduction.plain
        selection = reduction.selection
        assert selection is not None
        model = Model(instance, name)
        arcs = arcs_of(instance)
        n = instance.n_nodes
        m = instance.n_clusters
        nodes = np.arange(n)
        x = model.add_variables("x", (arcs.i, arcs.j), cost=arcs.c, upper=1, integer=True)
        model.arc_places = arcs.i, arcs.j
        model.node_block = y = model.add_variables("y", n, upper=1, integer=True)
        lone = np.array([node for node in range(n) if reduction.value((node,)) < np.inf], dtype=int)
        alone = model.add_variables("alone", lone, cost=selection.node_costs[lone], upper=1, integer=True)
        skipped = add_skipped(model, selection)

        # y(A) + skipped[A] = 1
        terms: list[Term] = [(instance.cluster_of, y.columns, 1), (skipped.index[:, 0], skipped.columns, 1)]
        model.add_rows("one_node", m, terms, equal=1)
        # A visited node has one arc out and one in, unless it is alone.
        for row_name, ends in (("leave", arcs.i), ("enter", arcs.j)):
            model.add_rows(
                row_name, n, [(ends, x.columns, 1), (lone, alone.columns, 1), (nodes, y.columns, -1)], equal=0
            )
        if len(lone):
            # Beside a stop that is alone, no other cluster is visited.
            cluster, other = np.nonzero(np.arange(m)[:, None] != instance.cluster_of[lone])
            model.add_rows(
                "only", m, [(instance.cluster_of, y.columns, 1), (cluster, alone.columns[other], 1)], upper=1
            )
        add_budget(model, selection, 1, [(0, x.columns, x.cost), (0, alone.columns, alone.cost)])

        parts = cls(model, selection, arcs, x, y, alone)
        model.decoder = partial(_decode, x, y)
        return parts

    def finish(self, own_values: Callable[[Ints], Values] | None = None) -> Model:
        """`own_values` gives those of the formulation's variables, for the stops of a tour from its origin on."""
        model = self.model
        blocks = self.x, self.y, self.alone, model.variables["skipped"]
        model.encoder = partial(_encode, model.instance.cluster_of, self.selection.origin, blocks, own_values)
        return model

    def add_firsts(self) -> Variables:
        """Where no cluster is required, first[p] says which one stands in for the origin."""
        m = self.model.instance.n_clusters
        first = self.model.add_variables("first", m, upper=1, integer=True)
        self.model.add_rows("one_first", 1, [(0, first.columns, 1)], upper=1)
        visits = (self.model.instance.cluster_of, self.y.columns, -1)
        self.model.add_rows("first_visited", m, [(np.arange(m), first.columns, 1), visits], upper=0)
        return first


def add_skipped(model: Model, selection: Selection, must_skip: Ints | None = None) -> Variables:
    """A variable for each optional cluster, with any penalty as its cost."""
    optional = np.flatnonzero(selection.is_optional)
    penalties = 0 if selection.for_prizes else selection.worth[optional]
    lower = 0 if must_skip is None else np.isin(optional, must_skip)
    return model.add_variables("skipped", optional, cost=penalties, lower=lower, upper=1, integer=True)


def if_skipped(model: Model, selection: Selection, coefficient: float) -> list[Term]:
    """For a row on each precedence: terms that switch it off if either of its clusters is skipped."""
    terms: list[Term] = []
    for clusters in (selection.earlier, selection.later):
        rows = np.flatnonzero(selection.is_optional[clusters])
        terms.append((rows, model.variables["skipped"][clusters[rows]], coefficient))
    return terms


def add_budget(model: Model, selection: Selection, routes: int, costs: list[Term]) -> None:
    """A row for each route. It allows for half the rounding that `Budget` does, so that it lets no other route by."""
    if selection.budget < np.inf:
        numbers = np.concatenate([np.ravel(values) for _, _, values in costs] + [[selection.budget]])
        margin = 0 if are_exact(numbers) else ALLOWANCE / 2 * selection.budget
        model.add_rows("budget", routes, costs, upper=selection.budget + margin)


def maximize_the_prize(model: Model, reduction: Reduction) -> None:
    """That of a cluster with an end or a depot counts too, as a constant."""
    selection = reduction.selection
    prizes: Floats | None = reduction.problem.prizes
    assert selection is not None and prizes is not None and reduction.problem.is_optional is not None
    collected = selection.worth[selection.is_optional] @ (1 - model["skipped"][selection.is_optional.nonzero()[0]])
    model.maximize(collected + sum(prizes[~reduction.problem.is_optional].tolist()))


def _encode(
    cluster_of: Ints,
    origin: int | None,
    blocks: tuple[Variables, ...],
    own_values: Callable[[Ints], Values] | None,
    tour: Tour,
) -> Values:
    x, y, alone, skipped = blocks
    stops = np.array(tour, dtype=int)
    if origin is not None:
        stops = np.roll(stops, -int((cluster_of[stops] == origin).argmax()))
    values = {
        "x": x.count(*steps(stops)) if len(stops) > 1 else np.zeros(len(x)),
        "y": np.bincount(stops, minlength=len(y)).astype(float),
        "alone": alone.count(stops) if len(stops) == 1 else np.zeros(len(alone)),
        "skipped": 1.0 - np.isin(skipped.index[:, 0], cluster_of[stops]),
    }
    return values | dict(own_values(stops) if own_values else {})


def _decode(x: Variables, y: Variables, values: Values) -> Tour:
    arcs = x.index[values["x"] > 0.5]
    if len(arcs):
        return follow(arcs)
    visited = np.flatnonzero(values["y"] > 0.5)  # without arcs, a tour has one stop or none
    return tuple(visited.tolist())
