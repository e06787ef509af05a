"""What a problem can add to the plain GTSP, and the refusal of an algorithm that would ignore it."""

from collections.abc import Mapping, Set
from enum import Enum
from typing import Protocol

from .errors import InputError


class Feature(Enum):
    """Something that no reduction to plain costs can express, so that an algorithm must support it.

    Fixed ends, paths, walks, shared nodes and node costs are not here, since they are reduced. The value words it for
    users.
    """

    FLEET = "a fleet or max-stops"
    CAPACITY = "capacities"
    MIXED_FLEET = "several depots or vehicles with different costs or capacities"
    PRECEDENCE = "precedences"
    FLEET_PRECEDENCE = "precedences in a fleet"
    OPTIONAL = "optional clusters or a budget"
    FLEET_OPTIONAL = "optional clusters or a budget in a fleet"
    TIME_WINDOWS = "time windows"
    USER_ROWS = "a model's own constraints or objective"


class Algorithm(Protocol):
    """A line in the table of methods, or in that of formulations."""

    @property
    def supports(self) -> Set[Feature]: ...


def supporting(features: Set[Feature], table: Mapping[str, Algorithm]) -> list[str]:
    """The names of the algorithms that support all the features, in the table's order."""
    return [name for name, algorithm in table.items() if features <= algorithm.supports]


def check_supported(features: Set[Feature], supported: Set[Feature], subject: str, able: list[str]) -> None:
    """Refuse a `subject`, such as "the method ga", that would ignore a feature. `able` are named in its place."""
    ignored = [feature.value for feature in Feature if feature in features - supported]
    if not ignored:
        return
    message = f"{subject} does not support {', nor '.join(ignored)}"
    if able:
        message += f"; only {', '.join(able)} {'does' if len(able) == 1 else 'do'}"
    raise InputError(message)
