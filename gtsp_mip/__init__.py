"""Exact and heuristic solvers for the Generalized Traveling Salesman Problem.

Each name is imported when it is first used, so that importing the package loads no solver. Not even `typing` is
loaded, since the command cannot catch Ctrl-C until this file has run.
"""

from .forks import make_forks_safe as _make_forks_safe
from .version import __version__ as __version__

_make_forks_safe()

_PUBLIC = {
    "api.comparing": ["compare"],
    "api.models": ["build", "local_model", "to_highs", "to_pulp", "to_pyomo", "tour_from"],
    "api.orders": ["best_nodes"],
    "api.ranking": ["best_tours"],
    "api.relaxing": ["relax"],
    "api.repairing": ["repair"],
    "api.searching": ["check", "closeness_ranking", "search"],
    "api.solving": ["solve"],
    "api.verifying": ["verify"],
    "api.writing": ["from_atsp", "write"],
    "formats.reading": ["read", "read_tour"],
    "mip.families": ["Batch"],
    "mip.model": ["Model"],
    "plots.charts": ["plot_bounds", "plot_progress"],
    "plots.relaxations": ["plot_relaxation"],
    "plots.timelines": ["plot_timeline"],
    "plots.tours": ["plot_tour"],
    "problem.errors": ["FileError", "GtspError", "InputError", "InputWarning", "SolverError", "TourError"],
    "problem.space.generation": ["generate"],
    "problem.instance": ["Instance"],
    "relaxations.relaxation": ["Relaxation"],
    "run.comparison": ["Comparison"],
    "run.result": ["Progress", "Result", "Status"],
    "study.report": ["write_report"],
    "study.results": ["read_study"],
    "study.runner": ["run_study"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)

TYPE_CHECKING = False  # type checkers take this name to be true
if TYPE_CHECKING:
    from .api.comparing import compare as compare
    from .api.models import build as build
    from .api.models import local_model as local_model
    from .api.models import to_highs as to_highs
    from .api.models import to_pulp as to_pulp
    from .api.models import to_pyomo as to_pyomo
    from .api.models import tour_from as tour_from
    from .api.orders import best_nodes as best_nodes
    from .api.ranking import best_tours as best_tours
    from .api.relaxing import relax as relax
    from .api.repairing import repair as repair
    from .api.searching import check as check
    from .api.searching import closeness_ranking as closeness_ranking
    from .api.searching import search as search
    from .api.solving import solve as solve
    from .api.verifying import verify as verify
    from .api.writing import from_atsp as from_atsp
    from .api.writing import write as write
    from .formats.reading import read as read
    from .formats.reading import read_tour as read_tour
    from .mip.families import Batch as Batch
    from .mip.model import Model as Model
    from .plots.charts import plot_bounds as plot_bounds
    from .plots.charts import plot_progress as plot_progress
    from .plots.relaxations import plot_relaxation as plot_relaxation
    from .plots.timelines import plot_timeline as plot_timeline
    from .plots.tours import plot_tour as plot_tour
    from .problem.errors import FileError as FileError
    from .problem.errors import GtspError as GtspError
    from .problem.errors import InputError as InputError
    from .problem.errors import InputWarning as InputWarning
    from .problem.errors import SolverError as SolverError
    from .problem.errors import TourError as TourError
    from .problem.instance import Instance as Instance
    from .problem.space.generation import generate as generate
    from .relaxations.relaxation import Relaxation as Relaxation
    from .run.comparison import Comparison as Comparison
    from .run.result import Progress as Progress
    from .run.result import Result as Result
    from .run.result import Status as Status
    from .study.report import write_report as write_report
    from .study.results import read_study as read_study
    from .study.runner import run_study as run_study
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOME[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
