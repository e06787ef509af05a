"""One file for each formulation. Each has a function ``build(reduction, directed) -> Model``."""

from typing import NamedTuple

from ..problem.features import Feature


class Formulation(NamedTuple):
    """Where a formulation's builder is, and how large its model gets.

    Attributes
    ----------
    per_arc, per_pair
        Its nonzeros for each arc, and further ones for each ordered pair of clusters.
    per_arc_and_cluster
        And further ones for each arc and each cluster.
    is_compared
        Whether `compare` takes it when no formulation is named.
    on_edges
        Whether, on symmetric costs, one variable serves both directions unless it is `directed`.
    supports
        The features that it has rows for.
    needs
        The features without which it does not apply. It is then the default model for them.
    """

    module: str
    per_arc: int
    per_pair: int = 0
    per_arc_and_cluster: int = 0
    is_compared: bool = True
    on_edges: bool = False
    builder: str = "build"
    supports: frozenset[Feature] = frozenset()
    needs: frozenset[Feature] = frozenset()


_FLEET = frozenset({Feature.FLEET})
_WINDOWS = frozenset({Feature.TIME_WINDOWS})
_IDENTICAL_FLEET = _FLEET | _WINDOWS | {Feature.CAPACITY}
_ANY_FLEET = _IDENTICAL_FLEET | {Feature.MIXED_FLEET, Feature.FLEET_PRECEDENCE, Feature.FLEET_OPTIONAL}
_ORDER = frozenset({Feature.PRECEDENCE})
_SELECTION = _ORDER | {Feature.OPTIONAL}

# `solve` takes this engine's name in place of a formulation, though it has no model.
DYNAMIC_PROGRAM = "dynamic-program"

# The cut families that may follow a formulation's name, each after a +. `families` adds them.
CUT_FAMILIES = ("fans", "subtours", "gsec", "combs")

# What each of the package's own engines supports, by its name for `solve`.
ENGINES = {"gsec": _SELECTION | _IDENTICAL_FLEET | {Feature.USER_ROWS}, DYNAMIC_PROGRAM: _SELECTION | _IDENTICAL_FLEET}

# A problem's default model is one that needs its features, or else the first that applies to it.
FORMULATIONS = {
    "gsec": Formulation("gsec", per_arc=2, on_edges=True, supports=_SELECTION | _IDENTICAL_FLEET),
    "kara-2005": Formulation("kara_2005", per_arc=6, per_pair=2, supports=_ORDER),
    "kara-f1": Formulation("kara_f1", per_arc=5, per_pair=6, supports=_SELECTION | _WINDOWS),
    "kara-f2": Formulation("kara_f2", per_arc=5, per_pair=5, supports=_ORDER),
    "noon-bean": Formulation("noon_bean", per_arc=4, supports=_ORDER),
    "noon-bean-atsp": Formulation("noon_bean_atsp", per_arc=3),
    "local-global": Formulation("local_global", per_arc=3, per_pair=6, on_edges=True, supports=_ORDER),
    "local-global-directed": Formulation(
        "local_global", per_arc=3, per_pair=6, builder="build_directed", supports=_ORDER
    ),
    "single-flow": Formulation("single_flow", per_arc=9, is_compared=False, supports=_SELECTION),
    "multi-flow": Formulation("multi_flow", per_arc=4, per_arc_and_cluster=4, is_compared=False, supports=_ORDER),
    "cutset": Formulation("cutset", per_arc=4, is_compared=False, supports=_ORDER),
    "sherali-driscoll": Formulation("sherali_driscoll", per_arc=5, per_pair=16, is_compared=False, supports=_ORDER),
    "time-staged": Formulation("time_staged", per_arc=5, per_arc_and_cluster=3, is_compared=False, supports=_ORDER),
    "fleet": Formulation("fleet", per_arc=5, per_pair=6, supports=_ANY_FLEET, needs=_FLEET),
}
