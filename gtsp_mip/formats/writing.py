"""Writing instances and results, in the format that the extension names."""

import json
from collections.abc import Iterable

from ..problem.errors import FileError, InputError, warn
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.optional import COLUMNS
from ..problem.problem import Problem, Variant
from ..problem.timing import TIME_COLUMNS, TIME_KEYWORDS
from ..problem.views import in_degrees
from ..run.comparison import Comparison
from ..run.result import Result
from . import geojson, read_back, tours
from .instances import native
from .instances.tables.writing import instance_rows
from .instances.tsplib import gtsplib
from .sheets.workbooks import save_workbook
from .text.delimited import csv_lines
from .text.paths import PathLike, suffix_of
from .text.saving import Check, save
from .text.source import Source

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
TABLES = (*_DELIMITERS, ".xlsx")
_LONGEST_CELL = 32_000  # characters, a little below Excel's limit
_GTSPLIB = (".gtsp", ".agtsp", ".txt")
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".gif", ".webp", ".eps")
_OTHER_FORMATS = (
    *_PICTURES,
    *(".gpx", ".kml", ".kmz", ".shp", ".gpkg", ".topojson", ".wkt"),
    *(".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".feather", ".h5", ".mat", ".npy", ".npz", ".pkl", ".pickle"),
    *(".html", ".htm", ".xml", ".yaml", ".yml", ".toml", ".jsonl", ".md", ".doc", ".docx", ".zip", ".sqlite", ".db"),
    *(".dxf", ".gcode", ".nc", ".hpgl", ".lp", ".mps", ".sol", ".vrp", ".tex", ".latex", ".rst", ".markdown", ".typ"),
)


def check_instance_path(path: PathLike) -> None:
    if suffix_of(path) not in (*_GTSPLIB, *TABLES, ".json", ".pcglns"):
        raise FileError(path, "the extension names the format; valid ones: .gtsp, .json, .csv, .tsv, .xlsx, .pcglns")


def takes_keywords(instance: Instance, variant: Variant, path: PathLike) -> bool:
    """Whether an instance's file is to pose a problem too. A path or a fleet by itself is left to the call."""
    needs_a_file = not variant.keys().isdisjoint(
        ("precedence", "demands", "capacity", "budget", *COLUMNS, *TIME_KEYWORDS)
    )
    return needs_a_file or bool(instance.problem) or suffix_of(path) == ".pcglns"


def write_instance(instance: Instance, path: PathLike, problem: Problem | None = None) -> None:
    """With a `problem`, the file poses that too, or is refused."""
    check_instance_path(path)
    suffix = suffix_of(path)
    demands = problem.variant.get("demands") if problem else None
    keeps_demands = suffix == ".json" or (suffix in TABLES and instance.points is not None and not instance.graph)
    with Source(str(path), "").blame():
        if suffix == ".json":
            save(path, native.write(instance, problem))
        elif suffix == ".pcglns" and not (problem and _has_values(problem)):
            save(path, gtsplib.write(instance, problem or make_problem(instance, {})))
        elif problem and _is_more_than_a_tour(problem):
            posed = (key for key in problem.variant if key != "demands" or "capacity" in problem.variant)
            raise InputError(f"a {suffix} file cannot hold {', '.join(posed)}; write .json")
        elif suffix in TABLES:
            rows = instance_rows(instance, demands if keeps_demands else None)
            _save_table(path, "instance", rows, read_back.instance_check(instance))
        else:
            save(path, gtsplib.write(instance))
    if demands is not None and not keeps_demands:  # without a capacity, they are no part of the problem
        warn(f"{path}: this format has no place for the demands, so they are left out; a .json file keeps them")
    asked_for = problem.variant if problem else {}
    titles = COLUMNS | {key: ", ".join(own) for key, own in TIME_COLUMNS.items()}
    if unused := [column for key, column in titles.items() if key in instance.columns and not asked_for.get(key)]:
        warn(f"{path}: these columns are no part of the problem, and so are left out: {', '.join(unused)}")


def _is_more_than_a_tour(problem: Problem) -> bool:
    has_ends = bool(problem.ends.fixed_nodes) or not problem.ends.closed
    return has_ends or bool(problem.features) or problem.at_least_one or _has_values(problem)


def _has_values(problem: Problem) -> bool:
    """Whether it has any that only JSON holds."""
    return problem.selects_clusters or problem.node_costs is not None or problem.times is not None


def _save_table(path: PathLike, title: str, rows: Iterable[Iterable[object]], check: Check | None) -> None:
    if suffix_of(path) == ".xlsx":
        save_workbook(path, {title: rows}, check)
    else:
        save(path, csv_lines(rows, _DELIMITERS[suffix_of(path)]), check)


def check_result_path(path: PathLike, instance: Instance) -> None:
    """Refuse a format that cannot hold this instance's tours, and warn of an extension that will mislead."""
    suffix = suffix_of(path)
    if suffix == ".geojson" and in_degrees(instance, instance.points) is None:
        raise FileError(
            path,
            "GeoJSON needs latitude and longitude, and this instance has none; "
            "if its x and y are degrees, give --metric great-circle",
        )
    if suffix in _OTHER_FORMATS:
        picture = "; for a picture, give --plot (plot_tour in Python)" if suffix in _PICTURES else ""
        warn(
            f"{path}: this will hold a TSPLIB tour, as text, and not what {suffix} suggests. "
            f"A tour can also be written as .csv, .tsv, .xlsx, .json or .geojson{picture}"
        )


def write_result(result: Result, path: PathLike, variables: bool = False) -> None:
    """The path must have passed `check_result_path`."""
    suffix = suffix_of(path)
    if suffix == ".json":
        save(path, tours.write_json(result, variables))
    elif result.cost is None:
        raise FileError(path, f"there is no tour to write: the status is {result.status}")
    elif suffix == ".geojson":
        save(path, geojson.write(result))
    elif suffix in TABLES:
        rows = result.rows(with_legs=suffix == ".xlsx")  # CSV keeps the columns of release 1.0
        with Source(str(path), "").blame():
            _save_table(path, "tour", map(_with_short_clusters, rows), read_back.tour_check(result))
    else:
        save(path, tours.write_tsplib(result))
        if result.instance.numbered_from_1 and not tours.ids_are_positions(result.instance):
            warn(
                f"{path}: this tour goes by the nodes' ids. Another program would take them for the numbers in the "
                "instance's GTSPLIB file, which differ"
            )


def _with_short_clusters(row: list[object]) -> list[object]:
    """A stop's cell of clusters lists all that it serves, and they may be more than a cell holds."""
    route, stop, name, clusters, *rest = row
    if isinstance(clusters, str) and len(clusters) > _LONGEST_CELL:
        clusters = clusters[:_LONGEST_CELL] + "..."
    return [route, stop, name, clusters, *rest]


def write_comparison(table: Comparison, path: PathLike) -> None:
    suffix = suffix_of(path)
    if suffix == ".json":
        save(path, [json.dumps(table, allow_nan=False)])
        return
    rows = [*(list(row) for row in table[:1]), *(list(row.values()) for row in table)]
    if suffix == ".tex":
        save(path, table.to_latex().splitlines())
    elif suffix == ".md":
        save(path, table.markdown_lines())
    elif suffix == ".xlsx":
        save_workbook(path, {"comparison": rows})
    else:
        save(path, csv_lines(rows))
        if suffix in (*_OTHER_FORMATS, ".tsv", ".geojson"):
            formats = ".csv, .json, .tex, .md or .xlsx"
            warn(f"{path}: this holds CSV, and not what {suffix} suggests. A comparison is written as {formats}")
