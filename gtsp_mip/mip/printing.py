"""Programs as text and HTML."""

import html

import numpy as np

from .blocks import Array, row_entries
from .program import Program


def headline(program: Program) -> str:
    sizes = f"{program.n_variables:,} variables, {program.n_constraints:,} rows, {program.n_nonzeros:,} nonzeros"
    return f"{program.name}: {sizes}"


def _blocks(program: Program) -> list[tuple[str, str, str]]:
    """The name, the size and the kind of each block."""
    lines = []
    for name, block in program.variables.items():
        kind = "integer" if block.integer else "continuous"
        if block.integer and (block.lower >= 0).all() and (block.upper <= 1).all():
            kind = "binary"
        lines.append((name, f"{len(block):,}", f"{kind} variables"))
    lines += [(name, f"{len(rows):,}", f"rows, {rows.matrix.nnz:,} nonzeros") for name, rows in program.rows.items()]
    return lines + [(name, "", "rows generated as needed") for name in program.families]


def summary(program: Program) -> str:
    blocks = _blocks(program)
    name_width = max((len(name) for name, _, _ in blocks), default=0)
    size_width = max((len(size) for _, size, _ in blocks), default=0)
    lines = [f"  {name:<{name_width}}  {size:>{size_width}} {kind}" for name, size, kind in blocks]
    return "\n".join([headline(program), *lines])


def summary_html(program: Program) -> str:
    body = "".join("<tr><td>{}</td><td>{}</td><td>{}</td></tr>".format(*block) for block in _blocks(program))
    return f"<table><caption>{html.escape(headline(program))}</caption>{body}</table>"


def listing(program: Program, most: int) -> str:
    """The objective, and at most `most` rows of each block."""
    labels = [block.label(entry) for block in program.variables.values() for entry in range(len(block))]
    cost = program.column_costs()
    lines = [f"minimize {_sum(labels, np.flatnonzero(cost), cost[cost != 0])}"]
    for rows in program.rows.values():
        for entry, (lower, upper) in enumerate(zip(rows.lower[:most], rows.upper)):
            left = _sum(labels, *row_entries(rows.matrix, entry))
            lines.append(f"{rows.label(entry)}: {_relation(lower, left, upper)}")
        if len(rows) > most:
            lines.append(f"... and {len(rows) - most:,} more rows of {rows.name}")
    return "\n".join(lines + [f"{name}: rows generated as needed" for name in program.families])


def _sum(labels: list[str], columns: Array, values: Array) -> str:
    terms = []
    for column, value in zip(columns, values):
        sign = "-" if value < 0 else "+"
        factor = "" if abs(value) == 1 else f"{abs(value):.10g} "
        terms.append(f"{sign} {factor}{labels[column]}")
    return " ".join(terms).removeprefix("+ ") or "0"


def _relation(lower: float, left: str, upper: float) -> str:
    if lower == upper:
        return f"{left} = {lower:.10g}"
    if upper == np.inf:
        return f"{left} >= {lower:.10g}"
    if lower == -np.inf:
        return f"{left} <= {upper:.10g}"
    return f"{lower:.10g} <= {left} <= {upper:.10g}"
