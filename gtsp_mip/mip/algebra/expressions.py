"""Arrays of linear expressions, which add, scale, slice and compare as NumPy arrays do.

An array is one sparse matrix, with a row for each entry in NumPy's order and a column for each variable. So every
operation is a few steps on that matrix, however many entries there are.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, issparse, kron, vstack

from ...problem.errors import InputError, UnknownIndex, expecting
from ..blocks import Array, Known, Rows, in_common, row_entries, widened, width_of
from ..columns import NEW_WAY, is_column_number
from ..notation import MOST_LINES, MOST_TERMS, entries_text, sum_text
from .constraints import Constraint


class Expression:
    """Linear expressions in a model's variables, of any shape. ``<=``, ``>=`` and ``==`` make constraints of them.

    Attributes
    ----------
    known
        The model's blocks of variables, as far as the columns reach.
    matrix
        Shape (entries, columns): the coefficients. It is shared, and never changed.
    constant
        In the expression's shape.
    absent
        In that shape: the entries for which a block has no variable, such as u[0]. Sums and constraints leave them
        out, and any other use is refused.
    gaps
        Says, for a message, why entries are absent.
    """

    __array_ufunc__ = None  # so that NumPy leaves `array + expression` to this class
    __pandas_priority__ = 5000  # and pandas too, whose frames have 4000

    def __init__(
        self, known: Known, matrix: csr_array, constant: ArrayLike, absent: ArrayLike = False, gaps: str = ""
    ) -> None:
        self.known = known
        self.matrix = matrix
        self.constant = np.asarray(constant)
        self.absent = np.broadcast_to(absent, self.shape)
        self.gaps = gaps

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def ndim(self) -> int:
        return self.constant.ndim

    @property
    def size(self) -> int:
        return self.constant.size

    def value(self, values: ArrayLike) -> Any:
        """The numbers that it stands for, given the values of all the model's columns."""
        width = self.matrix.shape[1]
        with expecting(f"expected a value for each of the model's columns, of which there are at least {width}"):
            totals = self.matrix @ np.asarray(values, dtype=float)[:width]
        return totals.reshape(self.shape) + self.constant

    # Choosing and arranging entries.

    @cached_property
    def _places(self) -> Array:
        """In the expression's shape: each entry's row in `matrix`. NumPy's indexing of this does all the choosing."""
        return np.arange(self.size).reshape(self.shape)

    def _take(self, places: Array) -> "Expression":
        constant = self.constant.take(places)
        absent = self.absent.flat[places.ravel()].reshape(places.shape) if self.gaps else False
        return Expression(self.known, self.matrix[places.ravel()], constant, absent, self.gaps)

    def _spread(self, shape: tuple[int, ...]) -> "Expression":
        return self if shape == self.shape else self._take(np.broadcast_to(self._places, shape))

    def __getitem__(self, key: Any) -> "Expression":
        try:
            places = np.asarray(self._places[key])
        except (IndexError, TypeError, ValueError) as error:
            raise UnknownIndex(f"that index does not exist in an expression of shape {self.shape}: {error}") from None
        chosen = self._take(places)
        if chosen.absent.any() and _names_each_entry(key, self.ndim):
            self._refuse_absent(places[chosen.absent].flat[0])
        return chosen

    def _refuse_absent(self, place: int) -> NoReturn:
        index = ", ".join(map(str, np.unravel_index(place, self.shape)))
        raise UnknownIndex(f"there is no variable at the index [{index}]: {self.gaps}")

    def __len__(self) -> int:
        return len(self.constant)

    def __iter__(self) -> Iterator["Expression"]:
        return (self._take(np.asarray(places)) for places in self._places)

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        """An array of single expressions. It is slow, but lets ``series @ expression`` work in pandas."""
        entries = np.empty(self.size, dtype=object)
        for place, entry in enumerate(self.reshape(-1) if self.ndim else [self]):
            entries[place] = entry
        return entries.reshape(self.shape)

    def reshape(self, *shape: Any) -> "Expression":
        with expecting(f"an expression of shape {self.shape} cannot take that shape"):
            constant = self.constant.reshape(*shape)
        return Expression(self.known, self.matrix, constant, self.absent.reshape(constant.shape), self.gaps)

    @property
    def T(self) -> "Expression":
        return self if self.ndim < 2 else self._take(self._places.T)

    # Arithmetic.

    def __add__(self, other: Any) -> "Expression":
        operand = _operand(other)
        shape = _common_shape(self, operand)
        left = self._spread(shape)
        if not isinstance(operand, Expression):
            constant = np.where(left.absent, 0, left.constant + operand)
            return Expression(left.known, left.matrix, constant, left.absent, left.gaps)
        right = operand._spread(shape)
        known = in_common(left.known, right.known)
        for one, another in ((left, right), (right, left)):
            if one.gaps and (lost := one.absent.ravel() & another._has_terms).any():
                one._refuse_absent(int(lost.argmax()))
        matrix = widened(left.matrix, width_of(known)) + widened(right.matrix, width_of(known))
        absent = left.absent | right.absent
        constant = np.where(absent, 0, left.constant + right.constant)
        return Expression(known, matrix, constant, absent, left.gaps or right.gaps)

    @property
    def _has_terms(self) -> Array:
        """Shape (entries,)."""
        return np.diff(self.matrix.indptr) > 0

    def __mul__(self, other: Any) -> "Expression":
        """Where an entry is the constant 0, as a forbidden arc is, its factor may be inf or NaN."""
        factor = _factor(other)
        own = self._spread(_common_shape(self, factor))
        factors = np.broadcast_to(factor, own.shape)
        data = own.matrix.data * np.repeat(factors.ravel(), np.diff(own.matrix.indptr))
        matrix = csr_array((data, own.matrix.indices, own.matrix.indptr), shape=own.matrix.shape)
        constant = np.multiply(own.constant, factors, out=np.zeros(own.shape), where=own.constant != 0)
        return Expression(own.known, matrix, constant, own.absent, own.gaps)

    def __truediv__(self, other: Any) -> "Expression":
        divisor = _factor(other)
        if not divisor.all():
            raise InputError("an expression cannot be divided by 0")
        return self * (1 / divisor)

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __sub__(self, other: Any) -> "Expression":
        return self + -_operand(other)

    def __rsub__(self, other: Any) -> "Expression":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def sum(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> "Expression":
        """The sum of all entries, or along some axes. `out` is there because ``np.sum`` passes it."""
        every_axis = range(self.ndim)
        with expecting(f"an expression of shape {self.shape} has no such axis"):
            summed = normalize_axis_tuple(tuple(every_axis) if axis is None else axis, self.ndim)
        constant = self.constant.sum(axis=summed)
        # With the summed axes last, the entries of each sum are a run of rows, which only need to be merged.
        order = [*(other for other in every_axis if other not in summed), *sorted(summed)]
        arranged = self.matrix if order == list(every_axis) else self.matrix[self._places.transpose(order).ravel()]
        run = math.prod(self.shape[each] for each in summed)
        starts = arranged.indptr[np.arange(constant.size + 1) * run]
        shape = constant.size, arranged.shape[1]
        matrix = csr_array((arranged.data, arranged.indices, starts), shape=shape, copy=True)
        matrix.sum_duplicates()
        return Expression(self.known, matrix, constant)

    def __rmatmul__(self, other: Any) -> "Expression":
        weights = other if issparse(other) else _factor(other)
        if not (weights.ndim in (1, 2) and self.ndim in (1, 2) and weights.shape[-1] == len(self)):
            raise InputError(f"@ needs vectors or matrices whose shapes fit, not {weights.shape} and {self.shape}")
        if weights.ndim == self.ndim == 1:
            return (self * weights).sum()
        shape = weights.shape[:-1] + self.shape[1:]
        # `spread` has a row for each entry of the result, and a column for each entry of this expression.
        spread = csr_array(weights if weights.ndim == 2 else weights.reshape(1, -1))
        if self.ndim == 2:
            spread = kron(spread, eye_array(self.shape[1]), format="csr")
        matrix = spread @ self.matrix
        matrix.sort_indices()
        constant = spread @ csr_array(self.constant.reshape(-1, 1))  # sparse, so that inf times 0 is left out
        return Expression(self.known, matrix, constant.toarray().reshape(shape))

    def __matmul__(self, other: Any) -> "Expression":
        weights = other if issparse(other) else _factor(other)
        return self.T.__rmatmul__(weights.T).T

    # Constraints.

    def __le__(self, other: Any) -> Constraint:
        return (self - other)._compared_with_zero(at_least=False, at_most=True)

    def __ge__(self, other: Any) -> Constraint:
        return (self - other)._compared_with_zero(at_least=True, at_most=False)

    def __eq__(self, other: Any) -> Constraint:  # type: ignore[override]
        return (self - other)._compared_with_zero(at_least=True, at_most=True)

    def _compared_with_zero(self, at_least: bool, at_most: bool) -> Constraint:
        """A row for each entry. An array gets none where it has no variable and the relation holds anyway."""
        rhs = 0.0 - self.constant.ravel()
        lower = rhs if at_least else np.full(self.size, -np.inf)
        upper = rhs if at_most else np.full(self.size, np.inf)
        if not np.isfinite(self.matrix.data).all():
            raise InputError("a variable's coefficient is NaN or infinite")
        if not ((lower < np.inf) & (upper > -np.inf)).all():
            raise InputError("a constraint's constant is NaN, or an infinite one that nothing can reach")
        needed = self._has_terms | (lower > 0) | (upper < 0) | (self.ndim == 0)
        needed &= ~self.absent.ravel()
        matrix = self.matrix.copy() if needed.all() else self.matrix[needed]
        matrix.eliminate_zeros()
        index = np.argwhere(needed.reshape(self.shape))
        return Constraint(self.known, Rows("", index, lower[needed], upper[needed], matrix))

    # What is not linear algebra.

    def _strict(self, other: object) -> NoReturn:
        raise InputError(
            "a linear model has no strict <, > or !=: use <=, >= or ==. Between whole numbers, a < b is a + 1 <= b"
        )

    def _not_linear(self, *others: object) -> NoReturn:
        raise InputError("a power or an absolute value of a variable, or a division by one, is not linear")

    __lt__ = __gt__ = __ne__ = _strict
    __pow__ = __rpow__ = __rtruediv__ = __abs__ = _not_linear

    def __bool__(self) -> NoReturn:
        raise InputError("an expression is neither true nor false: it has no value until the model is solved")

    def __repr__(self) -> str:
        places = np.flatnonzero(~self.absent)
        return entries_text(np.argwhere(~self.absent), map(self._text, places[:MOST_LINES].tolist()))

    def _text(self, place: int) -> str:
        columns, values = row_entries(self.matrix, place)
        used = values != 0
        return sum_text(self.known, columns[used], values[used], self.constant.flat[place], MOST_TERMS)


def _names_each_entry(key: Any, ndim: int) -> bool:
    """Whether an index gives whole numbers for every axis. A slice or a mask only says where to look."""
    parts = key if isinstance(key, tuple) else (key,)
    return len(parts) == ndim and all(np.asarray(part).dtype.kind in "iu" for part in parts)


def _operand(other: Any) -> "Expression | Array":
    """The other side of an operator, as one expression or as floats."""
    if isinstance(other, Expression):
        return other
    if isinstance(other, Constraint):
        raise InputError("a constraint cannot be part of an expression or of a chained comparison")
    if is_column_number(other):
        raise InputError(f"a column number is not a variable. {NEW_WAY}")
    with expecting("an expression goes only with numbers, arrays of them, and other expressions"):
        array = np.asarray(other.toarray() if issparse(other) else other)
        if array.dtype == object and any(isinstance(entry, Expression) for entry in array.flat):
            return _gathered(array)
        if other is None or array.dtype.kind not in "biufO":
            raise TypeError(f"got {type(other).__name__}")
        return array.astype(float, copy=False)


def _gathered(entries: Array) -> Expression:
    """One expression for an array of single ones and of numbers, such as NumPy makes of a list."""
    known: Known = ()
    for entry in entries.flat:
        if isinstance(entry, Expression):
            known = in_common(known, entry.known)
    zero = Expression(known, csr_array((1, width_of(known))), 0.0)
    singles = [zero + entry for entry in entries.flat]
    constant = np.reshape([single.constant for single in singles], entries.shape)
    return Expression(known, vstack([single.matrix for single in singles], format="csr"), constant)


def _factor(other: Any) -> Array:
    factor = _operand(other)
    if isinstance(factor, Expression):
        raise InputError(
            "a product or a quotient of variables is not linear. For 'both a and b' add a variable z with "
            "z <= a, z <= b and z >= a + b - 1"
        )
    return factor


def _common_shape(left: Expression, right: "Expression | Array") -> tuple[int, ...]:
    with expecting(f"the shapes {left.shape} and {right.shape} do not fit each other"):
        return np.broadcast_shapes(left.shape, right.shape)
