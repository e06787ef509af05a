"""Programs as text and HTML."""

import html

import numpy as np

from .blocks import row_entries
from .notation import relation_text, sum_text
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
    known = program.known
    objective = program.objective
    columns = np.flatnonzero(objective.coefficients)
    lines = [f"{objective.sense.verb} {sum_text(known, columns, objective.coefficients[columns], objective.constant)}"]
    for rows in program.rows.values():
        for entry, (lower, upper) in enumerate(zip(rows.lower[:most], rows.upper)):
            left = sum_text(known, *row_entries(rows.matrix, entry))
            lines.append(f"{rows.label(entry)}: {relation_text(lower, left, upper)}")
        if len(rows) > most:
            lines.append(f"... and {len(rows) - most:,} more rows of {rows.name}")
    return "\n".join(lines + [f"{name}: rows generated as needed" for name in program.families])
