"""One route: its nodes as a user names them, the strokes that it may not reverse, and the costs of its arcs."""

import math
from collections.abc import Callable, Iterable

from .arrays import Bools, Tour
from .errors import InputError, TourError, some
from .names import Label, Names
from .space.on_demand import CostSource


def known_nodes(names: Names, tour: Iterable[Label]) -> Tour:
    """The positions of a user's nodes."""
    try:
        nodes = names.positions(tour, "a tour")
    except InputError as error:
        raise TourError(str(error)) from None
    if nodes and not 0 <= min(nodes) <= max(nodes) < len(names):
        outside = [node for node in nodes if not 0 <= node < len(names)]
        raise TourError(f"the tour has nodes outside 0 to {len(names) - 1}: {some(outside)}{names.hint_for(outside)}")
    return nodes


def without_return(route: Tour) -> Tour:
    """A closed route may be written with its first node again at the end."""
    return route[:-1] if len(route) > 1 and route[0] == route[-1] else route


def direction_fault(nodes: Tour, is_barred: Bools | None, label: Callable[[int], Label]) -> str:
    """Name the first of some nodes that is barred, if any. `is_barred` and `label` are the instance's."""
    if is_barred is None or not is_barred[list(nodes)].any():
        return ""
    node = nodes[is_barred[list(nodes)].argmax()]
    return f"node {label(node)} draws a stroke backwards that must keep its direction"


def route_legs(
    route: Tour, costs: CostSource, is_barred: Bools | None, label: Callable[[int], Label], closed: bool = True
) -> list[float]:
    """The cost of each arc of a route. One node has none. Raises `TourError` for a barred node or a forbidden arc."""
    if fault := direction_fault(route, is_barred, label):
        raise TourError(fault)
    tails = route if closed and len(route) > 1 else route[:-1]
    heads = (route[1:] + route[:1])[: len(tails)]
    steps: list[float] = costs[list(tails), list(heads)].tolist()
    if math.inf in steps:
        k = steps.index(math.inf)
        raise TourError(f"the arc from {label(tails[k])} to {label(heads[k])} is forbidden")
    return steps
