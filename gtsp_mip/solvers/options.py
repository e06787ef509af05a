"""A user's options for a solver, and what each does to its proofs.

Only an option that is known to be harmless leaves the solver's word as good as it was. Any other may cost a proof, and
can never make a false one.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..mip.blocks import Arrays
from ..problem.errors import InputError, did_you_mean
from ..problem.validation import check_number
from .job import Job, OptionError
from .worker import check_name, execute


class _Family(NamedTuple):
    """Patterns for the names of one solver's options, in lower case.

    Attributes
    ----------
    gap, seconds
        Those that say the same as ``gap=`` and ``time_limit=``.
    harmless
        Those that change only the way to the answer.
    tolerances
        The default of each. A smaller value is harmless.
    """

    gap: str
    seconds: str
    harmless: str
    tolerances: Mapping[str, float] = {}


_FAMILIES = {
    "highs": _Family(
        gap="mip_rel_gap",
        seconds="time_limit",
        harmless=(
            "presolve|parallel|threads|random_seed|log_dev_level|mip_report_level|mip_min_logging_interval"
            "|simplex_(?!iteration_limit).*|mip_heuristic_.*|mip_detect_symmetry|mip_allow_restart|mip_pool_.*"
            "|mip_lp_age_limit|mip_pscost_minreliable|mip_root_presolve_only|mip_allow_cut_separation_at_nodes"
            "|solver=(choose|simplex|ipm)|run_crossover=on"
        ),
        tolerances={
            "primal_feasibility_tolerance": 1e-7,
            "dual_feasibility_tolerance": 1e-7,
            "mip_feasibility_tolerance": 1e-6,
            "mip_abs_gap": 0,
        },
    ),
    "cbc": _Family(
        gap="ratio(gap)?",
        seconds="sec(onds)?",
        harmless=(
            "threads|random(cbc)?seed|presolve|cuts(onoff)?|heuristics(onoff)?|(gomory|knapsack|probing|clique|zerohalf"
            "|flowcover|mixedintegerrounding|twomir)(cuts)?|feasibilitypump|rins|strong(branching)?|nodestrategy"
            "|passcuts|cutdepth|scaling|perturbation"
        ),
        tolerances={"primaltolerance": 1e-7, "dualtolerance": 1e-7, "integertolerance": 1e-9, "allowablegap": 0},
    ),
    "glpk": _Family(
        gap="mipgap",
        seconds="tmlim",
        harmless=(
            "seed|(no)?(presol|scale|intopt)|primal|dual|cuts|gomory|mir|cover|clique|fpump|first|last|mostf|drtom"
            "|pcost|dfs|bfs|bestb|bestp"
        ),
    ),
    "scip": _Family(
        gap="limits/gap",
        seconds="limits/time",
        harmless="(display|randomization|heuristics|separating|branching|nodeselection)/.*|presolving/max(rounds|restarts)",
    ),
    "gurobi": _Family(
        gap="mipgap", seconds="timelimit", harmless="threads|seed|presolve|method|mipfocus|heuristics|symmetry|.*cuts"
    ),
}
_HIGHS_STOPS = re.compile("mip_abs_gap|mip_max_(nodes|leaves|stall_nodes|improving_sols)|objective_target")
_OF_THE_LOG = re.compile("log|log_?file|output_?flag|log_?to_?console|write_.*|.*_file")  # the package directs these
_ENGINE_TAKES = re.compile("presolve=off|random_seed|simplex_(?!iteration_limit).*|solver=simplex")


@dataclass(frozen=True)
class SolverOptions:
    """A user's options, sorted.

    Attributes
    ----------
    passed
        Those that the solver gets as they are.
    gap, time_limit
        What the others ask for. The run keeps these itself, as if they had been given to `solve`.
    stopping
        The names of those that may end the solver early, but leave its bound valid.
    weakening
        The names of those after which its bounds and its "infeasible" count for nothing.
    """

    passed: Mapping[str, Any] = field(default_factory=dict)
    gap: float = 0.0
    time_limit: float = math.inf
    stopping: tuple[str, ...] = ()
    weakening: tuple[str, ...] = ()

    @property
    def for_mips_only(self) -> list[str]:
        """The names of those that the tuned engine would ignore. It uses only HiGHS's simplex method."""
        return [name for name, value in self.passed.items() if not _matches(_ENGINE_TAKES, name, value)]

    def limited(self, time_limit: float | None) -> float | None:
        """The shorter of the two time limits."""
        if self.time_limit == math.inf:
            return time_limit
        if time_limit is not None:
            check_number("the time limit", time_limit, 0)
        return min(self.time_limit, math.inf if time_limit is None else time_limit)


