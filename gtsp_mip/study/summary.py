"""The figures that a study's records add up to."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from ..formats.text.decimals import parse_row
from ..formats.text.paths import PathLike
from ..formats.text.source import load
from ..formats.text.table import find_table
from ..problem.costs.tolerance import LP_ACCURACY, RELATIVE_TOLERANCE
from ..problem.display import tidy
from ..problem.objective import Sense
from ..problem.timing import TIME_COLUMNS
from ..run.result import relative_gap
from ..run.tables import Cell, least_of
from .results import Record, definitions_in

LEAST_SECONDS = 1e-3  # a time counts as at least this where another is divided by it
_PERCENT = 100
_MEASURES = ("root gap (%)", "final gap (%)", "nodes", "seconds")
_CHECKSUM_DIGITS = 8  # enough to tell the instances of one study apart
_TOO_LONG_TO_SHOW = (
    "vehicle_costs",
    "precedence",
    "demands",
    "node_costs",
    "penalties",
    "prizes",
    *TIME_COLUMNS,
    "travel_times",
)


@dataclass
class Section:
    title: str
    note: str
    header: list[str]
    rows: list[list[Any]]
    best: Collection[Cell] = ()  # the best entry of each row, where the entries of a row compete
    titles: int = 1  # columns, which come first and are text


def read_best_known(path: PathLike) -> dict[str, float]:
    source = load(path)
    table = find_table(source, lambda t: t.has("name", "bestknown"))
    if table is None:
        raise source.error("expected a header with the columns name and best_known")
    rows = table.records("name", "bestknown")
    return {name: float(parse_row(source, (line, [value]), ".")[0]) for line, (name, value) in rows}


def shifted_geometric_mean(seconds: Iterable[float], shift: float = 1.0) -> float:
    return math.exp(fmean(math.log(value + shift) for value in seconds)) - shift


def solved(record: Record) -> bool:
    return record["status"] in ("optimal", "infeasible")


def charged(record: Record) -> float:
    """A run's time, or its limit if it proved nothing."""
    return record["seconds"] if solved(record) else record["settings"]["time_limit"] or record["seconds"] or 0


def label(record: Record, with_start: bool = True) -> str:
    settings = record["settings"]
    if "method" in settings:
        return settings["method"]
    start = {None: "cold", "auto": "warm"}.get(settings["warm_start"], f"warm ({settings['warm_start']})")
    options = "".join(f" {name}={value}" for name, value in settings.get("options", {}).items())
    return f"{settings['formulation'] or 'default'} on {settings['solver']}{options}" + (
        f", {start}" if with_start else ""
    )


def _with_versions_apart(records: Sequence[Record]) -> list[Record]:
    """The same, where a name that has had several definitions is followed by its number, from 1."""
    versions = defaultdict(list)
    for entry, definition in dict.fromkeys(item for record in records for item in definitions_in(record["settings"])):
        versions[entry].append(definition)

    def numbered(settings: dict[str, Any]) -> dict[str, Any]:
        return settings | {
            keyword: f"{name} (version {versions[keyword, name].index(definition) + 1})"
            for (keyword, name), definition in definitions_in(settings)
            if len(versions[keyword, name]) > 1
        }

    return [record | {"settings": numbered(record["settings"])} for record in records]


def _with_objectives_apart(records: Sequence[Record]) -> list[Record]:
    """The same, where a formulation with an objective of its own has a problem of its own.

    One that states none, and whose objective is still not what its tour costs, has proven nothing.
    """

    def apart(record: Record) -> Record:
        objective = record.get("objective", record["cost"])
        if record.get("own_objective"):
            problem = record["problem"] | {"objective": record["settings"]["formulation"]}
            return record | {"problem": problem, "cost": objective}
        if (
            "own_objective" in record
            and objective is not None
            and not math.isclose(objective, record["cost"], rel_tol=LP_ACCURACY)
        ):
            return record | _withdrawn("its objective is not what its tour costs")
        return record

    return list(map(apart, records))


def _withdrawn(message: str) -> Record:
    return {"status": "unknown", "bound": None, "gap": None, "lp_bound": None, "outcome": "wrong", "message": message}


def _minimising(records: Sequence[Record]) -> list[Record]:
    """The same, where the cost is the objective to be minimised: for prizes, their negative."""

    def negated(record: Record) -> Record:
        figures = {"cost": record.get("objective"), "bound": record.get("bound"), "lp_bound": record.get("lp_bound")}
        return record | {key: None if value is None else -value for key, value in figures.items()}

    return [negated(record) if _maximises(record) else record for record in records]


def _maximises(record: Record) -> bool:
    return record.get("sense") == Sense.MAXIMISE.verb


def _with_instances_apart(records: Sequence[Record]) -> list[Record]:
    """The same, with a title for each. Instances that have no name, or share one, show the start of their checksum."""
    instances_named = Counter(name for name, _ in {(record["instance"], record["checksum"]) for record in records})

    def title(record: Record) -> str:
        name = record["instance"]
        return (
            name if name and instances_named[name] == 1 else f"{name} {record['checksum'][:_CHECKSUM_DIGITS]}".strip()
        )

    return [record | {"title": title(record)} for record in records]


