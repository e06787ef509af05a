"""Models as LP and MPS files. Names are made of block names and indices, never of the user's text."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ..mip.blocks import Arrays, row_entries, senses
from ..mip.program import Program
from ..problem.objective import Sense
from .text.numbers import exact

_WORDS_ON_A_LINE = 6  # some readers cut long lines short
_MPS_RELATIONS = {"=": "E", "<=": "L", ">=": "G"}
# A single constraint goes by its bare name, which a reader must not take for the objective or for a keyword.
_RESERVED = re.compile(
    r"cost|(min|max)(imize|imum)?|st|subject|such|bounds?|free|inf(inity)?|nan|bin(ary|aries)?|gen(erals?)?"
    r"|integers?|semis?|sos|end|marker|rhs",
    re.IGNORECASE,
)


def _names(model: Program) -> tuple[list[str], list[str]]:
    """Distinct names for the columns, and for the rows."""
    columns = [name for block in model.variables.values() for name in block.plain_names()]
    rows = [name for block in model.rows.values() for name in block.plain_names()]
    rows = [f"{name}_" if _RESERVED.fullmatch(name) else name for name in rows]
    for names in (columns, rows):
        if len(set(names)) < len(names):  # such as x[1, 2] beside x_1[2]
            names[:] = [f"{name}.{k}" for k, name in enumerate(names)]
    return columns, rows


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    stream = iter(words)
    while line := list(islice(stream, _WORDS_ON_A_LINE)):
        yield "  " + " ".join(line)


def write_lp(model: Program) -> Iterator[str]:
    """The lines of a file in CPLEX's LP format."""
    data = model.as_arrays()
    columns, rows = _names(model)

    def terms(indices: Iterable[int], values: Iterable[float]) -> Iterator[str]:
        words = [f"{'-' if value < 0 else '+'} {exact(abs(value))} {columns[k]}" for k, value in zip(indices, values)]
        return _wrapped(words or [f"0 {columns[0]}"])

    objective = model.objective
    yield objective.sense.verb.capitalize()
    yield " cost:"
    yield from terms(range(len(columns)), objective.coefficients.tolist())
    if objective.constant:
        yield f"  {'-' if objective.constant < 0 else '+'} {exact(abs(objective.constant))}"
    yield "Subject To"
    for row, name in enumerate(rows):
        indices, values = row_entries(data.matrix, row)
        for suffix, relation, rhs in senses(data.row_lower[row], data.row_upper[row]):
            yield f" {name}{suffix}:"
            yield from terms(indices.tolist(), values.tolist())
            yield f"  {relation} {exact(rhs)}"
    yield "Bounds"
    for name, lower, upper in zip(columns, data.lower.tolist(), data.upper.tolist()):
        if upper < np.inf:
            yield f" {exact(lower)} <= {name} <= {exact(upper)}"
        elif lower != 0:
            yield f" {name} free" if lower == -np.inf else f" {name} >= {exact(lower)}"
    yield "Generals"
    yield from _wrapped(name for name, integer in zip(columns, data.integer) if integer)
    yield "End"


def write_mps(model: Program) -> Iterator[str]:
    """The lines of a file in free MPS format."""
    data = model.as_arrays()
    columns, rows = _names(model)
    sides = [senses(*limits) for limits in zip(data.row_lower.tolist(), data.row_upper.tolist())]
    named = [(name + suffix, relation, rhs) for name, own in zip(rows, sides) for suffix, relation, rhs in own]
    objective = model.objective
    yield "NAME gtsp FREE"
    if objective.sense is Sense.MAXIMISE:
        yield from ("OBJSENSE", "    MAX")
    yield "ROWS"
    yield " N cost"
    yield from (f" {_MPS_RELATIONS[relation]} {name}" for name, relation, _ in named)
    yield "COLUMNS"
    matrix = data.matrix.tocsc()
    integer = False
    for column, name in enumerate(columns):
        if data.integer[column] != integer:
            integer = not integer
            yield f" MARKER 'MARKER' '{'INTORG' if integer else 'INTEND'}'"
        yield f" {name} cost {exact(objective.coefficients[column])}"
        indices, values = row_entries(matrix, column)
        for row, value in zip(indices.tolist(), values.tolist()):
            yield from (f" {name} {rows[row]}{suffix} {exact(value)}" for suffix, _, _ in sides[row])
    if integer:
        yield " MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    if objective.constant:  # as in a row, it changes its sign on the right side
        yield f" RHS cost {exact(-objective.constant)}"
    yield from (f" RHS {name} {exact(rhs)}" for name, _, rhs in named if rhs)
    yield "BOUNDS"
    yield from _mps_bounds(data, columns)
    yield "ENDATA"


def _mps_bounds(data: Arrays, columns: list[str]) -> Iterator[str]:
    for name, lower, upper, integer in zip(columns, data.lower.tolist(), data.upper.tolist(), data.integer):
        if lower != 0:
            yield f" MI BOUND {name}" if lower == -np.inf else f" LO BOUND {name} {exact(lower)}"
        if upper < np.inf or integer:  # some readers take an integer variable without bounds for a binary one
            yield f" PL BOUND {name}" if upper == np.inf else f" UP BOUND {name} {exact(upper)}"
