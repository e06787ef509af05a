"""Checks on the data that makes an instance."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, Tour, row_blocks
from .errors import InputError, some
from .intake.numbers import to_floats
from .names import Label, Names

MAX_NODES = 20_000  # of a cost matrix
MAX_POINTS = 1_000_000  # nodes without one: of coordinates, or of a graph
MAX_MAGNITUDE = 1e100  # so that sums and squares cannot overflow
MAX_COORDINATE = 1e90  # in a file: distances then stay well within that limit
_WITHOUT_A_MATRIX = (
    f"Without one, lns searches tours and paths on up to {MAX_POINTS:,} points, and solve finds walks on a graph of "
    "that size"
)


def check_size(nodes: int, needed_by: str = "", advice: str = "") -> None:
    """For a matrix. `needed_by` names the feature that cannot do without it, such as "the method ga"."""
    if nodes < 1:
        raise InputError("an instance needs at least one node")
    if nodes > MAX_NODES:
        cause = (
            f"a cost matrix of {nodes:,} nodes would take {8 * nodes**2 / 1e9:,.1f} GB, and is more than the limit "
            f"of {MAX_NODES:,} nodes"
        )
        cause = f"{needed_by} needs the costs between all nodes, but {cause}" if needed_by else cause
        raise InputError(f"{cause}. {advice or _WITHOUT_A_MATRIX}")


def check_count_of_nodes(nodes: int) -> None:
    """For an instance that needs no matrix."""
    if nodes > MAX_POINTS:
        raise InputError(f"{nodes:,} nodes are more than the limit of {MAX_POINTS:,}")
    check_size(min(nodes, MAX_NODES))


def as_floats(
    values: ArrayLike, what: str, absent: float = np.nan, copy: bool = True, any_diagonal: bool = False
) -> Floats:
    """`absent` takes the place of what is masked."""
    try:
        return to_floats(values, absent, copy, any_diagonal)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be a rectangular array of real numbers ({error})") from None


def as_costs(costs: ArrayLike, copy: bool = True) -> Floats:
    """A square matrix of floats. A frame must be `aligned` first."""
    if len(getattr(costs, "shape", ())) == 2:
        check_size(np.shape(costs)[0])
    matrix = as_floats(costs, "costs", np.inf, copy, any_diagonal=True)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"costs must be a square matrix, not of shape {matrix.shape}")
    check_size(len(matrix))
    for node in np.flatnonzero(~is_cost(matrix.diagonal())):  # the diagonal is not used, but must be writable
        matrix[node, node] = 0
    return matrix


def is_cost(values: Floats) -> Bools:
    return (np.abs(values) <= MAX_MAGNITUDE) | (values == np.inf)


def as_list(values: Any, what: str) -> list[Any]:
    try:
        return list(values)
    except TypeError:
        raise InputError(f"{what} must be a list, not {type(values).__name__}") from None


def check_type(value: object, kind: type, hint: str = "") -> None:
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputError(f"expected {article} {kind.__name__}, not {type(value).__name__}{hint and f'; {hint}'}")


def check_costs(costs: Floats, label: Callable[[int], Label]) -> None:
    for rows in row_blocks(len(costs)):
        bad = ~is_cost(costs[rows])
        if bad.any():
            i, j = np.argwhere(bad)[0] + (rows.start, 0)
            raise bad_cost(label(i), label(j), costs[i, j])


def bad_cost(tail: Label, head: Label, cost: float) -> InputError:
    return InputError(
        f"the cost from node {tail} to node {head} is {'NaN' if np.isnan(cost) else cost}; "
        f"give a number up to {MAX_MAGNITUDE:g} in size, or inf to forbid the arc"
    )


def as_points(points: ArrayLike) -> Floats:
    """Shape (points, axes). Whether they are too many is for the instance to say."""
    array = as_floats(points, "points")
    if array.ndim != 2 or array.shape[1] < 1:
        raise InputError(f"points must have one row of coordinates for each node, not shape {array.shape}")
    check_size(min(len(array), 1))
    bad = np.flatnonzero(~(np.abs(array) <= MAX_MAGNITUDE).all(axis=1))
    if len(bad):
        raise InputError(f"point {bad[0]} has a coordinate that is NaN, infinite or too large")
    return array


def as_nodes(nodes: Iterable[Any], what: str) -> Tour:
    try:
        return tuple(operator.index(node) for node in nodes)
    except TypeError:
        raise InputError(f"{what} must be given as integer node numbers, from 0") from None


def as_label(value: Any) -> Label:
    return int(value) if isinstance(value, int | np.integer) else str(value)


def as_labels(values: Iterable[Any] | None, count: int, what: str) -> tuple[Label, ...] | None:
    """Ids as integers or text, which must differ even when they are written to a file."""
    if values is None:
        return None
    labels = tuple(as_label(value) for value in as_list(values, what))
    if len(labels) != count:
        raise InputError(f"there are {len(labels)} {what} where {count} are needed")
    repeated = [text for text, times in Counter(map(str, labels)).items() if times > 1]
    if repeated:
        raise InputError(f"{what} must be distinct; repeated: {some(repeated)}")
    return labels


def check_clusters(clusters: Sequence[Tour], nodes: Names) -> None:
    """Each must have some nodes, and none of them twice."""
    if not clusters:
        raise InputError("there are no clusters: no node is in one")
    for number, cluster in enumerate(clusters):
        if not cluster:
            raise InputError(f"cluster {number} is empty")
    if outside := [node for cluster in clusters for node in cluster if not 0 <= node < len(nodes)]:
        span = f"0 to {len(nodes) - 1}"
        raise InputError(f"the clusters name nodes outside {span}: {some(outside)}{nodes.hint_for(outside)}")
    for number, cluster in enumerate(clusters):
        if len(set(cluster)) < len(cluster):
            repeated = nodes.listed(node for node, times in Counter(cluster).items() if times > 1)
            raise InputError(f"these nodes are repeated in cluster {number}: {repeated}")


def check_number(name: str, value: Any, least: float = -np.inf, most: float = np.inf) -> None:
    """Refuse an option that is not a real number in a closed range."""
    is_real = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool | np.timedelta64)
    if not is_real or not least <= value <= most:
        span = f" from {least:g} to {most:g}" if most < np.inf else f" of at least {least:g}"
        raise InputError(f"{name} must be a number{span if least > -np.inf else ''}, not {value!r}")


def check_count(name: str, value: Any, least: int = 1) -> None:
    """Refuse an option that is not an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def check_callback(callback: Any) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function, not {type(callback).__name__}")


def as_flag(name: str, value: Any) -> bool:
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be True or False") from None
