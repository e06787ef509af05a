"""The model: a program whose solutions are tours."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..problem.costs.table import Places
from ..problem.errors import InputError, UnknownKey, expecting
from ..problem.names import Label, Names
from ..problem.objective import Sense
from ..problem.reductions import Reduction
from ..problem.validation import check_count, check_type
from . import printing
from .algebra.expressions import Expression, as_objective
from .algebra.tour_terms import TourTerms, at_nodes
from .algebra.views import arc_array, block_array, priced
from .blocks import Array, Known, Variables
from .families import Family
from .objective import LinearObjective
from .program import Program

Values = Mapping[str, Array]


class _Stated(NamedTuple):
    """The objective that a user has given. It stands in place of the costs of the blocks that are `replaced`."""

    sense: Sense
    expression: Expression
    replaced: frozenset[str]


class Model(Program):
    """A MIP for an instance, as named blocks of variables and of rows.

    It minimises the costs of its variables, until `minimize` or `maximize` gives it another objective.

    Attributes
    ----------
    variables
        The blocks of variables by name, in the order in which they were added. `rows` and `families` are alike.
    encoder
        A function from a tour to the values of blocks by name. Those that it leaves out are completed by a solver.
    decoder
        The way back. Both are optional for a model with arc variables ``x[i, j]``.

    Examples
    --------
    >>> model = gtsp.build(gtsp.read("examples/six-nodes.json"))
    >>> rows = model.add(model.visits("c") + model.visits("f") <= 1, "not_both")
    >>> gtsp.solve(model).cost
    24.0
    """

    def __init__(self, instance: Any, name: str = "custom") -> None:
        super().__init__(name)
        self.instance = instance
        self.encoder: Callable[[tuple[int, ...]], Values] | None = None
        self.decoder: Callable[[Values], Iterable[int]] | None = None
        # The package sets these for its own use. They are not public, and may change.
        self.built_for: Reduction | None = None  # that of `build`'s problem, whose plain instance is `instance`
        self.on_edges = False  # whether x[i, j] stands for both directions
        self.arc_places: Places | None = None  # the arcs of x's first columns, in that problem's cost table
        self.node_block: Variables | None = None  # the variables that say which nodes are visited, if it has any
        self.engine_part: Model | None = None  # gsec as it was built, which the tuned engine knows without its rows
        self.as_built: Model | None = None  # the package's formulation, before a user has added anything
        self.schedule: tuple[str, ...] = ()  # the variables for times, and their rows; the encoder only suggests those
        self.settled_families: tuple[Family, ...] = ()  # those whose rows `relax` has generated for this copy
        # Arrays of expressions are kept, since users ask for single entries in loops.
        self._arrays: dict[Variables, Expression] = {}
        self._terms: dict[int | None, TourTerms] = {}  # by vehicle, and under None for all together
        self._stated: _Stated | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle makes its own arrays again."""
        return vars(self) | {"_arrays": {}, "_terms": {}}

    def __getitem__(self, name: str) -> Expression:
        """A block of variables as an array of expressions, by its own indices: ``model["x"][i, j]``.

        An arc that no tour can use is the constant 0. Any other index without a variable, such as u[0], is left out
        of slices and sums, and is refused by itself.
        """
        block = self.variables[name if isinstance(name, str) else repr(name)]
        if block not in self._arrays:
            known = self._known_up_to(block)
            if self._is_on_arcs(block):
                self._arrays[block] = arc_array(known, block, self._shape_of_x(), self.on_edges)
            else:
                self._arrays[block] = block_array(known, block)
        return self._arrays[block]

    def __contains__(self, name: object) -> bool:
        return name in self.variables

    __iter__ = None  # or Python would try model[0], model[1], ...

    def _is_on_arcs(self, block: Variables) -> bool:
        """Whether a block is x, or has the same indices, and two of them may be nodes."""
        x = self.variables.get("x")
        if x is None or not self._axes_of_node_pairs():
            return False
        return block is x or np.array_equal(block.index, x.index)

    def _axes_of_node_pairs(self) -> list[int]:
        """Each axis of x whose indices, with those of the next axis, are all within the range of the nodes."""
        if self.instance is None:
            return []
        box = self.variables["x"].box
        return [axis for axis in range(len(box) - 1) if max(box[axis : axis + 2]) <= self.instance.n_nodes]

    def tail_axis(self) -> int | None:
        """The axis of x for the tails of arcs, which that for the heads follows; None if unclear. It is not public.

        Of three indices or more, as in x[k, i, j] or x[i, j, t], these are the only two that always join two clusters.
        """
        index = self.variables["x"].index
        axes = self._axes_of_node_pairs()
        if self.arc_places is not None:  # the package's own formulations have the arc last
            return axes[-1] if axes else None
        if len(axes) > 1:
            cluster_of = self.instance.cluster_of
            axes = [axis for axis in axes if (cluster_of[index[:, axis]] != cluster_of[index[:, axis + 1]]).all()]
        return axes[0] if len(axes) == 1 else None

    def _shape_of_x(self) -> tuple[int, ...]:
        """The axes of tails and heads reach to the last node, even if that has no arc."""
        shape = list(self.variables["x"].box)
        if (axis := self.tail_axis()) is not None:
            shape[axis] = shape[axis + 1] = self.instance.n_nodes
        return tuple(shape)

    @property
    def cost(self) -> Expression:
        """What the tour costs: the problem's own objective.

        In a model that was not made by `build`, it is the cost of the block ``x``, or of all blocks if that has none.
        """
        return priced(self.known, self._blocks_of_cost())

    def minimize(self, expression: Expression | float) -> None:
        """Make a linear expression the objective, in place of `cost` or of an earlier one.

        Examples
        --------
        >>> model = gtsp.build(gtsp.read("examples/six-nodes.json"))
        >>> model.minimize(model.cost + 5 * model.visits("c"))
        >>> result = gtsp.solve(model)
        >>> result.objective, result.cost, result.value(model.visits("c"))
        (24.0, 24.0, 0.0)
        """
        self._state(Sense.MINIMISE, expression)

    def maximize(self, expression: Expression | float) -> None:
        """As `minimize`. A result's `bound` is then an upper one."""
        self._state(Sense.MAXIMISE, expression)

    def _state(self, sense: Sense, given: Expression | float) -> None:
        expression = as_objective(sense.verb, given, self.known)
        self._stated = _Stated(sense, expression, frozenset(block.name for block in self._blocks_of_cost()))

    def _blocks_of_cost(self) -> list[Variables]:
        if self.as_built is not None:
            return [block for name, block in self.variables.items() if name in self.as_built.variables]
        x = self.variables.get("x")
        return [x] if x is not None and x.cost.any() else list(self.known)

    @property
    def objective(self) -> LinearObjective:
        """What was stated, with the costs of the variables that are no part of `cost`. It is not public."""
        if self._stated is None:
            return super().objective
        sense, expression, replaced = self._stated
        if others := [block for block in self.known if block.name not in replaced and block.cost.any()]:
            expression = expression + int(sense) * priced(self.known, others)
        return LinearObjective.of(sense, expression.merged, self.n_variables)

    @property
    def states_an_objective(self) -> bool:
        """Whether the user has called `minimize` or `maximize`. It is not public."""
        return self._stated is not (self.as_built._stated if self.as_built else None)

    def for_any_solution(self) -> Self:
        """A copy whose objective is bounded, and leaves out all added variables. It is not public."""
        twin = self.copy()
        expression = self.cost if self.as_built else priced(self.known, [])
        twin._stated = _Stated(Sense.MINIMISE, expression, frozenset(self.variables))
        return twin

    def visits(self, node: ArrayLike | None = None, *, vehicle: int | None = None) -> Expression:
        """1 if the tour visits a node, and otherwise 0: for one node, an array of them, or by default all.

        Here and in `joins` and `travels`, a node is its position, or its id in text. A `vehicle`, numbered from 0,
        narrows each to that vehicle's route, in a model that was built with ``by_vehicle=True``.
        """
        if self.built_for and self.built_for.problem.ends.closed and _one_node_serves_all(self.built_for):
            raise InputError("visits counts the arcs at a node, and one that is in every cluster is a tour without any")
        return at_nodes(self._tour_terms(vehicle).visits, self._users_nodes, node)

    def joins(
        self, i: ArrayLike | None = None, j: ArrayLike | None = None, *, vehicle: int | None = None
    ) -> Expression:
        """How often the tour uses the edge between two nodes, either way: twice only if it goes there and back.

        `i` and `j` are nodes, or arrays that are broadcast together. One that is left out stands for all nodes.
        """
        return at_nodes(self._tour_terms(vehicle).joins, self._users_nodes, i, j)

    def travels(
        self, i: ArrayLike | None = None, j: ArrayLike | None = None, *, vehicle: int | None = None
    ) -> Expression:
        """1 if the tour goes straight from node i to node j, and otherwise 0. The arguments are as for `joins`."""
        if self.on_edges:
            raise InputError(
                f"travels needs a direction, and this {self.name} model is on edges, since its costs are symmetric: "
                "build it with directed=True, or use joins"
            )
        return at_nodes(self._tour_terms(vehicle).travels, self._users_nodes, i, j)

    @property
    def _users_nodes(self) -> Names:
        """The nodes without any copy or dummy."""
        return (self.built_for.problem.instance if self.built_for else self.instance).node_names

    def visit_once(self, nodes: Array) -> None:
        """Add rows that keep the copies of each of some nodes together on the tour. It is not public."""
        self.add(self._tour_terms().visits[nodes] <= 1, "one_visit")

    def _tour_terms(self, vehicle: int | None = None) -> TourTerms:
        """Refuses a model whose variables do not say where the tour goes."""
        subject = "visits, joins and travels"
        if (arcs := self.arc_columns()) is None:
            raise InputError(f"{subject} need arc variables x[i, j] and no decoder in the model {self.name}")
        if self.built_for and self.built_for.problem.at_least_one:
            raise InputError(
                f"{subject} do not go with at_least_one: the model chooses one stop in each cluster, "
                "and has no variable for the other nodes that a walk passes"
            )
        if vehicle is not None:
            self._check_vehicle(vehicle)
        if vehicle not in self._terms:
            known = self._known_up_to(self.variables["x"])
            chosen = None if self.node_block is None else self[self.node_block.name]
            terms = TourTerms.of(known, *arcs, self.instance.n_nodes, chosen, self.built_for, vehicle)
            self._terms[vehicle] = terms.without_copies(self.built_for, self.on_edges)
        return self._terms[vehicle]

    def _check_vehicle(self, vehicle: int) -> None:
        if not (self.built_for and self.built_for.problem.by_vehicle):
            raise InputError('vehicle= needs variables for each vehicle: build(instance, "fleet", by_vehicle=True)')
        check_count("the vehicle", vehicle, 0)
        if vehicle >= (count := len(self.built_for.problem.type_of)):
            raise InputError(f"{vehicle} is not a vehicle from 0 to {count - 1}")

    def _known_up_to(self, block: Variables) -> Known:
        return self.known[: self.known.index(block) + 1]

    def encode(self, tour: Iterable[Label]) -> Array:
        """The value of every column for a tour, or NaN where the encoder does not say."""
        with expecting("a tour must be a list of nodes"):
            nodes = tuple(self._users_nodes.by_id(node) if isinstance(node, str) else int(node) for node in tour)
        may_be_empty = self.built_for is not None and self.built_for.selection is not None
        are_known = self.instance is None or all(0 <= node < self.instance.n_nodes for node in nodes)
        if not are_known or not (nodes or may_be_empty):
            raise UnknownKey(f"the model {self.name} has no variables for the tour {list(nodes)}")
        if self.encoder:
            known = self.encoder(nodes)
        elif arcs := self._arcs():
            known = {"x": arcs.count(nodes, np.roll(nodes, -1))}
        else:
            known = {}
        parts = (np.broadcast_to(known.get(name, np.nan), len(block)) for name, block in self.variables.items())
        return np.concatenate([np.empty(0), *parts])

    def decode(self, values: ArrayLike) -> tuple[int, ...]:
        """The tour that integer values of all columns describe. It is not checked here."""
        named = self.by_block(values)
        if self.decoder:
            return tuple(map(int, self.decoder(named)))
        if (arcs := self._arcs()) is None:
            raise InputError(f"the model {self.name} needs variables x[i, j] or a decoder, to give a tour")
        return follow(arcs.index[named["x"] > 0.5])

    def cuts_off(self, relaxation: Any) -> Any:
        """None if the x of another model's `Relaxation` lies in the projection of this model's LP on x.

        Otherwise an inequality in x that this model implies and that point violates. It prints as algebra, and has
        `coefficients` by arc, `upper`, `violation`, and the names of the `blocks` of rows that imply it.

        Examples
        --------
        >>> instance = gtsp.read("examples/six-nodes.json")
        >>> weak = gtsp.relax(gtsp.build(instance, "kara-f1"))
        >>> gtsp.build(instance, "gsec").cuts_off(weak).violation > 0
        True
        """
        if not hasattr(relaxation, "cut_off_by"):
            raise InputError(f"expected a Relaxation, not {type(relaxation).__name__}: gtsp_mip.relax makes one")
        return relaxation.cut_off_by(self)

    def as_it_stands(self) -> Self:
        """A copy that `solve` gives to the solver, and never to the tuned engine. It is not public."""
        twin = self.copy()
        twin.engine_part = None
        return twin

    def __str__(self) -> str:
        return printing.summary(self)

    def __repr__(self) -> str:
        return f"<Model {printing.headline(self)}>"

    def _repr_html_(self) -> str:
        return printing.summary_html(self)

    def listing(self, most: int = 500) -> str:
        """The objective and the rows as algebra: at most `most` rows of each block."""
        check_count("most", most, 0)
        return printing.listing(self, most)

    def arc_columns(self) -> tuple[Array, Places] | None:
        """The columns that are the tour's arcs, and their places in the cost table. It is not public.

        The package's formulations say so. In a user's model, x[i, j] are the arcs unless it has a decoder.
        """
        if self.arc_places is not None and "x" in self.variables:
            return self.variables["x"].columns[: len(self.arc_places[0])], self.arc_places
        x = self._arcs()
        if x is None or self.decoder or not self._is_on_arcs(x):
            return None
        return x.columns, (x.index[:, 0], x.index[:, 1])

    def _arcs(self) -> Variables | None:
        arcs = self.variables.get("x")
        return arcs if arcs is not None and arcs.index.shape[1] == 2 else None


def _one_node_serves_all(reduction: Reduction) -> bool:
    cover = reduction.cover
    return any(len(cover.copies(node)) == len(cover.clusters) for node in cover.shared.tolist())


def check_model(model: object) -> None:
    check_type(model, Model, "gtsp_mip.build makes one")


def follow(arcs: Array, directed: bool = True) -> tuple[int, ...]:
    """The cycle through the first of some arcs or edges, which are given one on each line."""
    onward: dict[int, list[int]] = {}
    for i, j in arcs.tolist():
        onward.setdefault(i, []).append(j)
        if not directed:
            onward.setdefault(j, []).append(i)
    cycle: dict[int, None] = {}
    node = next(iter(onward), None)
    while node is not None and node not in cycle:
        cycle[node] = None
        node = next((other for other in onward.get(node, ()) if other not in cycle), None)
    return tuple(cycle)