def _without_false_claims(records: Sequence[Record]) -> list[Record]:
    """The same, where a formulation with a bound above a known tour has proven nothing on that problem."""
    best: dict[tuple[str, str], float] = {}
    for record in records:
        if record["cost"] is not None:
            best[_problem(record)] = min(record["cost"], best.get(_problem(record), math.inf))

    def case(record: Record) -> Hashable:
        return _problem(record), record["settings"].get("formulation")

    def is_too_high(record: Record) -> bool:
        cost = best.get(_problem(record), math.inf)
        bound = math.inf if record["status"] == "infeasible" else record.get("bound")
        claims = (bound, RELATIVE_TOLERANCE), (record.get("lp_bound"), LP_ACCURACY)
        return any(claim is not None and claim > cost + error * abs(cost) for claim, error in claims)

    wrong = {case(record) for record in records if is_too_high(record)}
    withdrawn = _withdrawn("its bound is above the cost of a tour that another run found")
    return [record | withdrawn if case(record) in wrong else record for record in records]


def _problem(record: Record) -> tuple[str, str]:
    return record["checksum"], json.dumps(record["problem"], sort_keys=True)


def _title(record: Record) -> str:
    """That of its instance, and the keywords of its problem."""
    name = record["title"]
    keywords = [key if key in _TOO_LONG_TO_SHOW else f"{key}={value}" for key, value in record["problem"].items()]
    return f"{name} ({', '.join(keywords)})" if keywords else name


def _case(record: Record) -> Hashable:
    return _problem(record), record["instance"], record["settings"]["seed"]


def _grouped(records: Iterable[Record], key: Callable[[Record], str] = label) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def _mean_percent(fractions: Iterable[float | None], summary: Callable[[list[float]], float] = fmean) -> float | None:
    known = [value for value in fractions if value is not None]
    return round(_PERCENT * summary(known), 2) if known else None