NO_OPTIONS = SolverOptions()


def checked_options(solver: str, options: Mapping[str, Any] | None) -> SolverOptions:
    """Refuses a solver or an option that is unknown, and a value that the solver does not take."""
    check_name(solver)
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"options must be a dict such as {{'presolve': 'off'}}, not {type(options).__name__}")
    if not options:
        return NO_OPTIONS
    given = {name: value.item() if isinstance(value, np.generic) else value for name, value in options.items()}
    for name, value in given.items():
        _check_form(name, value)
    sorted_options = _sorted(solver, given)
    if _family_name(solver) == "highs":
        _check_in_highs(given)
    else:
        _check_on_a_tiny_model(solver, sorted_options.passed)
    return sorted_options


def _check_form(name: object, value: object) -> None:
    """Some solvers get their options on a command line, where a space would begin another one."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w/.-]*", name):
        raise InputError(f"an option's name must be one word, not {name!r}")
    if not isinstance(value, str | Real) or re.search(r"\s|^-[A-Za-z-]|^nan$", str(value)):
        raise InputError(f"the option {name} must be a number, True, False or one word, not {value!r}")
    if _OF_THE_LOG.fullmatch(name.lower()):
        raise InputError(f"the option {name} cannot be set, since the solver runs in a folder of its own: use log=")


def _family_name(solver: str) -> str | None:
    return next((name for name in _FAMILIES if name in solver.lower().replace("coin", "cbc")), None)


def _matches(pattern: str | re.Pattern[str], name: str, value: object) -> bool:
    return any(re.fullmatch(pattern, text.lower()) for text in (name, f"{name}={value}"))


def _sorted(solver: str, given: dict[str, Any]) -> SolverOptions:
    family = _FAMILIES.get(_family_name(solver) or "", _Family("", "", ""))
    passed = {}
    limits = {}
    stopping = []
    weakening = []
    for name, value in given.items():
        if _matches(f"{family.gap}|{family.seconds}", name, value):
            check_number(f"the option {name}", value, 0)
            limits["gap" if _matches(family.gap, name, value) else "time_limit"] = value
            continue
        passed[name] = value
        is_tighter = not isinstance(value, str) and value <= family.tolerances.get(name.lower(), -math.inf)
        if solver == "highs" and _HIGHS_STOPS.fullmatch(name) and not is_tighter:
            stopping.append(name)
        elif not is_tighter and not _matches(family.harmless, name, value):
            weakening.append(name)
    return SolverOptions(passed, stopping=tuple(stopping), weakening=tuple(weakening), **limits)


def _check_in_highs(options: Mapping[str, Any]) -> None:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in options.items():
        if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            known = [each for each in dir(highs.getOptions()) if not each.startswith("_")]
            raise OptionError(f"HiGHS has no option {name!r}{did_you_mean(name, known)}")
        if highs.setOptionValue(name, str(value)) == highspy.HighsStatus.kError:
            raise OptionError(f"HiGHS does not take {value!r} for its option {name}")


def _check_on_a_tiny_model(solver: str, options: Mapping[str, Any]) -> None:
    """Other solvers tell of a bad option only when they run, which a solve may never need them to."""
    one = np.ones(1)
    tiny = Arrays(one, 0 * one, one, one > 0, csr_array(one[None]), one, one)
    for name, value in options.items():
        outcome = execute(Job(solver, tiny, options={name: value}))
        if outcome.state == "failed":
            raise OptionError(f"{solver} does not take the option {name}={value!r}: {outcome.message}")
