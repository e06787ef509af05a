"""The rules that a problem can add to the plain GTSP, and refusing a method that would ignore one."""

from collections.abc import Mapping, Set
from enum import Enum
from typing import Protocol

from ..errors import InputError


class Rule(Enum):
    """What no rewriting of the costs can express, so that a method must know of it. The value words it for users.

    Fixed ends, paths and walks are not here: each is reduced to a plain instance.
    """

    FLEET = "a fleet or max-stops"
    CAPACITY = "capacities"
    MIXED_FLEET = "several depots or vehicles with different costs"
    PRECEDENCE = "precedences"


class Entry(Protocol):
    """A line in the table of methods, or in that of formulations."""

    @property
    def obeys(self) -> Set[Rule]: ...


def able_to_obey(rules: Set[Rule], table: Mapping[str, Entry]) -> list[str]:
    """The names of those that obey all the rules, in the table's order."""
    return [name for name, entry in table.items() if rules <= entry.obeys]


def check_obeyed(rules: Set[Rule], obeyed: Set[Rule], subject: str, able: list[str] | None = None) -> None:
    """Refuse a `subject`, such as "the method ga", that would ignore a rule. `able` are named in its place."""
    ignored = [rule.value for rule in Rule if rule in rules - obeyed]
    if not ignored:
        return
    message = f"{subject} does not support {' or '.join(ignored)}"
    if able:
        message += f"; only {', '.join(able)} {'does' if len(able) == 1 else 'do'}"
    raise InputError(message)
