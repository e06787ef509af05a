"""Two formats with hardly any keywords: counts, then one line for each set, then the full matrix.

GLNS's simple format has ``N:`` and ``M:``, and each set's line begins with its number. The other has n, m and
perhaps a best known cost on lines of their own, and each set's line begins with its size.
"""

import re
from itertools import islice

from ....problem.display import shortened
from ....problem.validation import check_size
from ...text.decoding import has_section
from ...text.keywords import entries
from ...text.numbers import Span
from ...text.source import Source
from ..draft import Draft
from .sets import SetLine, first_number, partition
from .weights import parse_matrix


def recognise_glns(head: str) -> bool:
    counts = all(re.search(rf"^[ \t]*{key}[ \t:=]+\d+[ \t]*(#.*)?$", head, re.I | re.M) for key in "NM")
    return counts and not has_section(head)


def recognise_counts(head: str) -> bool:
    return bool(re.match(r"\s*+\d+[ \t]*\n\s*+\d+[ \t]*\n\s*\d", head))


def read_glns(source: Source) -> Draft:
    """The keywords may come in any order, and the sets and the matrix follow the last."""
    known = {"DIMENSION", "GTSP_SETS", "NAME", "COMMENT", "SYMMETRIC", "TRIANGLE"}
    found = {}
    for entry in entries(source, known):
        if entry.key not in known or entry.key in found:
            raise entry.error(f"{shortened(entry.key)} is not expected here")
        found[entry.key] = entry
    bodies = [entry.data for entry in found.values() if next(entry.data.lines(), None)]
    if len(bodies) != 1 or not {"DIMENSION", "GTSP_SETS"} <= set(found):
        raise source.error("expected N: and M:, then the sets, then the matrix")
    return _body(bodies[0], found["DIMENSION"].count(), found["GTSP_SETS"].count(), sized=False)


def read_counts(source: Source) -> Draft:
    lines = list(islice(Span(source, 0, len(source.text)).lines(), 3))
    n, m = (int(line.integers()[0]) for line in lines[:2])
    has_best_known = len(lines[2].floats()) == 1  # which is not used
    last = lines[2] if has_best_known else lines[1]
    return _body(Span(source, last.end, len(source.text)), n, m, sized=True)


def _body(span: Span, n: int, m: int, sized: bool) -> Draft:
    """The sets and the matrix. With `sized`, a set's line begins with its size, and otherwise with its number."""
    with span.source.blame(1):
        check_size(n)
    sets = []
    for number, line in enumerate(islice(span.lines(), min(m, n)), 1):
        first, *nodes = line.integers().tolist() or [0]
        if nodes[-1:] == [-1]:  # some writers end each set as GTSPLIB does
            nodes.pop()
        if sized and first != len(nodes):
            raise line.error(f"this set begins with its size, {first}, but lists {len(nodes)} nodes")
        sets.append(SetLine(number if sized else first, nodes, line))
    if not sets or len(sets) != m:
        raise span.error(f"expected {m} sets of {n} nodes, one on each line")
    base = first_number(sets, n)
    groups = partition(sets, n, base, span)
    costs = parse_matrix(Span(span.source, sets[-1].span.end, span.end), n)
    return Draft(costs, name=span.source.stem, ids=list(range(base, base + n))).grouped(groups)
