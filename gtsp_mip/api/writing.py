"""`write`, for everything that has a file format, and the way back from an exported ATSP."""

import os
from collections.abc import Sequence
from typing import Any, Unpack

from ..formats import tours
from ..formats import writing as files
from ..formats.atsp import write_atsp
from ..formats.model_files import write_lp, write_mps
from ..formats.text.paths import PathLike, suffix_of
from ..formats.text.saving import save
from ..formats.text.source import Source, load
from ..formulations.catalogue import applicable, written_out
from ..mip.model import Model
from ..problem.arrays import Routes, Tour
from ..problem.errors import FileError, InputError, TourError
from ..problem.features import check_supported
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.problem import Variant
from ..problem.reductions import Reduction, reduce
from ..problem.transformation import from_atsp_tour
from ..problem.validation import as_flag, as_nodes
from ..run.comparison import Comparison
from ..run.result import Result
from .models import in_users_terms
from .problem_files import poses_a_problem
from .searching import search

_MOST_DIGITS = 9  # of a node number; int() refuses very long ones


@poses_a_problem
def write(
    item: Instance | Model | Result | Comparison, path: PathLike, *, variables: bool = False, **variant: Unpack[Variant]
) -> None:
    """Write a file, whole or not at all. The extension names the format, and a further ``.gz`` compresses it.

    - An instance: ``.gtsp``, ``.json``, ``.csv``, ``.tsv``, ``.xlsx`` or ``.pcglns``, of which ``.json`` and
      ``.pcglns`` also hold precedences and the ends that go with them, and ``.json`` any other problem; or
      ``.atsp`` for the Noon-Bean transformation of a problem.
    - A model: ``.lp`` or ``.mps``.
    - A result: ``.csv``, ``.tsv``, ``.xlsx``, ``.json``, ``.geojson``, or anything else for a TSPLIB tour.
      With `variables`, a ``.json`` also holds the values of those that were added to a model.
    - A comparison: ``.json``, ``.tex``, ``.md``, ``.xlsx``, or anything else for CSV, with a warning if the extension
      suggests another format.

    Examples
    --------
    >>> gtsp.write(gtsp.solve(gtsp.read("examples/six-nodes.json")), "tour.csv")
    """
    suffix = suffix_of(path)
    if as_flag("variables", variables) and not (isinstance(item, Result) and suffix == ".json"):
        raise InputError("variables: only a result that is written as .json holds them")
    if isinstance(item, Instance) and suffix == ".atsp":
        plain = _transformable(item, variant).plain
        as_it_is: dict[str, Any] = dict.fromkeys(plain.problem)
        known = search(plain, rounds=1, **as_it_is)  # the better the known tour, the smaller a safe penalty
        if known.stopped_by == "interrupt":
            raise KeyboardInterrupt
        with Source(str(path), "").blame():
            save(path, write_atsp(plain, known.tour))
    elif isinstance(item, Instance) and files.takes_keywords(item, variant, path):
        files.write_instance(item, path, make_problem(item, variant))
    elif variant:
        raise InputError(
            f"{', '.join(variant)}: only an .atsp file, or one with precedences or demands, takes such keywords"
        )
    elif isinstance(item, Instance):
        files.write_instance(item, path)
    elif isinstance(item, Result):
        files.check_result_path(path, item.instance)
        files.write_result(item, path, variables)
    elif isinstance(item, Model):
        check_model_path(path)
        if not item.n_variables:
            raise FileError(path, "the model has no variables, since every arc is forbidden")
        save(path, (write_lp if suffix == ".lp" else write_mps)(written_out(item)))
    elif isinstance(item, Comparison):
        files.write_comparison(item, path)
    else:
        raise InputError(f"there is no file format for a {type(item).__name__}")


def check_model_path(path: PathLike) -> None:
    if suffix_of(path) not in (".lp", ".mps"):
        raise FileError(path, "a model is written as .lp or .mps, and an instance's transformation as .atsp")


def _transformable(instance: Instance, variant: Variant) -> Reduction:
    problem = make_problem(instance, variant)
    reduction = reduce(problem, for_a_model=True)
    reduction.check_matrix_fits("an .atsp file")
    check_supported(problem.features, set(), "the Noon-Bean transformation", applicable(problem))
    if reduction.gains_by_coming_back():
        raise InputError("an ATSP cannot keep a tour from coming back to a node that is in several clusters")
    return reduction


@poses_a_problem
def from_atsp(instance: Instance, tour: PathLike | Sequence[int], **variant: Unpack[Variant]) -> Tour | Routes:
    """The checked GTSP tour that a tour of the exported ``.atsp`` file stands for.

    `tour` is a TSPLIB tour file, as LKH writes it, or nodes from 0. Give the same keywords as to `write`.
    """
    reduction = _transformable(instance, variant)
    if isinstance(tour, str | os.PathLike):
        source = load(tour)
        names = [name for route in tours.read_numbers(source) or () for _, name in route]
        if not names or not all(name.isdecimal() and len(name) <= _MOST_DIGITS for name in names):
            raise source.error("expected a TSPLIB tour: TOUR_SECTION, then node numbers")
        tour = [int(name) - 1 for name in names]
    nodes = as_nodes(tour, "the ATSP tour")
    n = reduction.plain.n_nodes
    if sorted(nodes) != list(range(n)):
        raise TourError(f"an ATSP tour must visit each of the {n} nodes once")
    return in_users_terms(reduction, from_atsp_tour(reduction.plain, nodes))
