"""The sections of VRPLIB that have a line of values for each node, set or vehicle, and its single numbers."""

import re
from collections.abc import Collection, Sequence

from ....problem.display import shortened
from ....problem.errors import LONG_LIST, some
from ....problem.names import Label
from ....problem.validation import MAX_MAGNITUDE
from ...text.keywords import Entry

_PLAIN_NUMBER = re.compile(r"\+?([0-9]{1,50}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")


def plain_number(entry: Entry) -> float:
    text = entry.value.partition("#")[0].strip()
    if not _PLAIN_NUMBER.fullmatch(text):
        raise entry.error(f"{entry.key} must be one number of at least 0, not {shortened(text)!r}")
    return float(text)


def by_number(section: Entry, name: str, count: int = 1) -> dict[Label, list[float]]:
    """Each line's `count` values, under the number that it begins with. `name` is what messages call them."""
    listed: dict[Label, list[float]] = {}
    for line in section.data.lines():
        values = line.floats()
        if len(values) != count + 1:
            wanted = f"one {name}" if count == 1 else f"the {count} values of a {name}"
            raise line.error(f"a line of {section.key} must have a number and {wanted}")
        (key,) = line.as_integers(values[:1]).tolist()
        if key in listed:
            raise line.error(f"the {name} of {key} is given twice")
        listed[key] = values[1:].tolist()
        for value in listed[key]:
            if not 0 <= value <= MAX_MAGNITUDE:
                raise line.error(f"a {name} must be a number of at least 0, not {value:g}")
    return listed


def check_numbers(section: Entry, listed: Collection[Label], name: str, kind: str, wanted: Sequence[Label]) -> None:
    """Refuse a section that does not have just the `wanted` numbers, each of a `kind` of thing such as a node."""
    if unknown := set(listed) - set(wanted):
        raise section.error(f"{section.key} names {kind} {min(unknown)}, and there is no such {kind}")
    if missing := [key for key in wanted if key not in listed]:
        raise section.error(f"there is no {name} for these {kind}s: {some(missing, LONG_LIST)}")
