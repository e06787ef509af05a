"""Tables with coordinates: a row for each point, place or stroke."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ....problem.arrays import Floats
from ....problem.errors import warn
from ....problem.instance import stroke_ids
from ....problem.intake.headers import has_longitude_first, meaning, words_of
from ....problem.names import Label
from ....problem.space.geometry import Geometry
from ....problem.space.metrics import MOST_DEGREES, SPHERICAL
from ....problem.validation import MAX_COORDINATE, MAX_POINTS, check_count_of_nodes
from ...text.columns import AXES
from ...text.decimals import is_numeral, mark_of_table, parse_rows
from ...text.delimited import Row
from ...text.table import Table, column_option
from ...text.unused import warn_of_unused
from ..draft import Draft
from ..options import ReadOptions
from . import values
from .clusters import Groups, groups_of_rows, nodes_of_rows
from .directions import reversible_column
from .naming import row_ids

_NO_COORDINATES = ("id", "name", "cluster", "demand", "opens", "closes", "service")
_TOTALS = ("total", "totals", "sum", "grand total")


def read_flat(table: Table, options: ReadOptions) -> Draft:
    """x, y and perhaps z. Under a spherical metric, x is the longitude."""
    if not table.named("x") and not table.named("y"):
        _refuse_other_coordinates(table, options)
    metric = options.metric or "euclidean"
    if metric in SPHERICAL:
        places = _latitude_first(table, [table.place("y"), table.place("x")], x_is_longitude=False)
    else:
        places = list(map(table.place, "xyz" if table.has("z") else "xy"))
    return _points(table, places, metric, options, degrees=metric in SPHERICAL)


def _latitude_first(table: Table, pair: list[int], x_is_longitude: bool) -> list[int]:
    """Two columns that are taken for a latitude and a longitude, exchanged if their titles say the opposite."""
    return pair[::-1] if has_longitude_first([table.header[place] for place in pair], x_is_longitude) else pair


def _refuse_other_coordinates(table: Table, options: ReadOptions) -> None:
    if table.surely_has("lat", "lon") or (table.has("lat", "lon") and not table.surely_has("x", "y")):
        cause = f"there are both x, y and lat, lon columns; choose a pair by one of them, with {column_option('lat')}"
        raise table.source.error(cause, table.line)
    if options.metric and (family := numbered_family(table)):
        cause = f"the coordinates could be x and y, or {table.titles(family)}; choose with {column_option(AXES, 'A,B')}"
        raise table.source.error(cause, table.line)


def read_places(table: Table, options: ReadOptions) -> Draft:
    places = [table.place("lat"), table.place("lon")]
    return _points(table, places, options.metric or "great-circle", options, degrees=True)


def read_axes(table: Table, options: ReadOptions) -> Draft:
    """Any number of coordinates, such as a robot's joints: those that are named, or numbered, or else all numbers."""
    places = table.named(AXES)
    if places:
        table.columns.used.add(AXES)
    places = places or numbered_family(table)
    if not places:
        places = _columns_of_numbers(table)
        warn(
            f"{table.source.path}: the coordinates are taken to be {table.titles(places)}. "
            f"To choose, give {column_option(AXES, 'A,B')}"
        )
    metric = options.metric or "euclidean"
    degrees = metric in SPHERICAL and len(places) == 2
    if degrees:
        places = _latitude_first(table, places, x_is_longitude=metric == "great-circle")
    return _points(table, places, metric, options, degrees)


def _columns_of_numbers(table: Table) -> list[int]:
    """Those without another role that have a number in any of the first rows, so that a faulty cell is not hidden."""
    taken = [place for role in _NO_COORDINATES for place in table.candidates(role)]
    numbers = {place for cells in table.sample for place, cell in enumerate(cells) if is_numeral(cell)}
    return [place for place, title in enumerate(table.header) if title and place in numbers and place not in taken]


def is_above_numbers(table: Table) -> bool:
    """Whether a row is words, and most rows below it are as wide and have numbers."""
    if len(table.header) < 2 or any(map(is_numeral, table.header)):
        return False
    as_wide = sum(len(cells) == len(table.header) for cells in table.sample)
    return 2 * as_wide >= len(table.sample) and bool(_columns_of_numbers(table))


def numbered_family(table: Table) -> list[int]:
    """The columns q1, q2, q3 or the like, if there is just one such family."""
    families = defaultdict(list)
    for place, title in enumerate(table.header):
        words = words_of(title)
        if not meaning(title) and re.search(r"\d", words):
            families[re.sub(r"\d+", "", words)].append(place)
    several = [places for places in families.values() if len(places) > 1]
    return several[0] if len(several) == 1 and set(several[0]) <= set(_columns_of_numbers(table)) else []


