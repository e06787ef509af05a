"""Whether a point in x lies in the projection of a model's LP, and if not, an inequality that separates it.

One LP finds the nearest point of the projection, by the largest difference on any arc. If that is another point, the
duals of those differences are the coefficients of a separating inequality, of which few are not 0. A second LP then
gives the least right side for which the model implies it, and its duals say which blocks are needed.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array

from ..mip.algebra.constraints import LinearConstraint
from ..mip.blocks import Rows, Term
from ..mip.model import Model
from ..problem.arrays import Floats, Ints
from ..problem.errors import InputError, SolverError
from ..run.run import Run
from ..solvers.loop import Loop
from .by_index import by_block

_VIOLATED = 1e-6  # a point that is nearer than this may owe its distance to the solver's tolerances
_INTEGER = 1e-7  # a right side this near to an integer is that integer
_LARGEST_DENOMINATOR = 1000  # of the coefficients, for which they are scaled to integers


@dataclass(frozen=True, eq=False, repr=False)
class ImpliedInequality(LinearConstraint):
    """An inequality in x that a model implies. It prints as algebra, and the relaxation's model can `add` it.

    Attributes
    ----------
    coefficients, upper
        It reads: the sum of ``coefficients[i, j]`` times the x from i to j is at most `upper`. If either model is on
        edges, both directions have the same coefficient, and an edge's x counts under one of them.
    violation
        By how much the relaxation's solution violates it.
    blocks
        The names of the blocks of rows that imply it, together with the variables' bounds.
    """

    coefficients: dict[tuple[int, int], float]
    upper: float
    violation: float
    blocks: tuple[str, ...]

    def __bool__(self) -> bool:  # type: ignore[override]
        """True, so that ``if model.cuts_off(lp)`` asks whether there is one."""
        return True


def separate_from(model: Model, source: Model, values: Floats) -> ImpliedInequality | None:
    """`values` are those of all columns of the `source` model."""
    _check_comparable(model, source)
    n = model.instance.n_nodes
    undirected = model.on_edges or source.on_edges
    columns, codes = _coded_arcs(model, undirected)
    source_columns, source_codes = _coded_arcs(source, undirected)
    arcs = np.union1d(codes, source_codes)
    # From here on, an arc goes by its place among those.
    arc_of = np.searchsorted(arcs, codes)
    source_arc_of = np.searchsorted(arcs, source_codes)
    point = np.bincount(source_arc_of, values[source_columns], len(arcs))

    if (rough := _separating_direction(model, columns, arc_of, point)) is None:
        return None
    for coefficients in (_in_integers(rough), rough):
        upper, blocks = _most(model, columns, coefficients[arc_of])
        if (violation := float(coefficients @ point - upper)) > _VIOLATED / 2:
            break
    else:
        return None

    used = np.flatnonzero(coefficients[source_arc_of])
    matrix = csr_array((coefficients[source_arc_of[used]], (0 * used, source_columns[used])), (1, source.n_variables))
    rows = Rows("", np.empty((1, 0), dtype=int), np.array([-np.inf]), np.array([upper]), matrix)
    listed = {divmod(int(arc), n): float(value) for arc, value in zip(arcs, coefficients) if value}
    if undirected:
        listed |= {(j, i): value for (i, j), value in listed.items()}
    return ImpliedInequality(source.known, rows, listed, upper, violation, blocks)


def _check_comparable(model: Model, source: Model) -> None:
    for each in (model, source):
        if each.arc_columns() is None:
            raise InputError(f"cuts_off needs arc variables x[i, j] and no decoder in the model {each.name}")
    if model.instance.clusters != source.instance.clusters:
        own, other = model.instance.n_nodes, source.instance.n_nodes
        sizes = f"{model.name} has {own} nodes, and {source.name} has {other}; a path has one more than a tour"
        cause = sizes if own != other else f"the clusters of {model.name} and {source.name} differ"
        raise InputError(f"cuts_off needs two models on the same nodes and clusters: {cause}")


def _coded_arcs(model: Model, undirected: bool) -> tuple[Ints, Ints]:
    """The columns of the arcs, and tail * n + head for each. All vehicles on an arc have the same code."""
    found = model.arc_columns()
    assert found is not None
    columns, (rows, heads) = found
    n = model.instance.n_nodes
    tails = rows % n
    if undirected:
        tails, heads = np.sort([tails, heads], axis=0)
    return columns, tails.astype(int) * n + heads


def _solved(model: Model, costs: Floats) -> tuple[Model, float, Floats]:
    """The model with its generated rows, the least value of its LP for some costs, and the duals."""
    loop = Loop(model, "highs", Run(model.built_for or model.instance))
    *_, last = loop.rounds(costs, integer=False)
    if last.state == "infeasible":
        raise InputError(f"the LP of {model.name} has no solution at all, so it cuts off every point")
    if last.state != "solved" or last.duals is None:
        raise SolverError(last.message)
    return loop.model, last.bound, last.duals


def _separating_direction(model: Model, columns: Ints, arc_of: Ints, point: Floats) -> Floats | None:
    """Shape (arcs,): coefficients with which the point goes further than all of the model's. None if it is one."""
    count = len(point)
    nearest = model.copy()
    distance = nearest.add_variables(nearest.free_name("distance"), 1).first
    # Rows k and count + k say that the x on arc k is not below and not above the point's by more than that.
    terms: list[Term] = [(arc_of, columns, -1), (count + arc_of, columns, 1), (np.arange(2 * count), distance, -1)]
    name = nearest.add_rows(nearest.free_name("near"), 2 * count, terms, upper=np.r_[-point, point]).name
    solved, least, duals = _solved(nearest, 1.0 * (np.arange(nearest.n_variables) == distance))
    if least < _VIOLATED:
        return None
    not_below, not_above = np.split(np.array(by_block(solved.rows.values(), duals)[name]), 2)
    coefficients = (not_above - not_below) / np.abs(not_above - not_below).max()
    return np.where(np.abs(coefficients) > _INTEGER, coefficients, 0)


def _in_integers(coefficients: Floats) -> Floats:
    """The smallest integers in nearly the same proportions, if the coefficients are near simple fractions."""
    distinct, which = np.unique(coefficients, return_inverse=True)
    fractions = [Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in distinct.tolist()]
    factor = math.lcm(*(fraction.denominator for fraction in fractions))
    if factor > _LARGEST_DENOMINATOR:
        return coefficients
    integers = [int(fraction * factor) for fraction in fractions]
    return (np.array(integers) / (math.gcd(*integers) or 1))[which]


def _most(model: Model, columns: Ints, coefficients: Floats) -> tuple[float, tuple[str, ...]]:
    """The most that some terms reach in a model's LP, rounded up; and the blocks of rows that hold them there."""
    costs = np.zeros(model.n_variables)
    costs[columns] = -coefficients
    solved, least, duals = _solved(model, costs)
    named = by_block(solved.rows.values(), duals)
    blocks = tuple(name for name, own in named.items() if np.abs(own).max(initial=0) > _INTEGER)
    return float(round(-least)) if abs(least - round(least)) < _INTEGER else _INTEGER - least, blocks
