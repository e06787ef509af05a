"""What the title of a column means, in a file or a frame."""

import re
import unicodedata
from collections.abc import Sequence

_LONGEST_HEADER = 60  # characters that are looked at; a longer cell is a remark

# A role's own spellings. They come before all others, so that a file keeps its meaning when more are added below.
_OWN = {
    "cluster": ("cluster", "set", "group", "clusterid", "setid", "groupid"),
    "id": ("id", "node", "nodeid"),
    "name": ("name",),
    "x": ("x",),
    "y": ("y",),
    "z": ("z",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "from": ("from", "source", "tail", "origin"),
    "to": ("to", "target", "head", "destination"),
    "cost": ("cost", "weight", "distance"),
    "demand": ("demand", "demands"),
    "route": ("route", "vehicle"),
    "stop": ("stop",),
    "bestknown": ("bestknown",),
    "before": ("before",),
    "after": ("after",),
}
_MEANING = {spelling: role for role, spellings in _OWN.items() for spelling in spellings}

# Other usual headers, as patterns over their words with single spaces between them.
_KEY = "id|name|label|code|no|nr|number|index"
_PLACE = "stop|node|location|place|site|point|waypoint|station|address|city|town|customer|store|vertex"
_OF_A_PLACE = rf"( ?({_PLACE}|zone))?( ?({_KEY}|vid))?"  # pgRouting has start_vid
_UNIT = "( (m|km|mm|cm|ft|px|deg))?"
_MEASURE = "cost|weight|distance|dist|duration|time|traveltime|length|price|km|miles|meters|metres|minutes|seconds"
_WINDOW = "(tw|(time ?)?window)"
_SECONDS_IN = {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_TIME_UNIT = f"({'|'.join(_SECONDS_IN)})"
_OF_A_TIME = f"( ?(time|date|at))?( {_TIME_UNIT})?"
_OTHER = {
    "cluster": rf"(cluster|group|set)( ?({_KEY})|s)",
    "id": rf"({_PLACE})( ?({_KEY})|s)?|label|title|names|ids",
    "lat": r"(\w+ )?(lat|latitude)( \w+)?",
    "lon": r"(\w+ )?(lon|lng|long|longitude)( \w+)?",
    "from": rf"(from|source|src|origin|orig|start){_OF_A_PLACE}|({_PLACE}|{_KEY}) (from|1|a)|u|i",
    "to": rf"(to|target|dst|dest|destination|end){_OF_A_PLACE}|({_PLACE}|{_KEY}) (to|2|b)|v|j",
    "reverse_cost": rf"(reversed?|rev|backward) ?({_MEASURE})s?( \w+)*",
    "reversible": "(is )?reversible|(can|may|allow) reverse",
    "prize": "prizes?",
    "penalty": "penalty|penalties",
    "node_cost": "node ?costs?",
    "opens": rf"(opens?|opening|earliest|ready|{_WINDOW} ?(start|open|opens|begin|from|early)|time from){_OF_A_TIME}",
    "closes": rf"(closes?|closing|latest|due|deadline|{_WINDOW} ?(end|close|closes|to|late)|time to){_OF_A_TIME}",
    "service": rf"service( ?(times?|duration))?( {_TIME_UNIT})?",
    "cost": rf"(\w+ )*({_MEASURE})s?( \w+)*",
    **{
        axis: rf"({axis}( ?(coord|coordinate|pos|position))?|(coord|pos|position) ?{axis}|{word}){_UNIT}"
        for axis, word in (("x", "easting"), ("y", "northing"), ("z", "z"))
    },
    **{
        f"{axis}{end}": rf"({axis} ?({digit}|{words})|({words}) ?{axis}){_UNIT}"
        for axis in "xyz"
        for end, digit, words in ((1, 1, "start|from|begin"), (2, 2, "end|to"))
    },
}


def meaning(cell: str) -> str | None:
    """The role whose own spelling a cell has, whatever its case, spacing or unit in brackets."""
    return _MEANING.get(re.sub(r"[(\[].*|[\s_#:\-]", "", unicodedata.normalize("NFKC", cell).casefold()))


def words_of(cell: str) -> str:
    """``TravelTime_2 (min)`` gives ``travel time 2``."""
    bare = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", cell[:_LONGEST_HEADER]))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", parted.casefold()))


def could_mean(cell: str, role: str) -> bool:
    """Whether a cell is one of the other usual headers for a role."""
    return role in _OTHER and bool(re.fullmatch(_OTHER[role], words_of(cell)))


def seconds_in_unit(title: str) -> int | None:
    """60 for ``service (min)``, and None for a title that names no unit of time."""
    words = words_of(re.sub(r"[(\[]", " ", title)).split()
    return next((seconds for unit, seconds in _SECONDS_IN.items() if words and re.fullmatch(unit, words[-1])), None)


def names_a_time(title: str) -> bool:
    """Whether the title of some costs says that they are times, and not distances or prices."""
    return bool(seconds_in_unit(title) or re.search(r"\b(duration|(travel)?time)s?\b", words_of(title)))


def axis_of(title: str) -> str | None:
    """``lat``, ``lon``, ``x``, ``y`` or ``z``, if a title names just one of them, as ``start_lat`` and ``x2`` do."""
    words = words_of(title).split()
    for axes in (("lat", "lon"), ("x", "y", "z")):
        named = [axis for axis in axes if could_mean(title, axis) or any(meaning(word) == axis for word in words)]
        named = named or [axis for axis in axes if could_mean(title, f"{axis}1") or could_mean(title, f"{axis}2")]
        if named:
            return named[0] if len(named) == 1 else None
    return None


def has_longitude_first(titles: Sequence[str], x_is_longitude: bool) -> bool:
    """Whether the titles of two columns of degrees say so."""
    first, second = map(axis_of, titles)
    east = ("lon", "x") if x_is_longitude else ("lon",)
    north = ("lat", "y") if x_is_longitude else ("lat",)
    return (first in east or second in north) and not (first in north or second in east)