class Summary:
    """Gaps refer to the best known cost where one is given, or to the study's own best tour if that is lower."""

    def __init__(self, records: Sequence[Record], best_known: Mapping[str, float] | None = None) -> None:
        self.records = records = _without_false_claims(
            _with_instances_apart(_minimising(_with_objectives_apart(_with_versions_apart(records))))
        )
        self.exact = [record for record in records if "method" not in record["settings"]]
        self._best: dict[tuple[str, str], float] = {}
        for record in records:
            listed = None if record["problem"] else (best_known or {}).get(record["instance"])
            listed = listed and (-listed if _maximises(record) else listed)
            for cost in (cost for cost in (record["cost"], listed) if cost is not None):
                self._best[_problem(record)] = min(cost, self._best.get(_problem(record), math.inf))

    def _excess(self, record: Record) -> float | None:
        best = self._best.get(_problem(record))
        if record["cost"] is None or best is None or (best == 0 and record["cost"] != 0):
            return None
        return (record["cost"] - best) / (abs(best) or 1)

    def sections(self) -> list[Section]:
        """Those that have any rows."""
        parts = (
            self._instances(),
            self._proofs(),
            self._relaxations(),
            self._warm_starts(),
            self._searches(),
            self._failures(),
        )
        return [section for section in parts if section.rows]

    def _instances(self) -> Section:
        """One row for each instance, or for each problem posed on it."""
        rows = []
        for runs in _grouped(self.records, lambda record: repr((_problem(record), record["instance"]))).values():
            first = runs[0]
            best = self._best.get(_problem(first))
            proven = any(solved(run) and run["cost"] == best for run in runs)
            shown = best and (-best if any(map(_maximises, runs)) else best)
            sizes = first.get("n_nodes"), first.get("n_clusters")
            rows.append([_title(first), *sizes, len(runs), tidy(shown), "yes" if proven else "no"])
        best_title = "best objective" if any(map(_maximises, self.records)) else "best cost"
        note = f"The gaps below refer to the {best_title}. It is proven if a run of this study proved it."
        return Section("Instances", note, ["instance", "nodes", "clusters", "runs", best_title, "proven"], rows)

    def _proofs(self) -> Section:
        rows = [
            [name, len(runs), sum(map(solved, runs)), _time(runs), _mean_percent(map(self._excess, runs))]
            for name, runs in _grouped(self.exact).items()
        ]
        note = "Time is the shifted geometric mean, shift 1 s. A run without a proof counts as its time limit."
        return Section("Instances solved", note, ["setting", "runs", "solved", "time (s)", "tour gap (%)"], rows)

    def _relaxations(self) -> Section:
        relaxed = (record for record in self.exact if record.get("lp_bound") is not None)
        rows = []
        for name, runs in _grouped(relaxed, lambda record: record["settings"]["formulation"]).items():
            gaps = {_problem(run): relative_gap(self._best.get(_problem(run)), run["lp_bound"]) for run in runs}
            rows.append([name, len(gaps), _mean_percent(gaps.values()), _mean_percent(gaps.values(), max)])
        note = "How far the LP bound is from the best objective, where the LP was solved in time."
        return Section("LP gaps", note, ["formulation", "instances", "mean gap (%)", "worst gap (%)"], rows)

    def by_instance(self) -> Section:
        """Four rows for each problem, and a column for each setting."""
        settings = list(_grouped(self.exact))
        rows: list[list[Any]] = []
        best: set[Cell] = set()
        for runs in _grouped(self.exact, lambda record: repr((_problem(record), record["instance"]))).values():
            own = _grouped(runs)
            figures = [self._figures(own.get(setting, []), runs) for setting in settings]
            competes = [bool(own.get(setting)) and all(map(solved, own[setting])) for setting in settings]
            for place, measure in enumerate(_MEASURES):
                values = [each[place] for each in figures]
                is_effort = measure in _MEASURES[2:]  # which says nothing about a run without a proof
                ranked = [value if is_proven or not is_effort else None for value, is_proven in zip(values, competes)]
                best |= least_of(len(rows), 2, ranked, list(map(str, values)))
                rows.append([_title(runs[0]), measure, *values])
        note = "The root gap is that of the formulation's LP. Each figure is the mean over the seeds."
        return Section("By instance", note, ["instance", "measure", *settings], rows, best, titles=2)

    def _figures(self, runs: list[Record], all_runs: list[Record]) -> list[float | None]:
        """The `_MEASURES` of one setting's runs. Its LP may be in another of `all_runs` on the same problem."""
        if not runs:
            return [None] * len(_MEASURES)
        formulation = runs[0]["settings"]["formulation"]
        bounds = [run.get("lp_bound") for run in all_runs if run["settings"]["formulation"] == formulation]
        root_gap = _mean_percent(relative_gap(self._best.get(_problem(runs[0])), bound) for bound in bounds)
        gaps = [run.get("gap") for run in runs]
        nodes, seconds = ([run[key] for run in runs if run.get(key) is not None] for key in ("nodes", "seconds"))
        return [
            root_gap,
            None if None in gaps else _mean_percent(gaps),
            round(fmean(nodes)) if nodes else None,
            round(fmean(seconds), 2) if seconds else None,
        ]

    def _warm_starts(self) -> Section:
        """Each warm run beside the cold one that differs in nothing else."""

        def pairing(run: Record) -> Hashable:
            return label(run, with_start=False), _case(run)

        cold_runs = {pairing(run): run for run in self.exact if run["settings"]["warm_start"] is None}
        paired = (run for run in self.exact if run["settings"]["warm_start"] and pairing(run) in cold_runs)
        rows = []
        for name, warm in _grouped(paired).items():
            cold = [cold_runs[pairing(run)] for run in warm]
            cold_time, warm_time = (shifted_geometric_mean(map(charged, runs)) for runs in (cold, warm))
            speedup = round(cold_time / max(warm_time, LEAST_SECONDS), 2)
            rows.append([name, sum(map(solved, cold)), sum(map(solved, warm)), _time(cold), _time(warm), speedup])
            verdicts = [run["warm_start_accepted"] for run in warm if run.get("warm_start_accepted") is not None]
            rows[-1].append(f"{sum(verdicts)} of {len(verdicts)}" if verdicts else None)
        note = "The same instances and seeds. Warm times include the heuristic."
        header = ["setting", "solved cold", "solved warm", "cold (s)", "warm (s)", "speed-up", "starts accepted"]
        return Section("Warm against cold", note, header, rows)

    def _searches(self) -> Section:
        """One row for each method."""
        rows = []
        for name, runs in _grouped(run for run in self.records if "method" in run["settings"]).items():
            gaps = list(map(self._excess, runs))
            seconds = [run["seconds"] for run in runs if run["seconds"] is not None]
            time = round(shifted_geometric_mean(seconds), 2) if seconds else None
            rows.append([name, len(runs), gaps.count(0), _mean_percent(gaps), _mean_percent(gaps, max), time])
        header = ["method", "runs", "at the best", "mean gap (%)", "worst gap (%)", "time (s)"]
        return Section("Heuristics", "How far tours are from the best objective.", header, rows)

    def _failures(self) -> Section:
        failed = Counter(
            (r["instance"], label(r), r["outcome"], r["message"]) for r in self.records if r["outcome"] != "done"
        )
        header = ["instance", "setting", "outcome", "cause", "runs"]
        return Section("Runs that failed", "", header, [[*what, runs] for what, runs in failed.items()])

    def times(self) -> dict[str, list[float]]:
        """For a performance profile: each setting's time on each case, to a proof or else to the best tour."""
        runs = self.exact or self.records
        cases = list(dict.fromkeys(map(_case, runs)))
        success = solved if self.exact else lambda run: self._excess(run) == 0
        found = {name: {_case(r): r["seconds"] for r in own if success(r)} for name, own in _grouped(runs).items()}
        return {name: [own.get(case, math.inf) for case in cases] for name, own in found.items()}


def _time(runs: Iterable[Record]) -> float:
    return round(shifted_geometric_mean(map(charged, runs)), 2)
