"""Reading by content and writing by extension, for instances and tours."""

import os
from typing import Literal

import numpy as np

from ..problem.arrays import Floats, Routes, Tour
from ..problem.clustering import cluster_by_centres
from ..problem.errors import FileError, InputError, some, warn
from ..problem.instance import Instance, check_instance
from ..problem.validation import as_flag
from ..problem.variants.pose import pose
from ..problem.variants.problem import Problem, Variant
from ..run.result import Result
from . import tours
from .instances import native
from .instances.draft import Draft
from .instances.options import ReadOptions, apply, warn_of_doubts
from .instances.tables import reading as tables
from .instances.tsplib import bare, gtsplib
from .text.decoding import HEAD
from .text.paths import PathLike, suffix_of
from .text.saving import save
from .text.source import Source, load

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_GTSPLIB = (".gtsp", ".agtsp", ".txt")


def read(
    path: PathLike,
    *,
    clusters: int | Literal["auto"] | PathLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    metric: str | None = None,
    missing: float | str | None = None,
    undirected: bool = False,
) -> Instance:
    """Read an instance. The format is recognised by content; `docs/formats.md` lists them.

    Parameters
    ----------
    path
        A file, perhaps compressed with gzip, or ``-`` for standard input.
    clusters
        For a file without clusters: the path of a table of them, or how many to make by GTSPLIB's rule,
        or ``auto`` for one in every five nodes.
    encoding, decimal
        The text encoding and the decimal mark (``.`` or ``,``), for a file that leaves them in doubt.
    metric
        For a table of points. Its x and y are flat by default; with ``great-circle`` they are longitude and latitude.
    missing
        The value that stands for no arc, such as -1.
    undirected
        A cost that is given in one direction holds in both.

    Raises
    ------
    FileError
        With the file, the line where there is one, and the cause.
    """
    options = ReadOptions(decimal, metric, missing, as_flag("undirected", undirected))
    if isinstance(clusters, np.integer):
        clusters = int(clusters)
    elif not isinstance(clusters, int | str | os.PathLike | None):
        raise InputError(f"clusters must be the path of a table, a number or 'auto', not {type(clusters).__name__}")
    source = load(path, encoding)
    draft = parse(source, options)
    if clusters is None and draft.clusters is None:
        raise source.error(
            "there are no clusters (a GTSP_SET_SECTION, or a column named cluster, set or group); "
            "give --clusters a table of them, a number of them to make, or auto"
        )
    if clusters is not None and draft.clusters is not None:
        raise source.error("this file has its own clusters, so --clusters does not apply")
    with source.blame():
        if isinstance(clusters, int) or clusters == "auto":
            draft.clusters = cluster_by_centres(draft.costs, clusters if isinstance(clusters, int) else None)
            draft.cluster_ids = list(range(1, len(draft.clusters) + 1))
        elif clusters is not None:
            tables.add_clusters(draft, load(clusters, encoding), tables.lists_arcs(source), decimal)
        instance = draft.finish()
    warn_of_doubts(draft, instance.cluster_of, source)
    return instance


def parse(source: Source, options: ReadOptions | None = None) -> Draft:
    options = options or ReadOptions()
    draft = _by_format(source, options)
    apply(options, draft, source)
    return draft


def _by_format(source: Source, options: ReadOptions) -> Draft:
    """Use the first reader that recognises the text. Tables have no mark of their own, so they come last."""
    head = source.text[:HEAD]
    readers = (
        (native.recognise, native.read),
        (bare.recognise_glns, bare.read_glns),
        (gtsplib.recognise, gtsplib.read),
        (bare.recognise_counts, bare.read_counts),
    )
    for recognise, reader in readers:
        if recognise(head):
            return reader(source)
    return tables.read(source, options)


def read_tour(path: PathLike, instance: Instance) -> Tour | Routes:
    """Read a tour of `instance` as nodes from 0, or one such tuple for each route of a fleet.

    The tour is not checked here: `check` does that.
    """
    check_instance(instance)
    routes = tours.read(load(path), instance)
    return routes[0] if len(routes) == 1 else routes


def check_instance_path(path: PathLike) -> None:
    if suffix_of(path) not in (*_GTSPLIB, *_DELIMITERS, ".json", ".pcglns"):
        raise FileError(path, "the extension names the format; valid ones: .gtsp, .json, .csv, .tsv, .pcglns")


def takes_keywords(instance: Instance, variant: Variant, path: PathLike) -> bool:
    """Whether an instance's file is to pose a problem too. A path or a fleet by itself is left to the call."""
    needs_a_file = not variant.keys().isdisjoint(("precedence", "demands", "capacity"))
    return needs_a_file or bool(instance.problem) or suffix_of(path) == ".pcglns"


def write_instance(instance: Instance, path: PathLike, problem: Problem | None = None) -> None:
    """With a `problem`, the file poses that too, or is refused."""
    check_instance_path(path)
    suffix = suffix_of(path)
    demands = problem.variant.get("demands") if problem else None
    keeps_demands = suffix == ".json" or (suffix in _DELIMITERS and instance.points is not None)
    with Source(str(path), "").blame():
        if suffix == ".json":
            save(path, native.write(instance, problem))
        elif suffix == ".pcglns":
            save(path, gtsplib.write(instance, problem or pose(instance, {})))
        elif problem and (problem.rules or problem.at_least_one or problem.fixed_stretch()):
            raise InputError(f"a {suffix} file cannot hold {', '.join(problem.variant)}; write .json")
        elif suffix in _DELIMITERS:
            save(path, tables.write(instance, _DELIMITERS[suffix], demands if keeps_demands else None))
        else:
            save(path, gtsplib.write(instance))
    if demands is not None and not keeps_demands:  # without a capacity, they are no part of the problem
        warn(f"{path}: this format has no place for the demands, so they are left out; a .json file keeps them")


def write_result(result: Result, path: PathLike) -> None:
    suffix = suffix_of(path)
    if suffix == ".json":
        save(path, tours.write_json(result))
    elif result.cost is None:
        raise FileError(path, f"there is no tour to write: the status is {result.status}")
    elif suffix in _DELIMITERS:
        save(path, tours.write_csv(result, _DELIMITERS[suffix]))
    else:
        save(path, tours.write_tsplib(result))


def read_costs(path: PathLike, instance: Instance, encoding: str | None, options: ReadOptions) -> Floats:
    """Another cost matrix for the nodes of `instance`, matched by their ids where both have them."""
    source = load(path, encoding)
    draft = parse(source, options)
    if len(draft.costs) != instance.n_nodes:
        raise source.error(f"these costs are for {len(draft.costs)} nodes, and the instance has {instance.n_nodes}")
    warn_of_doubts(draft, instance.cluster_of, source)
    if draft.ids is None or instance.ids is None:
        return draft.costs
    place = {str(label): node for node, label in enumerate(draft.ids)}
    if missing := [label for label in instance.ids if str(label) not in place]:
        raise source.error(f"there are no costs for these nodes: {some(missing)}")
    order = [place[str(label)] for label in instance.ids]
    return draft.costs[order][:, order]