def _coordinates(
    table: Table, places: list[int], rows: Iterable[Row], options: ReadOptions, degrees: bool
) -> tuple[Floats, str | None]:
    """Shape (rows, places), and any decimal mark. With `degrees`, they are pairs of a latitude and a longitude."""
    source = table.source
    records = list(islice(rows, MAX_POINTS + 1))
    if len(records) > MAX_POINTS:
        raise source.error(f"there are more nodes than the limit of {MAX_POINTS:,}", records[-1][0])
    check_count_of_nodes(len(records))
    mark = options.decimal or mark_of_table(table, records, small=degrees)
    points = parse_rows(source, records, mark or ".")
    for row, axis in np.argwhere(
        np.abs(points) > (np.resize(MOST_DEGREES, len(places)) if degrees else MAX_COORDINATE)
    ):
        raise source.error(f"{table.header[places[axis]]} is out of range: {points[row, axis]:g}", records[row][0])
    return points, mark


def _groups_and_ids(
    table: Table, places: list[int], points: Floats, options: ReadOptions
) -> tuple[Groups | None, list[Label] | None]:
    """The rows of each cluster, and each row's id, where the table has them."""
    has_clusters = table.surely_has("cluster") or (table.has("cluster") and not options.clusters_are_given)
    groups = groups_of_rows(table) if has_clusters else None
    used = [*places, *table.candidates("cluster"), *table.sure("demand")]
    same_point = np.unique(points, axis=0, return_inverse=True)[1].ravel() if groups else np.arange(len(points))
    ids = row_ids(table, used, same_point.tolist())
    for label in (*(ids or ())[-1:], *list(groups or ())[-1:]):
        if str(label).casefold() in _TOTALS:
            warn(f"{table.source.path}: {label!r} is taken as a stop. If its row holds totals, remove it")
            break
    return groups, ids


def _points(table: Table, places: list[int], metric: str, options: ReadOptions, degrees: bool) -> Draft:
    """Rows with the same id and point are one node, which is in the cluster of each."""
    points, mark = _coordinates(table, places, table.cells_at(places, len(places)), options, degrees)
    groups, own_ids = _groups_and_ids(table, places, points, options)
    ids = own_ids or list(range(1, len(points) + 1))
    node_of, first_rows_of = nodes_of_rows(table, ids, groups or {}, points)
    draft = Draft(Geometry(points[first_rows_of], metric), name=table.source.stem, table=table)
    draft.ids = [ids[row] for row in first_rows_of]
    draft.has_row_numbers = not own_ids
    draft.also_by_row = bool(own_ids) and not table.surely_has(table.id_role or "id")
    if groups is not None:
        draft.grouped({label: [node_of[row] for row in rows] for label, rows in groups.items()})
        values.take_columns(table, groups, draft, mark)
    else:
        values.take_columns_of_nodes(table, draft, mark, options.each_is_a_cluster)
    return draft


def read_strokes(table: Table, options: ReadOptions) -> Draft:
    """Each row gives two nodes, one for each direction. It is a cluster by itself unless a column says otherwise."""
    axes = "xyz" if table.has("z1", "z2") else "xy"
    metric = options.metric or "euclidean"
    places = [table.place(f"{axis}{end}") for end in (1, 2) for axis in ("yx" if metric in SPHERICAL else axes)]
    if metric in SPHERICAL:
        places = [k for pair in (places[:2], places[2:]) for k in _latitude_first(table, pair, x_is_longitude=False)]
    both_ends, mark = _coordinates(table, places, _ends_of_strokes(table, places), options, metric in SPHERICAL)
    groups, ids = _groups_and_ids(table, [*places, *table.candidates("reversible")], both_ends, options)
    count = len(both_ends)
    if ids is None:
        ids = list(groups) if groups and len(groups) == count else list(range(1, count + 1))
    nodes_of_rows(table, ids, {}, both_ends)  # to refuse an id that is repeated
    groups = {label: [row] for row, label in enumerate(ids)} if groups is None else groups
    starts, ends = np.hsplit(both_ends, 2)
    geometry = Geometry.of_strokes(starts, ends, metric, reversible_column(table))
    draft = Draft(geometry, name=table.source.stem, ids=stroke_ids(ids))
    draft.grouped({label: [2 * row + way for row in rows for way in (0, 1)] for label, rows in groups.items()})
    values.take_columns(table, groups, draft, mark)
    warn_of_unused(table)
    return draft


def _ends_of_strokes(table: Table, places: list[int]) -> Iterator[Row]:
    """The cells of both. A row that leaves all those of its second end empty is a point, such as one of a contour."""
    axes = len(places) // 2
    has_points = False
    for line, cells in table.cells_at(places, filled=axes):
        if any(cells[axes:]) and not all(cells):
            raise table.source.error(f"the {table.header[places[cells.index('')]]!r} cell is empty", line)
        has_points = has_points or not all(cells)
        yield line, cells if all(cells) else cells[:axes] * 2
    if has_points:
        table.check_reached(max(places))
