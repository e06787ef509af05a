"""Models as text and HTML."""

import html
from typing import TYPE_CHECKING

import numpy as np

from .blocks import Array

if TYPE_CHECKING:
    from .model import Model


def headline(model: "Model") -> str:
    sizes = f"{model.n_variables:,} variables, {model.n_constraints:,} rows, {model.n_nonzeros:,} nonzeros"
    return f"{model.name}: {sizes}"


def _blocks(model: "Model") -> list[tuple[str, str, str]]:
    lines = []
    for name, block in model.variables.items():
        binary = block.integer and (block.lower >= 0).all() and (block.upper <= 1).all()
        kind = "binary" if binary else "integer" if block.integer else "continuous"
        lines.append((name, f"{len(block):,}", f"{kind} variables"))
    lines += [(name, f"{len(rows):,}", f"rows, {rows.matrix.nnz:,} nonzeros") for name, rows in model.rows.items()]
    return lines + [(name, "", "rows generated as needed") for name in model.families]


def summary(model: "Model") -> str:
    blocks = _blocks(model)
    left, right = (max((len(block[k]) for block in blocks), default=0) for k in (0, 1))
    return "\n".join([headline(model), *(f"  {name:<{left}}  {size:>{right}} {kind}" for name, size, kind in blocks)])


def summary_html(model: "Model") -> str:
    body = "".join("<tr><td>{}</td><td>{}</td><td>{}</td></tr>".format(*block) for block in _blocks(model))
    return f"<table><caption>{html.escape(headline(model))}</caption>{body}</table>"


def listing(model: "Model", most: int) -> str:
    labels = [block.label(entry) for block in model.variables.values() for entry in range(len(block))]

    def algebra(columns: Array, values: Array) -> str:
        terms = (
            f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else f'{abs(value):.10g} '}{labels[column]}"
            for column, value in zip(columns, values)
        )
        return " ".join(terms).removeprefix("+ ") or "0"

    cost = model._costs()
    lines = [f"minimize {algebra(np.flatnonzero(cost), cost[cost != 0])}"]
    for rows in model.rows.values():
        for entry, (low, high) in enumerate(zip(rows.lower[:most], rows.upper)):
            span = slice(*rows.matrix.indptr[entry : entry + 2])
            text = algebra(rows.matrix.indices[span], rows.matrix.data[span])
            if low == high or high == np.inf:
                text = f"{text} {'=' if low == high else '>='} {low:.10g}"
            else:
                text = f"{f'{low:.10g} <= ' if low > -np.inf else ''}{text} <= {high:.10g}"
            lines.append(f"{rows.label(entry)}: {text}")
        if len(rows) > most:
            lines.append(f"... and {len(rows) - most:,} more rows of {rows.name}")
    return "\n".join(lines + [f"{name}: rows generated as needed" for name in model.families])
