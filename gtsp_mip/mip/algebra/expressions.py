"""Arrays of linear expressions, which add, scale, slice and compare as NumPy arrays do.

An array is one `Sums`, with a sum for each entry in NumPy's order. So every operation is a few steps on its lists of
terms, however many entries there are.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, issparse, kron

from ...problem.errors import InputError, UnknownIndex, expecting
from ..blocks import Array, Known, Rows, Variables, in_common, row_entries, width_of
from ..columns import NEW_WAY, is_column_number
from ..notation import MOST_LINES, MOST_TERMS, entries_text, sum_text
from ..sums import Merged, Sums
from ..written import as_sum_of_floats
from .constraints import LinearConstraint


class Expression:
    """Linear expressions in a model's variables, of any shape. ``<=``, ``>=`` and ``==`` make constraints of them.

    Attributes
    ----------
    known
        The model's blocks of variables, as far as the columns reach.
    sums
        One for each entry. It is shared, and never changed.
    absent
        In the expression's shape: the entries for which a block has no variable, such as u[0]. Sums and constraints
        leave them out, and any other use is refused.
    gaps
        Says, for a message, why entries are absent.
    """

    __array_ufunc__ = None  # so that NumPy leaves `array + expression` to this class
    __pandas_priority__ = 5000  # and pandas too, whose frames have 4000

    def __init__(
        self, known: Known, sums: Sums, shape: tuple[int, ...], absent: ArrayLike = False, gaps: str = ""
    ) -> None:
        self.known = known
        self.sums = sums
        self.shape = shape
        self.absent = np.broadcast_to(absent, shape)
        self.gaps = gaps

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return len(self.sums)

    @cached_property
    def merged(self) -> Merged:
        """It is not public."""
        return self.sums.merged(width_of(self.known))

    @property
    def matrix(self) -> csr_array:
        """Shape (entries, columns): the coefficients, as floats."""
        return self.merged.matrix

    @property
    def constant(self) -> Array:
        """In the expression's shape."""
        return self.merged.constants.reshape(self.shape)

    def without(self, absent: Array, gaps: str) -> "Expression":
        """The same, with some entries that have no variable marked as absent. It is not public."""
        if not absent.any():
            return Expression(self.known, self.sums, self.shape)
        sums = self.sums.only(~absent.ravel()[self.sums.sum_of_term])
        return Expression(self.known, sums, self.shape, absent, gaps)

    def value(self, values: ArrayLike) -> Any:
        """The numbers that it stands for, given the values of all the model's columns."""
        width = self.matrix.shape[1]
        with expecting(f"expected a value for each of the model's columns, of which there are at least {width}"):
            totals = self.matrix @ np.asarray(values, dtype=float)[:width]
        return totals.reshape(self.shape) + self.constant

    # Choosing and arranging entries.

    @cached_property
    def _places(self) -> Array:
        """In the expression's shape: each entry's place in `sums`. NumPy's indexing of this does all the choosing."""
        return np.arange(self.size).reshape(self.shape)

    def _take(self, places: Array) -> "Expression":
        absent = self.absent.flat[places.ravel()].reshape(places.shape) if self.gaps else False
        return Expression(self.known, self.sums.take(places.ravel()), places.shape, absent, self.gaps)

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
        return len(self.absent)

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
            absent = self.absent.reshape(*shape)
        return Expression(self.known, self.sums, absent.shape, absent, self.gaps)

    @property
    def T(self) -> "Expression":
        return self if self.ndim < 2 else self._take(self._places.T)

    # Arithmetic.

    def __add__(self, other: Any) -> "Expression":
        return reduce(Expression._plus, _operands(other), self)

    def _plus(self, operand: "Expression | Array") -> "Expression":
        shape = _common_shape(self, operand)
        left = self._spread(shape)
        right = operand._spread(shape) if isinstance(operand, Expression) else _constants(operand, shape)
        total = Expression(in_common(left.known, right.known), left.sums.plus(right.sums), shape)
        if not (left.gaps or right.gaps):
            return total
        for one, another in ((left, right), (right, left)):
            if one.absent.any() and (lost := one.absent.ravel() & another._has_variables).any():
                one._refuse_absent(int(lost.argmax()))
        return total.without(left.absent | right.absent, left.gaps or right.gaps)

    @property
    def _has_variables(self) -> Array:
        """Shape (entries,)."""
        return np.diff(self.matrix.indptr) > 0

    def __mul__(self, other: Any) -> "Expression":
        return reduce(Expression._plus, map(self._times, _factors(other)))

    def _times(self, factor: Array) -> "Expression":
        """Where an entry is the constant 0, as a forbidden arc is, its factor may be inf or NaN."""
        own, factors = self._beside(factor)
        sums = own.sums
        if (not_finite := ~np.isfinite(factors) & (sums.lengths > 0)).any():
            cancels = ~own._has_variables & (own.constant.ravel() == 0)
            factors = np.where(not_finite & cancels, 0, factors)
        return Expression(own.known, sums.times(factors), own.shape, own.absent, own.gaps)

    def __truediv__(self, other: Any) -> "Expression":
        own, divisors = self._beside(_factors(other)[0])
        if not divisors.all():
            raise InputError("an expression cannot be divided by 0")
        return Expression(own.known, own.sums.over(divisors), own.shape, own.absent, own.gaps)

    def _beside(self, numbers: Array) -> tuple["Expression", Array]:
        """Both broadcast to one shape, and the numbers then flattened."""
        shape = _common_shape(self, numbers)
        return self._spread(shape), np.broadcast_to(numbers, shape).ravel()

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __sub__(self, other: Any) -> "Expression":
        return reduce(Expression._plus, (-operand for operand in _operands(other)), self)

    def __rsub__(self, other: Any) -> "Expression":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def sum(self, axis: int | tuple[int, ...] | None = None, out: None = None) -> "Expression":
        """The sum of all entries, or along some axes. `out` is there because ``np.sum`` passes it."""
        every_axis = range(self.ndim)
        with expecting(f"an expression of shape {self.shape} has no such axis"):
            summed = normalize_axis_tuple(tuple(every_axis) if axis is None else axis, self.ndim)
        kept = [other for other in every_axis if other not in summed]
        shape = tuple(self.shape[each] for each in kept)
        # With the summed axes last, the entries of each total are a run.
        order = [*kept, *sorted(summed)]
        arranged = self.sums if order == list(every_axis) else self.sums.take(self._places.transpose(order).ravel())
        run = math.prod(self.shape[each] for each in summed)
        return Expression(self.known, arranged.added_in_runs(np.arange(math.prod(shape) + 1) * run), shape)

    def __rmatmul__(self, other: Any) -> "Expression":
        return reduce(Expression._plus, map(self._combined, [other] if issparse(other) else _factors(other)))

    def _combined(self, weights: Any) -> "Expression":
        """``weights @ self``, for an array that is dense or sparse."""
        if not (weights.ndim in (1, 2) and self.ndim in (1, 2) and weights.shape[-1] == len(self)):
            raise InputError(f"@ needs vectors or matrices whose shapes fit, not {weights.shape} and {self.shape}")
        if weights.ndim == self.ndim == 1:
            return (self * weights).sum()
        shape = weights.shape[:-1] + self.shape[1:]
        # `spread` has a row for each entry of the result, and a column for each entry of this expression.
        spread = csr_array(weights if weights.ndim == 2 else weights.reshape(1, -1))
        if self.ndim == 2:
            spread = kron(spread, eye_array(self.shape[1]), format="csr")
        return Expression(self.known, self.sums.combined(spread.astype(float), width_of(self.known)), shape)

    def __matmul__(self, other: Any) -> "Expression":
        parts = [other] if issparse(other) else _factors(other)
        return reduce(Expression._plus, (self.T._combined(weights.T).T for weights in parts))

    # Constraints.

    def __le__(self, other: Any) -> LinearConstraint:
        return (self - other)._compared_with_zero(at_least=False, at_most=True)

    def __ge__(self, other: Any) -> LinearConstraint:
        return (self - other)._compared_with_zero(at_least=True, at_most=False)

    def __eq__(self, other: Any) -> LinearConstraint:  # type: ignore[override]
        return (self - other)._compared_with_zero(at_least=True, at_most=True)

    def _compared_with_zero(self, at_least: bool, at_most: bool) -> LinearConstraint:
        """A row for each entry. An array gets none where it has no variable and the relation holds anyway."""
        matrix, constants, written = self.merged
        rhs = 0.0 - constants
        lower = rhs if at_least else np.full(self.size, -np.inf)
        upper = rhs if at_most else np.full(self.size, np.inf)
        if not np.isfinite(matrix.data).all():
            raise InputError("a variable's coefficient is NaN or infinite")
        if not ((lower < np.inf) & (upper > -np.inf)).all():
            raise InputError("a constraint's constant is NaN, or an infinite one that nothing can reach")
        needed = self._has_variables | (lower > 0) | (upper < 0) | (self.ndim == 0)
        needed &= ~self.absent.ravel()
        rows = Rows("", np.empty((self.size, 0), dtype=int), lower, upper, matrix, written)
        index = np.argwhere(needed.reshape(self.shape))
        return LinearConstraint(self.known, replace(rows.only(needed), index=index))

    # What is not linear algebra.

    def _strict(self, other: object) -> NoReturn:
        raise InputError(
            "a linear model has no strict <, > or !=: use <=, >= or ==. Between integers, a < b is a + 1 <= b"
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
        return sum_text(self.known, columns, values, self.constant.flat[place], MOST_TERMS)


def as_objective(verb: str, given: object, known: Known) -> Expression:
    """One expression of the model whose variables are `known`, from what a user gave to the method `verb`."""
    if isinstance(given, LinearConstraint):
        raise InputError(f"{verb} takes an expression, and this is a constraint: give that to add")
    if isinstance(given, Variables):
        raise InputError(f'{verb} takes an expression, such as model["{given.name}"].sum(), and not the block itself')
    expression = Expression(known, Sums.zeros(1), ()) + given
    if expression.size != 1:
        raise InputError(f"{verb} takes one expression, and this has the shape {expression.shape}: use its .sum()")
    if not np.isfinite(expression.matrix.data).all() or not np.isfinite(expression.constant).all():
        raise InputError(f"{verb}: a coefficient or the constant is NaN or infinite")
    return expression.reshape(())


def _names_each_entry(key: Any, ndim: int) -> bool:
    """Whether an index gives integers for every axis. A slice or a mask only says where to look."""
    parts = key if isinstance(key, tuple) else (key,)
    return len(parts) == ndim and all(np.asarray(part).dtype.kind in "iu" for part in parts)


def _operands(other: Any) -> "list[Expression] | list[Array]":
    """The other side of an operator: one expression, or arrays of floats that add up to it."""
    if isinstance(other, Expression):
        return [other]
    if isinstance(other, LinearConstraint):
        raise InputError("a constraint cannot be part of an expression or of a chained comparison")
    if is_column_number(other):
        raise InputError(f"a column number is not a variable. {NEW_WAY}")
    with expecting("an expression goes only with numbers, arrays of them, and other expressions"):
        array = np.asarray(other.toarray() if issparse(other) else other)
        if array.dtype == object and any(isinstance(entry, Expression) for entry in array.flat):
            return [_gathered(array)]
        if other is None or array.dtype.kind not in "biufO":
            raise TypeError(f"got {type(other).__name__}")
        return as_sum_of_floats(array)


def _gathered(entries: Array) -> Expression:
    """One expression for an array of single ones and of numbers, such as NumPy makes of a list."""
    known: Known = ()
    for entry in entries.flat:
        if isinstance(entry, Expression):
            known = in_common(known, entry.known)
    singles = [
        entry if isinstance(entry, Expression) else _constants(np.zeros(()), ()) + entry for entry in entries.flat
    ]
    if any(single.shape for single in singles):
        raise ValueError("its entries must be single expressions, not arrays")
    return Expression(known, Sums.end_to_end([single.sums for single in singles]), entries.shape)


def _constants(numbers: Array, shape: tuple[int, ...]) -> Expression:
    return Expression((), Sums.of_constants(np.broadcast_to(numbers, shape).ravel()), shape)


def _factors(other: Any) -> list[Array]:
    factors = [part for part in _operands(other) if not isinstance(part, Expression)]
    if not factors:
        raise InputError(
            "a product or a quotient of variables is not linear. For 'both a and b' add a variable z with "
            "z <= a, z <= b and z >= a + b - 1"
        )
    return factors


def _common_shape(left: Expression, right: "Expression | Array") -> tuple[int, ...]:
    with expecting(f"the shapes {left.shape} and {right.shape} do not fit each other"):
        return np.broadcast_shapes(left.shape, right.shape)
