"""Building a formulation by name, within the limits on size."""

import inspect
import math
from collections.abc import Callable
from importlib import import_module

from ..mip.families import Family
from ..mip.model import Model, check_model
from ..problem.errors import InputError, check_known, expecting
from ..problem.features import check_supported, supporting
from ..problem.instance import Instance
from ..problem.problem import Problem, Variant
from ..problem.reductions import Reduction
from ..problem.validation import MAX_NODES
from . import CUT_FAMILIES, DYNAMIC_PROGRAM, FORMULATIONS
from .families import add_families
from .parts.arcs import count_arcs
from .parts.one_visit import ONE_VISIT, add_one_visit
from .parts.selection import maximize_the_prize
from .parts.times import add_times

Builder = Callable[[Instance], Model]

MAX_NONZEROS = 30_000_000
MAX_LISTED_NONZEROS = 3_000_000  # for rows that are otherwise generated as needed
_FOR_TIMES = 3  # nonzeros of each arc, in the rows for time windows
_NONZEROS_PER_GB = 10_000_000  # about what a solver holds in that much memory


def parts_of(name: str) -> tuple[str, list[str]]:
    """The formulation and the cut families in a name such as ``kara-f1+fans``. Refuses any that is unknown."""
    formulation, *families = [part.strip() for part in name.split("+")] if isinstance(name, str) else [name]
    check_known("formulation", formulation, [*FORMULATIONS, DYNAMIC_PROGRAM])
    for family in families:
        check_known("cut family", family, CUT_FAMILIES)
    if families and formulation == DYNAMIC_PROGRAM:
        raise InputError(f"{DYNAMIC_PROGRAM} has no model, and so takes no cut family")
    if len(set(families)) < len(families):
        raise InputError(f"{name} names a cut family twice")
    return formulation, families


def variant_for(formulation: object, variant: Variant) -> Variant:
    """Naming ``fleet`` makes a fleet even of one vehicle."""
    if isinstance(formulation, str) and formulation.split("+")[0].strip() == "fleet" and not variant.get("max_stops"):
        return variant | Variant(max_stops=MAX_NODES)
    return variant


def applicable(problem: Problem) -> list[str]:
    """The names of the formulations that can state a problem, the default first."""
    names = [
        name for name in supporting(problem.features, FORMULATIONS) if FORMULATIONS[name].needs <= problem.features
    ]
    return sorted(names, key=lambda name: not FORMULATIONS[name].needs)


def resolve(problem: Problem, formulation: str | Builder | None) -> str | Builder:
    """The formulation to use, or the reason why the given one does not apply."""
    names = applicable(problem)
    if formulation is None:
        return names[0]
    if callable(formulation):  # it is given the plain instance, and so knows of no feature
        with expecting("a formulation must be a function of one instance"):
            inspect.signature(formulation).bind(problem.instance)
        check_supported(
            problem.features, set(), f"the formulation {getattr(formulation, '__name__', formulation)}", names
        )
        return formulation
    name, _ = parts_of(formulation)
    if name == DYNAMIC_PROGRAM:
        raise InputError(f"{DYNAMIC_PROGRAM} is an engine of solve, and has no model to build, relax or export")
    check_supported(problem.features, FORMULATIONS[name].supports, f"the formulation {name}", names)
    if name not in names:
        raise InputError(f"the formulation {name} needs a depot, and several vehicles, max-stops or a capacity")
    return formulation


def check_size(reduction: Reduction, name: str, directed: bool = False) -> None:
    """Refuse a model that would be too large, before any of it is built."""
    name, _ = parts_of(name)
    entry = FORMULATIONS[name]
    instance = reduction.plain
    arcs = sum(count_arcs(instance, costs) for costs in reduction.cost_layers())
    if entry.on_edges and instance.symmetric and not (directed or reduction.vehicles or reduction.selection):
        arcs //= 2
    m = instance.n_clusters
    per_arc = entry.per_arc + _FOR_TIMES * reduction.has_windows
    nonzeros = (per_arc + entry.per_arc_and_cluster * m) * arcs + entry.per_pair * m**2
    variables = arcs * (m if entry.per_arc_and_cluster else 1)
    if nonzeros > MAX_NONZEROS:
        needs_a_model = name == "fleet" and not reduction.problem.features <= FORMULATIONS["gsec"].supports
        advice = "use search" if needs_a_model else "use solve with its default formulation and solver, or search"
        raise InputError(
            f"the {name} model would be too large: about {variables:,} variables and {nonzeros:,} nonzeros "
            f"({nonzeros / _NONZEROS_PER_GB:.1f} GB to solve), and the limit is {MAX_NONZEROS:,} nonzeros; {advice}"
        )


