"""Building a formulation by name, within the limits on size."""

from collections.abc import Callable
from importlib import import_module

from ..mip.model import Model, check_model
from ..problem.errors import InputError, check_known
from ..problem.instance import Instance
from ..problem.validation import MAX_NODES
from ..problem.variants.fleet import Fleet
from ..problem.variants.problem import Problem, Variant
from . import FORMULATIONS
from .arcs import count_arcs

Builder = Callable[[Instance], Model]

MAX_NONZEROS = 30_000_000
MAX_LISTED_NONZEROS = 3_000_000  # for rows that are otherwise generated as needed


def variant_for(formulation: object, variant: Variant) -> Variant:
    """Naming ``fleet`` makes a fleet even of one vehicle."""
    if isinstance(formulation, str) and formulation == "fleet" and not variant.get("max_stops"):
        return variant | Variant(max_stops=MAX_NODES)
    return variant


def resolve(problem: Problem, formulation: str | Builder | None) -> str | Builder:
    """The formulation to use, or the reason why the given one does not apply."""
    fleet = isinstance(problem, Fleet)
    if formulation is None:
        return "fleet" if fleet else "gsec"
    if not callable(formulation):
        check_known("formulation", formulation, FORMULATIONS)
    if fleet and formulation != "fleet":
        name = getattr(formulation, "__name__", formulation)
        raise InputError(f"the formulation {name} does not support a fleet or max-stops; only fleet does")
    if formulation == "fleet" and not fleet:
        raise InputError("the formulation fleet needs a depot, and several vehicles or max-stops")
    return formulation


def check_size(problem: Problem, name: str) -> None:
    *_, per_arc, per_pair = FORMULATIONS[name]
    instance = problem.plain
    layers = [problem.matrices[kind[0]] for kind in problem.kinds()] if isinstance(problem, Fleet) else [None]
    arcs = sum(count_arcs(instance, costs) for costs in layers)
    if name in ("gsec", "local-global") and instance.symmetric:
        arcs //= 2
    nonzeros = per_arc * arcs + per_pair * instance.n_clusters**2
    if nonzeros > MAX_NONZEROS:
        raise InputError(
            f"the {name} model would be too large: about {arcs:,} variables and {nonzeros:,} nonzeros "
            f"({nonzeros * 100 / 1e9:.1f} GB to solve), and the limit is {MAX_NONZEROS:,} nonzeros; "
            "use solve with its default formulation and solver, or search"
        )


def build_model(problem: Problem, formulation: str | Builder | None) -> Model:
    chosen = resolve(problem, formulation)
    if not isinstance(problem, Fleet) and problem.plain.n_clusters < 2:
        raise InputError("a formulation needs at least two clusters: with one, any node is an optimal tour")
    if isinstance(chosen, str):
        check_size(problem, chosen)
        module, function, *_ = FORMULATIONS[chosen]
        builder = getattr(import_module(f".{module}", __package__), function)
        model = builder(problem if isinstance(problem, Fleet) else problem.plain)
    else:
        model = chosen(problem.plain)
    if not isinstance(model, Model):
        raise InputError(f"a formulation must return a Model, not {type(model).__name__}")
    model._problem = problem
    return model


def written_out(model: Model) -> Model:
    """The model with every row of its families listed. Never a relaxation: if they are too many, it refuses."""
    check_model(model)
    whole = model.copy()
    for family in model.families.values():
        if family.enumerate is None or family.nonzeros > MAX_LISTED_NONZEROS:
            raise InputError(
                f"{model.name} has too many {family.name} rows to write out (the limit is "
                f"{MAX_LISTED_NONZEROS:,} nonzeros), and without them it is only a relaxation. Use a compact "
                "formulation (kara-f1, kara-f2, kara-2005 or local-global), or let solve generate the rows"
            )
        whole._extend(family.name, family.all_rows())
    whole.families = {}
    return whole
