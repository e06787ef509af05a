"""A number for each cluster or node, as users give them: demands, prizes, penalties and node costs."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .. import validation
from ..errors import InputError, some
from ..instance import Instance
from ..names import Names
from ..views import cluster_label
from .libraries import is_frame


def as_demands(given: Any, instance: Instance) -> list[float]:
    """A user's demands, checked, with one for each cluster. A dict or a pandas Series is matched by its keys."""
    if (by_key := _by_key(given, "demands", "cluster", "demand")) is not None:
        placed = _placed(by_key, instance.cluster_names, "demands", "cluster")
        if missing := [cluster for cluster in range(instance.n_clusters) if cluster not in placed]:
            listed = instance.cluster_names.listed(missing)
            raise InputError(f"there is no demand for these clusters: {listed}; a depot's needs a 0")
        given = [placed[cluster] for cluster in range(instance.n_clusters)]
    listed_demands = validation.as_list(given, "demands")
    if len(listed_demands) != instance.n_clusters:
        raise InputError(
            f"there are {len(listed_demands)} demands for {instance.n_clusters} clusters; "
            "give one for each cluster, with 0 for a depot's"
        )
    for cluster, demand in enumerate(listed_demands):
        name = f"the demand of cluster {cluster_label(instance, cluster)}"
        validation.check_number(name, demand, 0, validation.MAX_MAGNITUDE)
    return [float(demand) for demand in listed_demands]


def as_worth(given: Any, instance: Instance, keyword: str, column: str) -> list[float | None]:
    """Prizes or penalties, with None for a cluster that must be visited: one that is left out, or has NaN or inf."""
    names = instance.cluster_names
    values = listed_values(given, names, keyword, "cluster", column)
    values = [None if is_blank(value) or value == math.inf else value for value in values]
    for label, value in zip(names.labels, values):
        if value is not None:
            validation.check_number(f"the {column} of cluster {label}", value, 0, validation.MAX_MAGNITUDE)
    return [None if value is None else float(value) for value in values]


def as_node_costs(given: Any, instance: Instance) -> list[float]:
    """With 0 for a node that is left out, or has None or NaN."""
    names = instance.node_names
    values = [
        0 if is_blank(value) else value for value in listed_values(given, names, "node_costs", "node", "node_cost")
    ]
    most = validation.MAX_MAGNITUDE
    for label, value in zip(names.labels, values):
        validation.check_number(f"the cost of node {label}", value, -most, most)
    return [float(value) for value in values]


def is_blank(value: Any) -> bool:
    """None, or a gap as NumPy or pandas marks it."""
    if isinstance(value, np.timedelta64):
        return bool(np.isnat(value))
    is_nan = isinstance(value, float | np.floating) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def listed_values(given: Any, names: Names, keyword: str, kind: str, column: str) -> list[Any]:
    """One value for each of the `names`, and None for those that a dict leaves out."""
    if (by_key := _by_key(given, keyword, kind, column)) is not None:
        given = map(_placed(by_key, names, keyword, kind).get, range(len(names)))
    values = [
        float(value) if isinstance(value, Decimal | Fraction) else value for value in validation.as_list(given, keyword)
    ]
    if len(values) != len(names):
        raise InputError(f"there are {len(values)} {keyword} for {len(names)} {kind}s; give one for each, or a dict")
    return values


def _by_key(given: Any, keyword: str, kind: str, column: str) -> dict[Any, Any] | None:
    """None unless it is a dict or a pandas Series."""
    if is_frame(given):
        raise InputError(f'{keyword} must be one column of a DataFrame, such as frame.set_index("{kind}")["{column}"]')
    if isinstance(given, set | frozenset):
        raise InputError(f"{keyword} must be a list or a dict: a set has no order")
    if isinstance(given, str):
        raise InputError(f"{keyword} must be a list or a dict, with a value for each {kind}, not {given!r}")
    if not hasattr(given, "items"):
        return None
    by_key = dict(given.items())
    if twice := {key: None for key, value in given.items() if str(value) != str(by_key[key])}:
        raise InputError(f"these {kind}s are given several different {keyword}: {some(twice)}")
    return by_key


def _placed(given: dict[Any, Any], names: Names, keyword: str, kind: str) -> dict[int, Any]:
    """The values by position. Keys that are just all the ids are those. Otherwise text is an id, as everywhere."""
    position_of = {str(label): position for position, label in enumerate(names.labels)}
    are_all_ids = set(given) == set(names.labels)
    if not are_all_ids and set(given) <= set(range(len(names))):
        if set(map(str, given)) <= position_of.keys() and any(position_of[str(key)] != key for key in given):
            raise InputError(
                f"the keys of {keyword} could be ids or positions: write ids as text, or give a value for every {kind}"
            )
        return {int(key): value for key, value in given.items()}
    if unknown := [key for key in given if str(key) not in position_of]:
        raise InputError(f"the {keyword} name {kind}s that the instance lacks: {some(unknown)}")
    return {position_of[str(key)]: value for key, value in given.items()}
