"""The model."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from ..problem.errors import InputError, UnknownKey, expecting
from ..problem.validation import as_list, check_count, check_number, check_type
from . import printing
from .blocks import Array, Arrays, Batch, Block, Blocks, Family, Rows, Term, Variables

Values = Mapping[str, Array]
Index = int | ArrayLike | tuple[ArrayLike, ...]


class Model:
    """A minimisation MIP for an instance, as named blocks of variables and of rows.

    The objective must equal the cost of the tour that a solution describes.

    Attributes
    ----------
    variables, rows, families
        The blocks by name, in the order in which they were added.
    encoder, decoder
        Functions from a tour to the values of blocks by name, and back. Both are optional for a model with
        arc variables ``x[i, j]``. Blocks that `encoder` leaves out are completed by a solver.
    """

    def __init__(self, instance: Any, name: str = "custom") -> None:
        self.instance, self.name = instance, str(name)
        self.variables: dict[str, Variables] = Blocks()
        self.rows: dict[str, Rows] = Blocks()
        self.families: dict[str, Family] = Blocks()
        self.encoder: Callable[[tuple[int, ...]], Values] | None = None
        self.decoder: Callable[[Values], Iterable[int]] | None = None
        self._places: tuple[Array, Array] | None = None  # the arcs of x's first columns, in the problem's cost table
        self._problem: Any = None  # the variant that `build` reduced to `instance`, if any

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
        index: Index,
        *,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Variables:
        """Add a block of variables. `index` is a count, an array of indices, or a tuple of such arrays."""
        self._claim(name)
        lines = _lines(index)
        low, high, costs = (_spread(name, part, len(lines)) for part in (lower, upper, cost))
        if not np.isfinite(costs).all():
            raise InputError(f"{name}: a cost is infinite; leave out the variables of forbidden arcs")
        self.variables[name] = Variables(name, lines, low, high, self.n_variables, costs, integer)
        return self.variables[name]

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
        separate: Callable[[Array], Batch],
        enumerate: Callable[[], Iterator[Batch]] | None = None,
        nonzeros: float = np.inf,
    ) -> None:
        """Add rows that are generated as needed.

        `separate` takes the values of all columns, integer or not, and returns a `Batch` of rows that they
        violate, empty only if there is none. For export, `enumerate` yields the whole family, which has
        about `nonzeros` entries.
        """
        self._claim(name)
        if not callable(separate) or not (enumerate is None or callable(enumerate)):
            raise InputError(f"{name}: separate and enumerate must be functions")
        check_number("nonzeros", nonzeros, 0)
        self.families[name] = Family(name, separate, enumerate, nonzeros)

    def copy(self) -> Self:
        """A model to which blocks can be added without changing this one."""
        twin = copy.copy(self)
        twin.variables, twin.rows, twin.families = Blocks(self.variables), Blocks(self.rows), Blocks(self.families)
        return twin

    def encode(self, tour: Iterable[int]) -> Array:
        """The value of every column for a tour, or NaN where the encoder does not say."""
        with expecting("a tour must be a list of nodes"):
            nodes = tuple(map(int, tour))
        if not nodes or (self.instance is not None and not 0 <= min(nodes) <= max(nodes) < self.instance.n_nodes):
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
        named = self._named(self._as_values(values))
        if self.decoder:
            return tuple(map(int, self.decoder(named)))
        if (arcs := self._arcs()) is None:
            raise InputError(f"the model {self.name} needs variables x[i, j] or a decoder, to give a tour")
        return follow(arcs.index[named["x"] > 0.5])

    def violation(self, values: ArrayLike, tolerance: float = 1e-6) -> str | None:
        """The name of a bound, row or integrality that the values break, or None if they are feasible."""
        point = self._as_values(values)
        check_number("the tolerance", tolerance)
        for block in self.variables.values():
            own = point[block.columns]
            fine = (own >= block.lower - tolerance) & (own <= block.upper + tolerance)
            for entry in np.flatnonzero(~fine | (block.integer & (np.abs(own - own.round()) > tolerance))):
                return f"the domain of {block.label(int(entry))}"
        for rows in self.rows.values():
            size = np.maximum(1, abs(rows.matrix) @ np.abs(point[: rows.matrix.shape[1]]) * 1e-3)
            for entry in np.flatnonzero(rows.excess(point) > tolerance * size):
                return f"row {rows.label(int(entry))}"
        return next((f"a row of {f.name}" for f in self.families.values() if f.violated(point).size), None)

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

    # The rest is for the package's solvers and writers.

    def _arcs(self) -> Variables | None:
        arcs = self.variables.get("x")
        return arcs if arcs is not None and arcs.index.shape[1] == 2 else None

    def _as_values(self, values: ArrayLike) -> Array:
        with expecting("the values must be numbers"):
            point = np.asarray(values, dtype=float)
        if point.ndim != 1 or len(point) < self.n_variables:
            raise InputError(f"the model {self.name} needs {self.n_variables} values, not shape {point.shape}")
        return point

    def _named(self, values: Array) -> dict[str, Array]:
        return {name: values[block.columns] for name, block in self.variables.items()}

    def _claim(self, name: str) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise InputError(f"a block's name must be letters, digits and underscores, not {name!r}")
        if name in self.variables or name in self.rows or name in self.families:
            raise InputError(f"the model already has a block named {name}")

    def _rows(self, name: str, index: Array, batch: Batch) -> Rows:
        with expecting(f"{name}: each term must be (rows, columns, coefficients), in shapes that fit each other"):
            terms: list[Term] = [([], [], []), *batch.terms]
            triples = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
            rows, columns, values = (
                np.concatenate(parts, dtype=kind, casting="unsafe")
                for parts, kind in zip(zip(*triples), (np.int32, np.int32, float))
            )
        if not np.isfinite(values).all():
            raise InputError(f"{name}: a coefficient is NaN or infinite")
        with expecting(f"{name}: a term lies outside the {batch.size} rows or the {self.n_variables} columns"):
            matrix = csr_array((values, (rows, columns)), shape=(batch.size, self.n_variables))
        matrix.eliminate_zeros()
        return Rows(
            name,
            index,
            _spread(name, batch.lower, batch.size),
            _spread(name, batch.upper, batch.size),
            matrix,
        )

    def _extend(self, name: str, batches: Iterable[Batch]) -> None:
        """Append rows to the block of a family."""
        parts = [self.rows[name]] if name in self.rows else []
        parts += [self._rows(name, _lines(batch.size), batch) for batch in batches if batch.size]
        if parts:
            matrix = self._stack(parts)
            self.rows[name] = Rows(
                name, _lines(matrix.shape[0]), joined(parts, "lower"), joined(parts, "upper"), matrix
            )

    def _stack(self, blocks: Iterable[Rows]) -> csr_array:
        width = self.n_variables
        parts = [csr_array((b.matrix.data, b.matrix.indices, b.matrix.indptr), shape=(len(b), width)) for b in blocks]
        return vstack([csr_array((0, width)), *parts], format="csr")

    def _costs(self) -> Array:
        return joined(self.variables.values(), "cost")

    def _arrays(self) -> Arrays:
        variables, rows = self.variables.values(), self.rows.values()
        integer = np.repeat([block.integer for block in variables], [len(block) for block in variables])
        cost, lower, upper = (joined(variables, part) for part in ("cost", "lower", "upper"))
        return Arrays(cost, lower, upper, integer, self._stack(rows), joined(rows, "lower"), joined(rows, "upper"))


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


def _lines(index: Index) -> Array:
    parts = index if isinstance(index, tuple) else (np.arange(index) if isinstance(index, int | np.integer) else index,)
    with expecting("an index is a count, an array of whole numbers, or a tuple of equally long ones"):
        lines = np.column_stack([np.asarray(part, dtype=np.int32) for part in parts])
    if (lines < 0).any():
        raise InputError("indices must not be negative")
    return lines


def _spread(name: str, values: ArrayLike, count: int) -> Array:
    with expecting(f"{name}: a cost or a limit must be one number, or one for each of the {count} entries"):
        array = np.broadcast_to(np.array(values, dtype=float), count)
    if np.isnan(array).any():
        raise InputError(f"{name}: a cost or a limit is NaN")
    return array


def joined(blocks: Iterable[Block], part: str) -> Array:
    """One attribute of several blocks, end to end."""
    return np.concatenate([np.empty(0), *(getattr(block, part) for block in blocks)])
