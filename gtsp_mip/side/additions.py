"""What a user has added to a `gsec` model, and whether the engine can take it."""

import math
from itertools import chain

import numpy as np

from ..mip.blocks import joined, label_among
from ..mip.model import Model
from ..problem.errors import some
from ..problem.reductions import Reduction
from .implied_bounds import AddedCosts, implied_bounds
from .inequalities import LARGEST, Bounds, ColumnLayout, Inequalities

_GUESSED_BOUND = 1e7  # large enough for most models, and small enough for an LP to keep its digits


class Unsuited(Exception):
    """The engine cannot take a model. The argument says why."""


class LacksBounds(Unsuited):
    """An added variable has no finite bounds. An incumbent may yet give it some."""


def check_suited(model: Model, reduction: Reduction) -> None:
    """Refuse a model that is not `gsec` as it was built for `reduction`, with additions only."""
    part = model.engine_part
    assert part is not None
    if reduction.plain is not model.instance:
        raise Unsuited("the model was built for another problem than the one in hand")
    if reduction.vehicles and not reduction.vehicles.customers:
        raise Unsuited("that needs a cluster besides the depot's")
    if not reduction.vehicles and model.instance.n_clusters < 3:
        raise Unsuited("that needs three clusters or more")
    own = chain(part.variables.items(), part.rows.items(), part.families.items())
    present = {**model.variables, **model.rows, **model.families}
    if changed := [name for name, block in own if present.get(name) is not block]:
        raise Unsuited(f"gsec's own blocks were removed or replaced: {some(changed)}")
    if model.decoder is not part.decoder:
        raise Unsuited("the model has a decoder of its own")


def with_guessed_bounds(model: Model) -> Model:
    """A copy of a `gsec` model with bounds on all added variables. It may lack solutions, so it proves nothing."""
    assert model.engine_part is not None
    added = np.arange(model.engine_part.n_variables, model.n_variables)
    bounded = model.copy()
    terms = [(np.arange(len(added)), added, 1)]
    bounded.add_rows(bounded.free_name("guess"), len(added), terms, lower=-_GUESSED_BOUND, upper=_GUESSED_BOUND)
    return bounded


class Additions:
    """The rows, families and variables that a model has beyond those of `gsec`. Any ``one_visit`` is among them.

    Only solutions matter in which the added variables cost at most `most`. Raises `LacksBounds`.

    Attributes
    ----------
    blocks, rows
        The added rows, as they were given and as inequalities.
    bounds, integer
        Of the added variables. The bounds are finite.
    costs
        Shape (columns,): the model's objective, to be minimised.
    """

    def __init__(self, model: Model, most: float = math.inf) -> None:
        part = model.engine_part
        assert part is not None
        self.families = [family for name, family in model.families.items() if name not in part.families]
        self.blocks = [rows for name, rows in model.rows.items() if name not in part.rows]
        added = [block for name, block in model.variables.items() if name not in part.variables]
        self.costs = model.objective.costs

        vehicles = model.built_for.vehicles if model.built_for else None
        routes = vehicles.most_routes if vehicles else 1
        first_node = part.variables["y"].first
        columns = ColumnLayout(first_node, part.n_variables, model.n_variables, model.instance.n_clusters, routes)
        self.integer = model.integrality()[columns.first_added :]
        given = Bounds(joined(added, "lower"), joined(added, "upper"))
        self.rows = Inequalities.of(self.blocks, columns, given.lower, self.integer)
        objective = AddedCosts(self.costs[columns.first_added :], most)
        self.bounds = implied_bounds(self.rows, given, self.integer, bool(self.families), objective)
        for variable in np.flatnonzero(~(np.abs(self.bounds) <= LARGEST).all(axis=0)).tolist():
            label = label_among(added, variable)
            raise LacksBounds(
                f"{label} has no bounds within {LARGEST:g} of 0; "
                "give add_variables its lower and upper, shifted or scaled to that range"
            )