def build_model(reduction: Reduction, formulation: str | Builder | None, directed: bool = False) -> Model:
    """The model of a named formulation or of a user's function, which remembers its problem."""
    chosen = resolve(reduction.problem, formulation)
    reduction.check_matrix_fits("a model")
    if reduction.vehicles is None and reduction.plain.n_clusters < 2:
        raise InputError("a formulation needs at least two clusters: with one, any node is an optimal tour")
    if isinstance(chosen, str):
        check_size(reduction, chosen, directed)
        name, families = parts_of(chosen)
        entry = FORMULATIONS[name]
        model = getattr(import_module(f".{entry.module}", __package__), entry.builder)(reduction, directed)
        if reduction.has_windows:
            add_times(model, reduction)
        if families:
            add_families(model, reduction, families)
    else:
        model = chosen(reduction.plain)
    if not isinstance(model, Model):
        raise InputError(f"a formulation must return a Model, not {type(model).__name__}")
    if isinstance(model.instance, Instance) and model.instance.clusters != reduction.plain.clusters:
        raise InputError(
            f"the model {model.name} is not on the nodes and clusters of the instance that its function was given; "
            "a problem's keywords go to the call, and not to build inside that function"
        )
    model.built_for = reduction
    if len(reduction.cover.shared) and not reduction.problem.at_least_one:
        add_one_visit(model, reduction)
    if isinstance(chosen, str):
        model.as_built = model.copy()
        if reduction.problem.prizes is not None:
            maximize_the_prize(model, reduction)
            model.as_built = model.copy()
    return model


def written_out(model: Model) -> Model:
    """The model with every row of its families listed. Where they cannot be, it refuses: the rest is a relaxation.

    Only the model of a `Relaxation` then goes out with the rows that it has, since those are all that its LP needs.
    """
    check_model(model)
    whole = model.copy()
    for family in model.families.values():
        if (obstacle := _why_not_listed(model, family)) is None:
            whole.append_rows(family.name, model.enumerated(family))
        elif family not in model.settled_families:
            raise InputError(f"{model.name} {obstacle}")
    whole.families = {}
    return whole


def _why_not_listed(model: Model, family: Family) -> str | None:
    is_listable = family.enumerate is not None and family.nonzeros <= MAX_LISTED_NONZEROS
    if family.name in model.name.split("+")[1:] and not is_listable:
        return (
            f"has too many {family.name} rows to write out. Export relax(model).model, which has those that the LP "
            "needs"
        )
    if family.enumerate is None and family.name == ONE_VISIT:
        return (
            "cannot be written out, since the rows that keep a route from coming back to a node in several clusters "
            "are too many to list. Let solve generate them, or export relax(model).model for those that the LP needs"
        )
    if family.enumerate is None:
        return (
            f"cannot be written out, since its family {family.name} has no enumerate function to list its rows. "
            "Give add_family one, export relax(model).model for the rows that the LP needs, or let solve generate them"
        )
    if family.nonzeros == math.inf:
        return (
            f"cannot be written out, since its family {family.name} does not say how large it is. Give add_family "
            f"nonzeros=, which may be up to {MAX_LISTED_NONZEROS:,}"
        )
    if family.nonzeros > MAX_LISTED_NONZEROS:
        return (
            f"has too many {family.name} rows to write out (the limit is {MAX_LISTED_NONZEROS:,} nonzeros), and "
            "without them it is only a relaxation. Use a compact formulation (kara-f1, kara-f2, kara-2005 or "
            "local-global), or let solve generate the rows"
        )
    return None
