"""The sets of a GTSPLIB-like file, checked with line numbers and in the file's own numbering."""

from dataclasses import dataclass

from ....problem.errors import LONG_LIST, some
from ...text.keywords import Entry
from ...text.numbers import Span


@dataclass(frozen=True)
class SetLine:
    """A set as written: its number, its nodes, and where it stands."""

    number: int
    nodes: list[int]
    span: Span
    token: int = 0


def parse_sets(span: Span) -> list[SetLine]:
    """Each set is its number, its nodes and -1. Where there is no -1 at all, a line is a set."""
    values = span.integers().tolist()
    if -1 not in values:
        rows = ((line, line.integers().tolist()) for line in span.lines())
        return [SetLine(row[0], row[1:], line) for line, row in rows]
    sets = []
    first = 0
    ends = [k for k, value in enumerate(values) if value == -1]
    for last in [*ends, len(values)]:
        if last > first:
            sets.append(SetLine(values[first], values[first + 1 : last], span, first))
        first = last + 1
    return sets


def first_number(sets: list[SetLine], n: int) -> int:
    """0 if the sets can only be numbering their nodes from 0, else 1."""
    nodes = {node for line in sets for node in line.nodes}
    return 0 if 0 in nodes and n not in nodes else 1


def partition(sets: list[SetLine], n: int, base: int, span: Span) -> dict[int | str, list[int]]:
    """`disjoint_sets`, which must hold every node."""
    groups = disjoint_sets(sets, n, base)
    check_all_in_sets(in_no_set(groups, n), base, span)
    return groups


def check_count_of_sets(declared: Entry | None, count: int) -> None:
    if declared and declared.count() != count:
        actual = f"there are {count} sets" if count else "there is no GTSP_SET_SECTION"
        raise declared.error(f"GTSP_SETS is {declared.count()}, but {actual}")


def in_no_set(groups: dict[int | str, list[int]], n: int) -> list[int]:
    return sorted(set(range(n)).difference(*groups.values()))


def check_all_in_sets(left_out: list[int], base: int, span: Span) -> None:
    if left_out:
        raise span.error(f"these nodes are in no set: {some((node + base for node in left_out), LONG_LIST)}")


def disjoint_sets(sets: list[SetLine], n: int, base: int) -> dict[int | str, list[int]]:
    """The nodes of each set, from 0."""
    owner: dict[int, int] = {}
    groups: dict[int | str, list[int]] = {}
    for line in sets:
        if not line.nodes or line.number in groups:
            fault = "is given twice" if line.nodes else "has no nodes"
            raise line.span.error(f"set {line.number} {fault}", line.token)
        for place, node in enumerate(line.nodes, line.token + 1):
            if not base <= node < n + base:
                cause = f"set {line.number} has node {node}, but the nodes are {base} to {n + base - 1}"
                raise line.span.error(cause, place)
            if node in owner:
                cause = f"node {node} is repeated: it is in set {owner[node]} and again in set {line.number}"
                raise line.span.error(cause, place)
            owner[node] = line.number
        groups[line.number] = [node - base for node in line.nodes]
    return groups
