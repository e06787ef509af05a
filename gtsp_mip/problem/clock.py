"""Clock times and durations, which count in seconds."""

import datetime
import math
import re
from decimal import Decimal

import numpy as np

MINUTE = 60
HOUR = 60 * MINUTE
_DAY = 24 * HOUR
_HALF_A_DAY = 12  # hours
_DECIMALS = 8  # of a second, which a float still holds after a month
_CLOCK = re.compile(
    r"""(?:(?P<days>\d{1,6})\ days?,?\ )?      # as pandas and Python print a duration
    (?P<hours>\d{1,6})
    (?:[:h](?P<minutes>[0-5]\d) (?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?
    \s*(?:(?P<half>[ap])\.?m\.?)?""",
    re.IGNORECASE | re.VERBOSE,
)


def seconds_of(value: object) -> float | None:
    """Of text such as ``08:30`` or ``2 pm``, a time of day, or a duration. None for anything else."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value, tzinfo=None) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    match = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    if match is None or not (match["minutes"] or match["half"]):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= _HALF_A_DAY:
            return None
        hours = hours % _HALF_A_DAY + _HALF_A_DAY * (match["half"] in "pP")
    whole = int(match["days"] or 0) * _DAY + hours * HOUR + int(match["minutes"] or 0) * MINUTE
    return float(whole + Decimal(match["seconds"] or 0))


def clock_text(seconds: float) -> str:
    """``08:30``, with seconds only where there are any. Hours go on past 24, and `seconds_of` reads it back."""
    minutes, rest = divmod(int(seconds), MINUTE)
    hours, minutes = divmod(minutes, MINUTE)
    text = f"{hours:02}:{minutes:02}"
    fraction = f"{Decimal(repr(float(seconds))) - int(seconds):f}"[1:] if seconds % 1 else ""
    return f"{text}:{rest:02}{fraction}" if rest or fraction else text


def whole_seconds(seconds: float) -> int:
    """Rounded up, so that late never looks on time. A float's last digits do not count."""
    return math.ceil(round(seconds, _DECIMALS))
