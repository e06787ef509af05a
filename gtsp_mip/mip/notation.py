"""Sums of terms, and the relations between them, as text."""

from collections.abc import Iterable, Sequence

import numpy as np

from .blocks import Array, Variables

# An expression can have a million terms, and a notebook shows whatever ends a cell.
MOST_TERMS = 40
MOST_LINES = 20


def sum_text(
    blocks: Sequence[Variables], columns: Array, values: Array, constant: float = 0, most: int | None = None
) -> str:
    """Such as ``2 x[0,1] - u[3] + 1``, with at most `most` terms. `blocks` are the model's, in order."""
    terms = []
    for column, value in zip(columns[:most].tolist(), values[:most].tolist()):
        block = next(block for block in blocks if column < block.first + len(block))
        factor = "" if abs(value) == 1 else f"{abs(value):.10g} "
        terms.append(f"{_sign(value)} {factor}{block.label(column - block.first)}")
    if len(terms) < len(columns):
        terms.append(f"+ ({len(columns) - len(terms):,} more terms)")
    if constant:
        terms.append(f"{_sign(constant)} {abs(constant):.10g}")
    return " ".join(terms).removeprefix("+ ") or "0"


def _sign(value: float) -> str:
    return "-" if value < 0 else "+"


def relation_text(lower: float, left: str, upper: float) -> str:
    if lower == upper:
        return f"{left} = {lower:.10g}"
    if upper == np.inf:
        return f"{left} >= {lower:.10g}"
    if lower == -np.inf:
        return f"{left} <= {upper:.10g}"
    return f"{lower:.10g} <= {left} <= {upper:.10g}"


def entries_text(index: Array, texts: Iterable[str]) -> str:
    """A line for each of the first entries of an array. `index` has shape (entries, axes); a scalar has no axes."""
    lines = []
    for key, text in zip(index[:MOST_LINES].tolist(), texts):
        lines.append(f"[{','.join(map(str, key))}]: {text}" if key else text)
    if len(index) > MOST_LINES:
        lines.append(f"... and {len(index) - MOST_LINES:,} more")
    return "\n".join(lines) or "(empty)"
