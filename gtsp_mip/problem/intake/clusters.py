"""Clusters as users hold them: lists of nodes, a dict of such lists, or a label for each node."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Tour
from ..errors import InputError
from ..names import Names
from ..validation import as_list
from .frames import is_frame, is_series

Clusters = Iterable[Any] | Mapping[Any, Any]


class Groups(NamedTuple):
    """The positions of each cluster's nodes, and the clusters' ids if they have any."""

    members: list[Tour]
    ids: list[Any] | None


def as_clusters(given: Any, nodes: Names) -> Groups:
    if is_frame(given):
        raise InputError('clusters must be one column of a DataFrame, such as frame.set_index("id")["cluster"]')
    keys = None
    if isinstance(given, Mapping):
        keys = list(given)
        entries = list(given.values())
    else:
        keys = list(given.index) if is_series(given) else None
        entries = as_list(given, "clusters")
    if not entries or any(map(is_a_list, entries)):
        return Groups([_members(entry, nodes) for entry in entries], keys)
    if keys is not None and (positions := _nodes_of(keys, nodes, given)) is not None:
        return _grouped(entries, positions)
    if isinstance(given, Mapping):  # of clusters that have one node each
        return Groups([_members(entry, nodes) for entry in entries], keys)
    if len(entries) != len(nodes):
        raise InputError(
            f"there are {len(entries)} cluster labels for {len(nodes)} nodes; give one for each, or lists of nodes"
        )
    return _grouped(entries, range(len(nodes)))


def is_a_list(entry: object) -> bool:
    return isinstance(entry, Iterable) and not isinstance(entry, str | bytes)


def _members(entry: Any, nodes: Names) -> Tour:
    """One id in text is a cluster of that node. The nodes of a set are sorted, so that runs repeat."""
    members = nodes.positions([entry] if isinstance(entry, str) else entry, "each cluster")
    return tuple(sorted(members)) if isinstance(entry, set | frozenset) else members


def _nodes_of(keys: list[Any], nodes: Names, given: Any) -> list[int] | None:
    """The nodes that the keys of a dict of labels name, or the index of a Series. None if they name something else."""
    is_by_position = is_series(given) and len(keys) == len(nodes)
    if is_by_position and (isinstance(nodes.labels, range) or keys == list(range(len(nodes)))):
        return None
    found = [nodes.find(key) for key in keys]
    if None not in found:
        return [node for node in found if node is not None]
    if is_by_position and all(isinstance(key, int | np.integer) for key in keys):
        return None  # what is left of a larger frame's row numbers
    if isinstance(given, Mapping) and all(nodes.find(entry) is not None for entry in given.values()):
        return None
    return [nodes.by_id(key) for key in keys]


def _grouped(labels: Sequence[Any], positions: Sequence[int]) -> Groups:
    groups = group_by_label(labels)
    return Groups([tuple(positions[row] for row in rows) for rows in groups.values()], list(groups))


def group_by_label(labels: Iterable[Any]) -> dict[Any, list[int]]:
    """The positions of each label, in order of first appearance. None, NaN and pandas's NA are no label."""
    groups: dict[Any, list[int]] = {}
    for node, label in enumerate(labels):
        if not isinstance(label, Hashable):
            raise InputError(f"point {node} has a {type(label).__name__} for its cluster label; give a name or number")
        if label is not None and type(label).__name__ != "NAType" and label == label:
            groups.setdefault(label, []).append(node)
    return groups
