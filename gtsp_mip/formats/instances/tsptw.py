"""The text format of the TSP with time windows: the number of nodes, the matrix, and then a window for each node.

Node 0 is the depot, and the tour is closed. The matrix is both cost and time, with any service included.
"""

import re

import numpy as np

from ...problem.display import tidy
from ...problem.intake.times import as_window
from ...problem.validation import check_size
from ..text.numbers import Span
from ..text.source import Source
from .draft import Draft

_COMMENTS = r"(?:\s*+#[^\n]*+)*+"
_BEGINNING = re.compile(rf"{_COMMENTS}\s*+(\d{{1,9}})[ \t]*\n{_COMMENTS}\s*+([-+.\deE]++(?:[ \t]++[-+.\deE]++)+)")


def recognise(head: str) -> bool:
    """A count alone on a line, and then a row of numbers."""
    return bool(_BEGINNING.match(head))


def read(source: Source) -> Draft:
    span = Span(source, 0, len(source.text))
    numbers = span.floats()
    n = int(numbers[0])
    with source.blame(1):
        check_size(n)
    first_window = 1 + n * n
    if len(numbers) != first_window + 2 * n:
        raise source.error(
            f"this looks like a TSP with time windows on {n} nodes, which needs a matrix of {n * n} numbers and then "
            f"{2 * n} for the windows, but {len(numbers) - 1} follow"
        )
    for token in np.flatnonzero(numbers < 0)[:1].tolist():
        raise span.error(f"a time must be at least 0, not {numbers[token]:g}", token)
    windows = numbers[first_window:].reshape(n, 2)
    for node in np.flatnonzero(windows[:, 0] > windows[:, 1])[:1].tolist():
        with source.blame(span.error("", first_window + 2 * node).line):
            as_window(windows[node], node)
    nodes = list(range(n))
    draft = Draft(numbers[1:first_window].reshape(n, n), name=source.stem, ids=list(nodes), directed=True)
    draft.problem = {"start": 0, "time_windows": [tuple(map(tidy, window)) for window in windows.tolist()]}
    return draft.grouped({node: [node] for node in nodes})
