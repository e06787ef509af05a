"""One file for each formulation. Each has a function from an instance to a model."""

from typing import NamedTuple

from ..problem.variants.rules import Rule


class Formulation(NamedTuple):
    """Where a formulation's builder is, and how large its model gets.

    Attributes
    ----------
    per_arc, per_pair
        Its nonzeros for each arc, and further ones for each ordered pair of clusters.
    on_edges
        Whether, on symmetric costs, one variable serves both directions. Its builder then takes `directed` too.
    obeys
        The rules that it has rows for. For precedences, its builder takes the problem's `order` too.
    needs
        The rules without which it does not apply. It is then the default model for them.
    for_fleets
        The module that builds it for a fleet. That builder takes the `Problem`, in place of the plain instance.
    """

    module: str
    per_arc: int
    per_pair: int = 0
    on_edges: bool = False
    builder: str = "build"
    obeys: frozenset[Rule] = frozenset()
    needs: frozenset[Rule] = frozenset()
    for_fleets: str = ""


_FLEET = frozenset({Rule.FLEET})
_IDENTICAL_FLEET = _FLEET | {Rule.CAPACITY}
_ANY_FLEET = _IDENTICAL_FLEET | {Rule.MIXED_FLEET}
_ORDER = frozenset({Rule.PRECEDENCE})

# `solve` takes this engine's name in place of a formulation, though it has no model.
DYNAMIC_PROGRAM = "dynamic-program"

# A problem's default model is one that needs its rules, or else the first that applies to it.
FORMULATIONS = {
    "gsec": Formulation("gsec", per_arc=2, on_edges=True, obeys=_ORDER | _IDENTICAL_FLEET, for_fleets="gsec_fleet"),
    "kara-2005": Formulation("kara_2005", per_arc=6, per_pair=2, obeys=_ORDER),
    "kara-f1": Formulation("kara_f1", per_arc=5, per_pair=6, obeys=_ORDER),
    "kara-f2": Formulation("kara_f2", per_arc=5, per_pair=5, obeys=_ORDER),
    "noon-bean": Formulation("noon_bean", per_arc=4, obeys=_ORDER),
    "noon-bean-atsp": Formulation("noon_bean_atsp", per_arc=3),
    "local-global": Formulation("local_global", per_arc=3, per_pair=6, on_edges=True, obeys=_ORDER),
    "local-global-directed": Formulation("local_global", per_arc=3, per_pair=6, builder="build_directed", obeys=_ORDER),
    "fleet": Formulation("fleet", per_arc=5, per_pair=6, obeys=_ANY_FLEET, needs=_FLEET, for_fleets="fleet"),
}
