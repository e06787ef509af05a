"""The roles that a user gives to the columns of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...problem.errors import InputError, check_known

AXES = "axes"  # the one role that several columns share
STROKE_ROLES = ("x1", "y1", "z1", "x2", "y2", "z2")
_VALUES = ("demand", "prize", "penalty", "node_cost", "opens", "closes", "service")
_OF_AN_ARC = ("from", "to", "cost", "reverse_cost")
USERS_ROLES = ("id", "cluster", *_VALUES, "x", "y", "z", "lat", "lon", *_OF_AN_ARC, AXES, *STROKE_ROLES, "reversible")


class ColumnRoles:
    """The headers that a user has named for some roles. They apply to each table that has them.

    `used` are the roles whose columns have been read.
    """

    def __init__(self, given: Any = None) -> None:
        if not isinstance(given, Mapping | None):
            raise InputError('columns is a dict from roles to headers, such as {"cluster": "sku"}')
        self.headers: dict[str, list[str]] = {}
        self.used: set[str] = set()
        for role, header in (given or {}).items():
            check_known("role of a column", role, USERS_ROLES)
            listed = header.split(",") if role == AXES and isinstance(header, str) else header
            several = role == AXES and hasattr(listed, "__iter__")
            self.headers[role] = [str(cell).strip() for cell in (listed if several else [header])]

    def places(self, role: str, header: Sequence[str]) -> list[int]:
        """Where a role's columns are in a header, or nothing unless all are there. Case counts only if it must."""
        if role not in self.headers:
            return []
        exact: dict[str, list[int]] = {}
        alike: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            exact.setdefault(cell, []).append(place)
            alike.setdefault(_folded(cell), []).append(place)
        places: list[int] = []
        for wanted in self.headers[role]:
            found = exact.get(wanted) or alike.get(_folded(wanted))
            if not found:
                return []
            places += found
        return places


def _folded(title: str) -> str:
    return " ".join(title.casefold().split())
