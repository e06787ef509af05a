"""One file for each method, over shared moves. A method is a function of a `Run` and keyword options."""

from typing import Any, NamedTuple


class Method(NamedTuple):
    module: str  # which is also the name of its function
    improves: bool  # whether it can begin from a given tour
    as_warm_start: dict[str, Any]  # options for a lighter effort


METHODS = {
    "lns": Method("lns", True, {"rounds": 1}),
    "moment": Method("moment", False, {}),
    "ga": Method("ga", True, {"patience": 5}),
    "vns": Method("vns", True, {"patience": 1}),
    "nearest-neighbor": Method("nearest_neighbor", False, {}),
    "insertion": Method("insertion", False, {}),
}
