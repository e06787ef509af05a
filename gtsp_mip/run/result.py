"""What a solve or a search returns, and what it reports on the way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, NamedTuple, Protocol, Self

from ..problem.arrays import Floats, Routes, Tour
from ..problem.constraints.precedence import Pair
from ..problem.constraints.time_windows import Schedule, TimeWindows
from ..problem.display import number, tidy
from ..problem.errors import GtspError, InputError
from ..problem.instance import Instance
from ..problem.names import Label
from ..problem.objective import Sense
from ..problem.solution import Solution
from .schedules import schedule_records, time_columns
from .stops import stop_rows
from .summary import Summary

StopReason = Literal["finished", "time_limit", "gap", "target", "interrupt", "solver_error"]


class Status(StrEnum):
    """What is known about the solution. The meaning is the same for every solver and method."""

    OPTIMAL = "optimal"  # a valid bound meets the objective
    FEASIBLE = "feasible"  # a tour, but no proof
    INFEASIBLE = "infeasible"  # proven to have no tour
    UNKNOWN = "unknown"  # neither a tour nor a proof that there is none


def relative_gap(value: float | None, bound: float | None, sense: Sense = Sense.MINIMISE) -> float | None:
    """How far a bound is ahead of an objective's value, as a share of that; None where this is not defined."""
    if value is None or bound is None:
        return None
    ahead = sense * (value - bound)
    if ahead <= 0:
        return 0.0
    return ahead / abs(value) if value else None


class _Figures(NamedTuple):
    seconds: float
    cost: float | None
    bound: float | None


class Progress(_Figures):
    """The best tour's cost and the bound after some seconds. Either is None until there is one.

    It unpacks as those three. The bound and the gap refer to `objective`, which is the cost unless a model has another.
    """

    _objective: float | None = None
    _sense = Sense.MINIMISE

    def __new__(
        cls,
        seconds: float,
        cost: float | None,
        bound: float | None,
        objective: float | None = None,
        sense: Sense = Sense.MINIMISE,
    ) -> Self:
        progress = super().__new__(cls, seconds, cost, bound)
        progress._objective = objective
        progress._sense = sense
        return progress

    @property
    def objective(self) -> float | None:
        return self.cost if self._objective is None else self._objective

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound, self._sense)

    def __repr__(self) -> str:
        figures = super().__repr__()
        return figures if self.objective == self.cost else f"{figures[:-1]}, objective={self.objective!r})"


class Conflict(frozenset[str]):
    """The names of some of a user's constraints that have no solution together, in the order in which they were added.

    It is `minimal` if none of them can be dropped. That is false only where the time ran out or a solver failed.
    """

    _in_order: tuple[str, ...]
    minimal: bool

    def __new__(cls, names: Iterable[str] = (), minimal: bool = True) -> Self:
        in_order = tuple(names)
        conflict = super().__new__(cls, in_order)
        conflict._in_order = in_order
        conflict.minimal = minimal
        return conflict

    def __iter__(self) -> Iterator[str]:
        return iter(self._in_order)

    def __repr__(self) -> str:
        names = ", ".join(self) or "none of the added constraints"
        return f"<Conflict: {names}{'' if self.minimal else '; not shown to be minimal'}>"


class ModelAnswers(Protocol):
    """What the result of a model knows beyond its tour. `values` has shape (columns,)."""

    def value(self, expression: Any, values: Floats) -> Any: ...

    def added_variables(self, values: Floats) -> dict[str, Any]:
        """By name, as JSON holds them."""

    @property
    def conflict(self) -> Conflict: ...


class _SourceAndCost(NamedTuple):
    source: str
    cost: float | None


