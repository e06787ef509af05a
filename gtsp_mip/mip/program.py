"""A mixed-integer program as named blocks. It knows nothing of tours, and is all that solvers and writers see."""

import copy
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ..problem.costs.tolerance import LARGEST_EXACT
from ..problem.errors import InputError, expecting, warn
from ..problem.objective import Sense
from ..problem.validation import as_list, check_number
from .algebra.constraints import LinearConstraint, as_rows
from .blocks import Array, Arrays, Blocks, Known, Rows, Term, Variables, joined, stacked
from .families import Batch, Family, Generated, OnSets
from .feasibility import TOLERANCE, RowCheck
from .objective import LinearObjective
from .sums import Sums
from .written import as_floats

Index = int | ArrayLike | tuple[ArrayLike, ...]


class Program:
    """A MIP that minimises the costs of its variables. Its columns and rows are those of its blocks, end to end.

    Attributes
    ----------
    variables, rows, families
        The blocks by name, in the order in which they were added.
    """

    def __init__(self, name: str = "custom") -> None:
        self.name = str(name)
        self.variables: dict[str, Variables] = Blocks()
        self.rows: dict[str, Rows] = Blocks()
        self.families: dict[str, Family] = Blocks()
        self.skips_presolve = False  # whether HiGHS is quicker on it without. It is not public

    @property
    def n_variables(self) -> int:
        return sum(map(len, self.variables.values()))

    @property
    def n_constraints(self) -> int:
        return sum(map(len, self.rows.values()))

    @property
    def n_nonzeros(self) -> int:
        return sum(block.matrix.nnz for block in self.rows.values())

    def add_variables(
        self,
        name: str,
        index: Index | None = None,
        *,
        shape: int | tuple[int, ...] | None = None,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Variables:
        """Add a block of variables. `index` is a count, an array of indices, or a tuple of such arrays.

        `shape`, in its place, gives a variable for each entry of an array, with which `cost` and the bounds broadcast.
        A `cost` is added to an objective that is minimised, and taken off one that is maximised.
        """
        self._claim(name)
        if index is not None and shape is None:
            _warn_if_like_a_shape(name, index)
        elif index is None and shape is not None:
            with expecting(f"{name}: a shape is a tuple of counts, and a cost or a bound must broadcast to it"):
                cost, lower, upper = (np.broadcast_to(part, shape).ravel() for part in (cost, lower, upper))
                index = np.nonzero(np.ones(shape, dtype=bool))
        else:
            raise InputError(f"{name}: give either an index or shape=")
        lines = _lines(index)
        low, high, costs = (_spread(name, part, len(lines)) for part in (lower, upper, cost))
        if not np.isfinite(costs).all():
            raise InputError(f"{name}: a cost is infinite; leave out the variables of forbidden arcs")
        self.variables[name] = Variables(name, lines, low, high, self.n_variables, costs, integer)
        return self.variables[name]

    def add(self, constraint: LinearConstraint | Iterable[LinearConstraint], name: str | None = None) -> Rows:
        """Add a constraint such as ``x[0, 2] + x[2, 0] <= 1``, an array of them, or a list, as one block of rows."""
        name = self.free_name("constraint") if name is None else name
        self._claim(name)
        self.rows[name] = as_rows(name, constraint, self.known)
        return self.rows[name]

    def add_rows(
        self,
        name: str,
        index: Index,
        terms: Iterable[Term],
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        equal: ArrayLike | None = None,
    ) -> Rows:
        """Add a block of rows, one for each entry of `index`, which is as for `add_variables`.

        Each term is ``(rows, columns, coefficients)``: arrays or numbers, broadcast together. Rows count
        from 0 within the block, and entries at the same place add up.
        """
        self._claim(name)
        lines = _lines(index)
        limits = (lower, upper) if equal is None else (equal, equal)
        self.rows[name] = self._rows(name, lines, Batch(len(lines), as_list(terms, f"{name}: the terms"), *limits))
        return self.rows[name]

    def add_family(
        self,
        name: str,
        separate: Callable[[Array], Generated],
        enumerate: Callable[[], Iterable[Generated]] | None = None,
        nonzeros: float = np.inf,
    ) -> None:
        """Add rows that are generated as needed.

        `separate` takes the values of all columns, integer or not, and returns constraints as for `add`. They
        must include a violated one if there is any; those that hold are left out. It may also return a `Batch`.
        For export, `enumerate` yields the whole family, which has about `nonzeros` entries.
        """
        self._claim(name)
        if not callable(separate) or not (enumerate is None or callable(enumerate)):
            raise InputError(f"{name}: separate and enumerate must be functions")
        check_number("nonzeros", nonzeros, 0)
        self.families[name] = Family(name, separate, enumerate, nonzeros)

    def copy(self) -> Self:
        """A model to which blocks can be added without changing this one."""
        twin = copy.copy(self)
        twin.variables = Blocks(self.variables)
        twin.rows = Blocks(self.rows)
        twin.families = Blocks(self.families)
        return twin

    def violation(self, values: ArrayLike, tolerance: float = TOLERANCE) -> str | None:
        """The name of a bound, row or integrality that the values violate, or None if they are feasible.

        The value of an integer variable may be `tolerance` away from an integer, and then counts as that number.
        Rows over such variables must hold exactly, and the tolerance is for those with continuous variables.
        """
        given = self._as_values(values)
        check_number("the tolerance", tolerance)
        integer = self.integrality()
        point = given.copy()
        point[np.flatnonzero(integer)] = given[np.flatnonzero(integer)].round()
        for block in self.variables.values():
            own = point[block.columns]
            allowed = 0 if block.integer else tolerance
            within_bounds = (own >= block.lower - allowed) & (own <= block.upper + allowed) & np.isfinite(own)
            for entry in np.flatnonzero(~within_bounds | ~np.isclose(given[block.columns], own, 0, tolerance)):
                return f"the domain of {block.label(int(entry))}"
        for rows in self.rows.values():
            for entry in np.flatnonzero(RowCheck(rows, integer).violated(point, tolerance)):
                return f"row {rows.label(int(entry))}"
        for family in self.families.values():
            if RowCheck(self.separated(family, point), integer).violated(point, tolerance).any():
                return f"a row of {family.name}"
        return None

    # For the package's solvers and writers. These are not public, and may change.

    @property
    def known(self) -> Known:
        return tuple(self.variables.values())

    def free_name(self, stem: str) -> str:
        """A name that no block has."""
        names = (f"{stem}{number}" for number in itertools.count(len(self.rows)))
        return next(name for name in names if not self._has(name))

    @property
    def objective(self) -> LinearObjective:
        return LinearObjective(Sense.MINIMISE, joined(self.known, "cost"))

    def integrality(self) -> Array:
        """Shape (columns,): whether each must be integer."""
        return np.repeat(np.array([block.integer for block in self.known], bool), list(map(len, self.known)))

    def as_arrays(self) -> Arrays:
        """Everything but the families and the objective's constant, as a problem of minimising."""
        variables = self.variables.values()
        rows = stacked("", list(self.rows.values()), self.n_variables)
        return Arrays(
            cost=self.objective.costs,
            lower=joined(variables, "lower"),
            upper=joined(variables, "upper"),
            integer=self.integrality(),
            matrix=rows.matrix,
            row_lower=rows.lower,
            row_upper=rows.upper,
        )

    def by_block(self, values: ArrayLike) -> dict[str, Array]:
        """The values of all columns, under the names of their blocks."""
        point = self._as_values(values)
        return {name: point[block.columns] for name, block in self.variables.items()}

    def separated(self, family: Family, values: Array) -> Rows:
        """The rows that a family gives for some values. Not all need be violated, and none is added."""
        return self._generated(family.name, family.separate(values.copy()))

    def enumerated(self, family: Family) -> Iterator[Rows]:
        assert family.enumerate is not None
        return (self._generated(family.name, given) for given in family.enumerate())

    def _generated(self, name: str, given: Generated) -> Rows:
        if isinstance(given, Rows):
            return given
        if isinstance(given, OnSets):
            return replace(self._generated(name, given.batch), sets=given.sets)
        if isinstance(given, Batch) and isinstance(given.size, int | np.integer):
            return self._rows(name, _lines(given.size), given)
        if isinstance(given, Batch) or not isinstance(given, LinearConstraint | Iterable):
            raise InputError(
                f"the family {name} must give constraints (an empty list if there are none) "
                f"or a Batch with an integer size, not {type(given).__name__}"
            )
        return as_rows(name, given, self.known)

    def append_rows(self, name: str, blocks: Iterable[Rows]) -> None:
        """Append rows to the block of that name, such as a family's."""
        if new := [rows for rows in blocks if len(rows)]:
            self.rows[name] = stacked(name, [self.rows[name], *new] if name in self.rows else new)

    def _as_values(self, values: ArrayLike) -> Array:
        with expecting("the values must be numbers"):
            point = np.asarray(values, dtype=float)
        if point.ndim != 1 or len(point) < self.n_variables:
            raise InputError(f"the model {self.name} needs {self.n_variables} values, not shape {point.shape}")
        return point

    def _claim(self, name: str) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise InputError(f"a block's name must be letters, digits and underscores, not {name!r}")
        if self._has(name):
            raise InputError(f"the model already has a block named {name}")

    def _has(self, name: str) -> bool:
        return name in self.variables or name in self.rows or name in self.families

    def _rows(self, name: str, index: Array, batch: Batch) -> Rows:
        """A checked block, from terms as the user gave them."""
        with expecting(f"{name}: each term must be (rows, columns, coefficients), in shapes that fit each other"):
            terms: list[Term] = [([], [], []), *batch.terms]  # the first is for a block without any
            triples = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
            all_rows, all_columns, all_values = zip(*triples)
            rows = np.concatenate(all_rows, dtype=np.int32, casting="unsafe")
            columns = np.concatenate(all_columns, dtype=np.int32, casting="unsafe")
            values = np.concatenate(list(map(as_floats, all_values)))
        if not np.isfinite(values).all():
            raise InputError(f"{name}: a coefficient is NaN or infinite")
        with expecting(f"{name}: a term lies outside the {batch.size} rows or the {self.n_variables} columns"):
            matrix = csr_array((values, (rows, columns)), shape=(batch.size, self.n_variables))
        written = None
        if matrix.nnz < len(values) and not _add_up_exactly(values):  # some entries were at the same place
            matrix, _, written = Sums.of_terms(batch.size, rows, columns, values).merged(self.n_variables)
        matrix.eliminate_zeros()
        lower = _spread(name, batch.lower, batch.size)
        upper = _spread(name, batch.upper, batch.size)
        return Rows(name, index, lower, upper, matrix, written)


def _add_up_exactly(values: Array) -> bool:
    return bool((values == values.round()).all() and np.abs(values).sum() < LARGEST_EXACT)


def _warn_if_like_a_shape(name: str, index: Index) -> None:
    if isinstance(index, tuple) and index and all(isinstance(part, int | np.integer) for part in index):
        key = ", ".join(map(str, index))
        warn(f"{name}: this index makes the one variable {name}[{key}]; for a whole array, give shape={index}")


def _lines(index: Index) -> Array:
    """Shape (entries, indices), as `Block.index` is."""
    if isinstance(index, int | np.integer):
        index = np.arange(index)
    parts = index if isinstance(index, tuple) else (index,)
    with expecting("an index is a count, an array of integers, or a tuple of equally long ones"):
        lines = np.column_stack([np.asarray(part, dtype=np.int32) for part in parts])
    if (lines < 0).any():
        raise InputError("indices must not be negative")
    return lines


def _spread(name: str, values: ArrayLike, count: int) -> Array:
    with expecting(f"{name}: a cost or a limit must be one number, or one for each of the {count} entries"):
        array = np.broadcast_to(as_floats(values).copy(), count)
    if np.isnan(array).any():
        raise InputError(f"{name}: a cost or a limit is NaN")
    return array
