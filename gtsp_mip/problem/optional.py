"""From the keywords for node costs, penalties, prizes and a budget to the parts of a problem."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from . import validation
from .constraints.budget import Budget
from .errors import InputError, warn
from .features import Feature
from .instance import Instance
from .intake.values import as_node_costs, as_worth
from .objective import Prize
from .problem import Problem, Variant

COLUMNS = {"node_costs": "node_cost", "penalties": "penalty", "prizes": "prize"}  # of a table, by their keywords
_RIVALS = {"penalties": "prizes", "prizes": "penalties"}  # who asks for one has no use for the other


def with_listed_values(instance: Instance, variant: Variant) -> Variant:
    """The same keywords, with checked lists. True stands for a table's column, and a budget asks for its prizes."""
    listed: dict[str, Any] = dict(variant)
    asks_for_prizes = listed.get("budget") is not None and not is_given(listed.get("penalties"))
    if asks_for_prizes and listed.get("prizes") is None and "prizes" in instance.columns:
        listed["prizes"] = True
    for keyword, column in COLUMNS.items():
        given = listed.get(keyword)
        if given is True and keyword not in instance.columns:
            raise InputError(f"{keyword} needs values: give them, or read a table with a column named {column}")
        if given is None and keyword in instance.columns and not is_given(listed.get(_RIVALS.get(keyword, ""))):
            _warn_of_unused(keyword, column)
        if is_given(given):
            values = instance.columns[keyword] if given is True else given
            if isinstance(values, InputError):
                raise values
            is_on_nodes = keyword == "node_costs"
            listed[keyword] = (
                as_node_costs(values, instance) if is_on_nodes else as_worth(values, instance, keyword, column)
            )
    return cast(Variant, listed)


def is_given(value: object) -> bool:
    return value is not None and value is not False


def _warn_of_unused(keyword: str, column: str) -> None:
    advice = (
        "give a budget, or --budget"
        if keyword == "prizes"
        else f"give {keyword}=True, or --{keyword.replace('_', '-')}"
    )
    warn(f"the column {column} is not used: {advice}")


def with_selection(problem: Problem) -> Problem:
    """A problem with what its `variant` says on these."""
    given: dict[str, Any] = {key: problem.variant.get(key) for key in (*COLUMNS, "budget")}
    given = {key: value for key, value in given.items() if is_given(value)}
    if not given:
        return problem
    _check_combination(problem, list(given))
    if "node_costs" in given and any(given["node_costs"]):
        problem = replace(problem, node_costs=np.array(given["node_costs"]))
    if "budget" in given:
        validation.check_number("the budget", given["budget"], 0, validation.MAX_MAGNITUDE)
        budget = Budget(float(given["budget"]), Feature.FLEET_OPTIONAL if problem.vehicle_types else Feature.OPTIONAL)
        problem = replace(problem, constraints=(*problem.constraints, budget))
    if (values := given.get("prizes") or given.get("penalties")) is None:
        return problem

    is_optional = np.array([value is not None for value in values])
    is_optional[_holding_the_ends(problem)] = False
    worth = np.array([value or 0.0 for value in values])
    if "prizes" in given:
        return replace(problem, is_optional=is_optional, prizes=worth, objective=Prize(worth))
    return replace(problem, is_optional=is_optional, penalties=worth) if is_optional.any() else problem


def _check_combination(problem: Problem, keywords: list[str]) -> None:
    if "prizes" in keywords and "penalties" in keywords:
        raise InputError("prizes are maximised and penalties minimised: give one or the other")
    if "prizes" in keywords and "budget" not in keywords:
        raise InputError("prizes need a budget, or all could be collected: give budget, or --budget")
    if problem.at_least_one:
        raise InputError(f"at-least-one is not supported with {keywords[0]}")
    if problem.instance.has_shared_nodes:
        raise InputError(f"nodes in several clusters are not supported with {keywords[0]}")


def _holding_the_ends(problem: Problem) -> list[int]:
    """The clusters that must be visited because a route begins or finishes there."""
    ends = problem.ends
    nodes = (*ends.fixed_nodes, *(kind.depot for kind in problem.vehicle_types))
    clusters = [cluster for node in nodes for cluster in problem.instance.clustering.of(node)]
    return clusters + [cluster for cluster in (ends.start_cluster, ends.end_cluster) if cluster is not None]