class WarmStart(_SourceAndCost):
    """Where the first tour came from (a method's name, or ``tour``), and its cost if it could be used.

    It unpacks as those two. `accepted` says whether a MIP solver took the tour, and is None where none has said.
    """

    accepted: bool | None = None

    def __new__(cls, source: str, cost: float | None, accepted: bool | None = None) -> Self:
        start = super().__new__(cls, source, cost)
        start.accepted = accepted
        return start

    def __repr__(self) -> str:
        return f"WarmStart(source={self.source!r}, cost={self.cost!r}, accepted={self.accepted!r})"


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """The outcome of `solve` or `search`. Tours in it have been checked and costed from the instance.

    Attributes
    ----------
    tour
        The nodes in order, without the return to the first. None for a fleet, or if none was found.
    routes
        One tuple of nodes for each vehicle used, depot first. A single tour is one route.
    vehicles
        The vehicle, numbered from 0, that drives each route.
    route_costs
        What each route costs.
    route_loads
        The demand that each route carries. None unless a fleet has demands.
    cost, objective
        What the tour costs, and the value of the objective. They are the same unless there are prizes, or a model has
        its own objective. The cost includes any node costs and penalties.
    skipped
        The optional clusters that are not visited.
    bound
        No solution has a better objective. None if nothing is known.
    closed
        Whether each route returns to its first node.
    nodes
        Branch-and-bound nodes, where the solver reports them.
    message
        Why there is no tour, or what went wrong with a solver.
    history
        Each improvement of the objective or the bound.
    """

    instance: Instance
    status: Status
    stopped_by: StopReason
    cost: float | None
    bound: float | None
    tour: Tour | None
    routes: Routes
    vehicles: tuple[int, ...]
    closed: bool
    seconds: float
    method: str | None = None
    formulation: str | None = None
    solver: str | None = None
    warm_start: WarmStart | None = None
    nodes: int | None = None
    message: str = ""
    history: tuple[Progress, ...] = field(default=(), compare=False)
    route_costs: tuple[float, ...] = ()
    route_loads: tuple[float, ...] | None = None
    objective: float | None = None
    skipped: tuple[int, ...] = ()
    # For tables, pictures and a model's answers. These are not public.
    sense: Sense = Sense.MINIMISE
    answers: ModelAnswers | None = field(default=None, compare=False)
    times: TimeWindows | None = field(default=None, compare=False)
    schedules: tuple[Schedule, ...] = ()
    has_optional: bool = False
    has_prizes: bool = False
    precedence: tuple[Pair, ...] = ()
    route_legs: tuple[tuple[float, ...], ...] = ()
    solution: Solution | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.objective is None:
            object.__setattr__(self, "objective", self.cost)

    @property
    def gap(self) -> float | None:
        """``|objective - bound| / |objective|``, as a fraction."""
        return relative_gap(self.objective, self.bound, self.sense)

    def value(self, expression: Any) -> Any:
        """What an expression of the solved model stands for: a number, or an array of its shape.

        Examples
        --------
        >>> model = gtsp.build(gtsp.read("examples/six-nodes.json"))
        >>> gtsp.solve(model).value(model.visits())
        array([1., 0., 1., 1., 0., 1.])
        """
        if self.answers is None:
            raise InputError("value needs the result of a model: give the model to solve or search, not its instance")
        if self.solution is None or self.solution.values is None:
            raise InputError(f"this result has no values: its status is {self.status}")
        return self.answers.value(expression, self.solution.values)

    @property
    def conflict(self) -> Conflict | None:
        """Why there is no tour: some of the constraints that were added to the model. None unless it is infeasible.

        The first use solves the model again with fewer constraints, within the first solve's time limit or else 60 s.
        It is empty where the problem has no tour even without them.
        """
        if self.status != Status.INFEASIBLE:
            return None
        return self.answers.conflict if self.answers else Conflict()

    @property
    def has_own_objective(self) -> bool:
        """Whether the objective is not just the cost. It is not public."""
        return self.objective != self.cost or self.sense is Sense.MAXIMISE

    @property
    def stops(self) -> tuple[Label, ...] | None:
        """The tour, in the instance's own ids."""
        return None if self.tour is None else tuple(map(self.instance.label, self.tour))

    @property
    def route_stops(self) -> tuple[tuple[Label, ...], ...]:
        """The routes, in the instance's own ids."""
        return tuple(tuple(map(self.instance.label, route)) for route in self.routes)

    @property
    def route_times(self) -> tuple[tuple[float, ...], ...] | None:
        """When service begins at each stop of each route, as early as it can. None unless the problem has times."""
        if self.times is None:
            return None
        return tuple(tuple(visit.begins for visit in schedule.visits) for schedule in self.schedules)

    def rows(self, with_legs: bool = True) -> Iterator[list[object]]:
        """A header, and a row for each stop. It is not public."""
        figures = {"route_cost": self.route_costs, "route_load": self.route_loads} if self.tour is None else {}
        totals = {title: column for title, column in figures.items() if column}
        legs = self.route_legs if with_legs else None
        decides_who_serves = self.tour is None or bool(self.precedence)
        served = self.solution if decides_who_serves else None
        rows = stop_rows(self.instance, self.routes, self.vehicles, totals, legs, served)
        if self.times is None:
            return rows
        return ([*row, *cells] for row, cells in zip(rows, time_columns(self.times, self.schedules)))

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each stop. Its ``leg_cost`` is the cost from there to the next stop."""
        try:
            import pandas
        except ImportError:
            raise GtspError("to_frame needs pandas: pip install pandas") from None
        header, *rows = self.rows()
        return pandas.DataFrame(rows, columns=header).astype({"leg_cost": float})

    def to_dict(self, *, variables: bool = False) -> dict[str, Any]:
        """The object that ``--json`` prints. Nodes go by the instance's ids.

        With `variables`, it also has the values of those that were added to a model, by name and in their shapes.
        """
        data: dict[str, Any] = {
            "status": self.status.value,
            "stopped_by": self.stopped_by,
            "cost": tidy(self.cost),
            "bound": tidy(self.bound),
            "gap": self.gap,
            "tour": None if self.stops is None else list(self.stops),
            "routes": list(map(list, self.route_stops)),
            "vehicles": list(self.vehicles),
            "route_costs": list(map(tidy, self.route_costs)),
            "route_loads": None if self.route_loads is None else list(map(tidy, self.route_loads)),
            "seconds": self.seconds,
            "message": self.message or None,
        }
        if self.has_own_objective:
            data |= {"objective": tidy(self.objective), "sense": self.sense.verb}
        if self.has_optional:
            data["skipped"] = self.skipped_ids
        if self.route_times is not None:
            data["route_times"] = [list(map(tidy, times)) for times in self.route_times]
            data["route_finishes"] = [tidy(schedule.finishes) for schedule in self.schedules]
            data["schedule"] = list(map(schedule_records, self.route_stops, self.schedules))
        if variables:
            values = self.solution.values if self.solution else None
            data["variables"] = self.answers.added_variables(values) if self.answers and values is not None else {}
        if self.method:
            data["method"] = self.method
        start = self.warm_start
        if self.method and not start:  # it is from `search`
            return data
        return data | {
            "formulation": self.formulation,
            "solver": self.solver,
            "warm_start": {
                "source": start.source if start else None,
                "cost": tidy(start.cost) if start else None,
                "accepted": start.accepted if start else None,
            },
            "nodes": self.nodes,
        }

    @property
    def skipped_ids(self) -> list[Label]:
        """It is not public."""
        return [self.instance.cluster_names.labels[cluster] for cluster in self.skipped]

    def __str__(self) -> str:
        return Summary(self).text()

    def __repr__(self) -> str:
        objective = f", objective {number(self.objective)}" if self.has_own_objective else ""
        return f"<Result: {self.status}, cost {number(self.cost)}{objective}, bound {number(self.bound)}>"

    def _repr_html_(self) -> str:
        return Summary(self, "print(result) or result.to_frame()").html()
