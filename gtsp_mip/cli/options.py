"""Arguments and options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from ..formulations import CUT_FAMILIES, DYNAMIC_PROGRAM, FORMULATIONS
from ..heuristics import METHODS
from ..problem.errors import InputError
from ..solvers import SOLVERS
from .repeats import warn_of_repeat

FORMULATION_HELP = (
    f"One of {', '.join(FORMULATIONS)}, with any of +{', +'.join(CUT_FAMILIES)}; or MODULE:FUNCTION. "
    f"solve and study also take {DYNAMIC_PROGRAM}."
)
METHOD_HELP = f"One of {', '.join(METHODS)}, with any options as in ga:generations=5; or MODULE:FUNCTION."
SOLVER_HELP = f"One of {', '.join(SOLVERS)}."

File = Annotated[str, Argument(metavar="FILE", help="An instance, or - for standard input.")]
Files = Annotated[list[str], Argument(metavar="FILE...", help="Instances.")]
Out = Annotated[str, Argument(metavar="OUT", help="The file to write; its extension names the format.")]
Formulation = Annotated[str | None, Option(metavar="NAME", help=FORMULATION_HELP)]
Formulations = Annotated[list[str] | None, Option(metavar="NAME", help=f"{FORMULATION_HELP} Repeatable.")]
Solver = Annotated[str, Option(metavar="NAME", help=SOLVER_HELP)]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop then, with the best so far.")]
Seed = Annotated[int, Option(help="The same seed gives the same result, unless time stops the run.")]
Output = Annotated[
    str | None, Option(metavar="TOUR", help="Write the tour: .csv, .xlsx, .json, .geojson, or else TSPLIB.")
]
Plot = Annotated[str | None, Option(metavar="IMAGE", help="Draw the result: .png, .svg or .pdf.")]
Timeline = Annotated[str | None, Option(metavar="IMAGE", help="Draw the windows and the times of the visits.")]
SolverOptions = Annotated[
    list[str] | None,
    Option("--options", "--option", metavar="NAME=VALUE", help="An option of the solver, by its own name. Repeatable."),
]
LogFile = Annotated[str | None, Option(metavar="FILE", help="Write the solver's log, or with - to standard error.")]
Json = Annotated[bool, Option("--json", help="Print one JSON value and nothing else.")]


@dataclasses.dataclass
class Posing:
    """How to read an instance, and the problem to pose on it."""

    clusters: Annotated[
        str | None,
        Option(
            metavar="TABLE|each|M|auto",
            help="For a file without clusters: a table of them, each to visit every stop, or how many to make.",
        ),
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The file's encoding, such as cp1250.")] = None
    decimal: Annotated[str | None, Option(metavar=".|,", help="A table's decimal mark.")] = None
    column: Annotated[
        list[str] | None, Option(metavar="ROLE=HEADER", help="Which column is which, as in cluster=sku. Repeatable.")
    ] = None
    metric: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For points, such as chebyshev. x and y are flat, unless great-circle makes them lon and lat.",
        ),
    ] = None
    missing: Annotated[str | None, Option(metavar="VALUE", help="The cost that means no arc, such as -1.")] = None
    undirected: Annotated[bool, Option("--undirected", help="A cost given in one direction holds in both.")] = False
    start: Annotated[
        list[str] | None,
        Option("--start", "--depot", metavar="NODE", help="Begin here. With several depots, give it for each vehicle."),
    ] = None
    start_cluster: Annotated[str | None, Option(metavar="CLUSTER", help="Begin at any node of this cluster.")] = None
    end: Annotated[str | None, Option(metavar="NODE", help="Find a path that finishes here.")] = None
    end_cluster: Annotated[str | None, Option(metavar="CLUSTER", help="Finish at any node of this cluster.")] = None
    open: Annotated[bool, Option("--open", help="Do not return to the start, or to the depot.")] = False
    at_least_one: Annotated[bool, Option("--at-least-one", help="Pass further nodes where that is cheaper.")] = False
    precedence: Annotated[
        str | None, Option(metavar="FILE", help="A table of clusters, with the columns before and after.")
    ] = None
    vehicles: Annotated[int | None, Option(metavar="K", help="Use up to K vehicles from the depot.")] = None
    max_stops: Annotated[int | None, Option(metavar="N", help="Clusters on a route, besides its depot's.")] = None
    capacity: Annotated[
        list[float] | None,
        Option(metavar="Q", help="The most that a route carries, of the file's demands. Or give it for each vehicle."),
    ] = None
    vehicle_costs: Annotated[
        list[str] | None, Option(metavar="FILE", help="A cost matrix for a vehicle. Give one for each.")
    ] = None
    node_costs: Annotated[bool, Option("--node-costs", help="Pay the column node_cost at each stop.")] = False
    penalties: Annotated[bool, Option("--penalties", help="A cluster may be skipped, for its column penalty.")] = False
    prizes: Annotated[bool, Option("--prizes", help="Maximise the column prize. --budget implies it.")] = False
    budget: Annotated[float | None, Option(metavar="COST", help="The most that a route may cost.")] = None
    time_windows: Annotated[
        bool, Option("--time-windows", help="Begin service between the columns opens and closes. It takes service too.")
    ] = False
    service_times: Annotated[bool, Option("--service-times", help="Spend the column service at each stop.")] = False
    travel_times: Annotated[
        str | None, Option(metavar="FILE", help="A matrix of times, if they are not the costs.")
    ] = None
    speed: Annotated[float | None, Option(metavar="KM/H", help="For times from latitudes and longitudes.")] = None

    @property
    def files(self) -> list[str]:
        """Those that are read beside the instance."""
        paths = self.clusters, self.precedence, self.travel_times, *(self.vehicle_costs or ())
        return [path for path in paths if path]


def with_problem_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `problem` parameter by one option for each field of `Posing`."""
    own = inspect.signature(command)
    fields = dataclasses.fields(Posing)

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        problem = Posing(**{field.name: given.pop(field.name) for field in fields})
        command(problem=problem, **given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [p.replace(kind=keyword) for p in own.parameters.values() if p.name != "problem"]
    parameters += [inspect.Parameter(f.name, keyword, default=f.default, annotation=f.type) for f in fields]
    wrapper.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def parse_columns(pairs: list[str] | None) -> dict[str, str]:
    """ROLE=HEADER pairs."""
    columns: dict[str, str] = {}
    for pair in pairs or ():
        role, equals, header = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=HEADER, such as cluster=sku, not {pair!r}")
        if columns.setdefault(role.strip().casefold(), header) != header:
            raise InputError(f"--column names two headers for the {role}")
    return columns


def log_file(given: str | None) -> str | None:
    """The file that ``--log`` names, if it is one."""
    return None if given == "-" else given


def log_destination(given: str | None) -> str | bool | None:
    return True if given == "-" else given


def parse_options(pairs: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is a number, true or false, a word, or a list of these with commas."""

    def parse(text: str) -> Any:
        if "," in text:
            return [parse(part.strip()) for part in text.split(",")]
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
        return {"true": True, "false": False, "none": None}.get(text.lower(), text)

    options: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"an option must be given as KEY=VALUE, not as {pair!r}")
        name = key.strip().replace("-", "_")
        parsed = parse(value.strip())
        if options.get(name, parsed) != parsed:
            warn_of_repeat(f"--option {name}", [options[name], parsed])
        options[name] = parsed
    return options
