"""Tour files: TSPLIB, GLNS, VRPLIB, CSV, the JSON that the command line prints, or a plain list of nodes."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..problem.arrays import Routes
from ..problem.display import number, shortened
from ..problem.errors import FileError, TourError, warn
from ..problem.instance import Instance
from ..problem.intake.headers import could_mean, meaning
from ..problem.names import Label
from ..run.result import Result
from . import lkh
from .instances import native
from .text.keywords import entries
from .text.labels import unescape
from .text.source import Source
from .text.table import find_table
from .text.versioned_json import check_version, parse_json

VERSION = 2  # it adds objective, variables, skipped and accepted. A result with none of them is version 1
_LONGEST_WITHOUT_ROUTES = 2000  # characters, so that no long file is scanned for that
_WORD = re.compile(r"[^\s,;\[\]\"'#][^\s,;\[\]\"#]*")
_TOUR_SECTION = re.compile(r"^[ \t]*TOUR_SECTION[ \t:=]*([-\d. \t]*|[-\d.\s]*EOF)[ \t]*(#.*)?$", re.I | re.M)
_SOLUTION_ROUTE = re.compile(r"^[ \t]*Route[ \t]*#?[ \t]*(\d{1,9})[ \t]*:(.*)$", re.I | re.M)
_OUR_COMMENT = re.compile(r"^COMMENT : Length = \S+ \((optimal|feasible)\)$", re.M)  # LKH's has no status
# What we write for a fleet that has no customer: as a table, as JSON, and as a TSPLIB tour.
_NO_ROUTES = re.compile(
    r"\Aroute[,\t]stop[,\t]id[\w,\t]*\s*\Z"
    r"|^DIMENSION : 0\nTOUR_SECTION\nEOF$",
    re.M,
)
Stop = tuple[int | None, str]  # a line number, and a node as the file names it


class UnknownNode(FileError, TourError):
    """A well-formed tour file that names a node which the instance does not have."""


def tsplib_numbers(instance: Instance) -> Sequence[Label]:
    """TSPLIB tours hold only numbers: the ids if they are such, and otherwise positions from 1."""
    if instance.ids and all(isinstance(label, int) and label >= 0 for label in instance.ids):
        return instance.ids
    return range(1, instance.n_nodes + 1)


def ids_are_positions(instance: Instance) -> bool:
    """Whether our TSPLIB tours number the nodes as a GTSPLIB file does."""
    return list(tsplib_numbers(instance)) == list(range(1, instance.n_nodes + 1))


def _numbering(source: Source, routes: list[list[Stop]], instance: Instance) -> Sequence[Label]:
    """What the numbers of a TSPLIB or GLNS tour stand for.

    Ours are ids. Another program has seen only the positions from 1, if the instance is from a GTSPLIB file. Where
    either reading could be meant, a warning names both.
    """
    ids = tsplib_numbers(instance)
    if ids_are_positions(instance) or _OUR_COMMENT.search(source.text):
        return ids
    positions = range(1, instance.n_nodes + 1)
    stops = [name for route in routes for _, name in route]

    def clusters_reached(numbers: Sequence[Label]) -> int:
        cluster_of = dict(zip(map(str, numbers), instance.cluster_of.tolist()))
        return len({cluster_of[name] for name in stops}) if cluster_of.keys() >= set(stops) else 0

    by_id = clusters_reached(ids)
    by_position = clusters_reached(positions)
    if instance.numbered_from_1 and by_position >= by_id:
        if by_position == by_id > 0:
            warn(
                f"{source.path}: the numbers are taken as those in the instance's GTSPLIB file, as another solver "
                "gives them. As the nodes' ids they are another tour; for that, list them without any keywords"
            )
        return positions
    if by_position >= by_id > 0:
        warn(
            f"{source.path}: the numbers are taken as the nodes' ids. As positions from 1, which another solver gives, "
            "they are another tour; for that, read the instance from the GTSPLIB file that the solver had"
        )
    return ids


def read(source: Source, instance: Instance) -> Routes:
    """The routes in a file of any of these formats, as nodes from 0."""
    if len(source.text) < _LONGEST_WITHOUT_ROUTES and _NO_ROUTES.search(source.text):
        return ()
    names: Sequence[Label] = instance.node_names.labels
    node_of = instance.node_names.by_text
    known = set(node_of)
    if (plain := _list_of_known(source, known)) is not None:  # even if some ids are words that mark another format
        listed = [plain]
    elif native.recognise(source.text):
        if not (listed := _from_json(source)):
            return ()
    elif _SOLUTION_ROUTE.search(source.text):
        listed = _from_solution(source, instance)
        names = range(instance.n_nodes)
    elif (numbered := read_numbers(source)) is not None:
        listed = numbered
        names = _numbering(source, numbered, instance)
    else:
        listed = _from_table(source, known) or [list(_from_list(source, known))]
    if names is not instance.node_names.labels:
        node_of = {str(name): node for node, name in enumerate(names)}
    if not any(listed):
        raise source.error("there is no tour in this file")
    for line, name in (stop for route in listed for stop in route):
        if name not in node_of:
            could_be_an_id = re.fullmatch(r"-?\d+", name) or isinstance(names[0], str)
            error = UnknownNode if could_be_an_id else FileError
            raise error(source.path, f"the instance has no node {shortened(name)!r}", line)
    routes = (tuple(node_of[name] for _, name in route) for route in listed)
    return tuple(route for route in routes if route)


def read_numbers(source: Source) -> list[list[Stop]] | None:
    """The routes of a TSPLIB or GLNS tour file, or None if it is neither."""
    if glns := re.search(r"^[ \t]*Tour\s*:\s*\w*\[([^\]]*)\]", source.text, re.IGNORECASE | re.MULTILINE):
        line = source.line_at(glns.start(1))
        return [[(line, name) for name in glns[1].replace(",", " ").split()]]
    if not _TOUR_SECTION.search(source.text):
        return None
    section = next((e for e in entries(source, {"TOUR_SECTION"}) if e.key == "TOUR_SECTION"), None)
    if section is None:
        return None
    routes: list[list[Stop]] = [[]]
    first = source.line_at(section.data.start)
    for line, text in enumerate(source.text[section.data.start : section.data.end].split("\n"), first):
        for name in text.partition("#")[0].split():
            if name == "-1":
                routes.append([])
            else:
                plain = re.sub(r"^0+(?=\d)|\.0*$", "", name)  # 007 and 7.0 are 7
                routes[-1].append((line, plain))
    return routes


def _from_solution(source: Source, instance: Instance) -> list[list[Stop]]:
    """VRPLIB's ``.sol``. It leaves out the depot: the instance's own, or else node 0. Route k is that of vehicle k."""
    start = instance.problem.get("start")
    depots = [0] if start is None else np.ravel(start).tolist()
    routes: list[list[Stop]] = []
    for line, text in enumerate(source.text.split("\n"), 1):
        if not (match := _SOLUTION_ROUTE.match(text)):
            continue
        vehicle = int(match[1]) - 1 if len(depots) > 1 else 0
        if not 0 <= vehicle < len(depots):
            raise source.error(f"this is route {match[1]}, and there are {len(depots)} vehicles", line)
        routes.append([(line, name) for name in (str(depots[vehicle]), *match[2].replace(",", " ").split())])
    return routes


def _from_json(source: Source) -> list[list[Stop]]:
    """Empty for a solution without stops."""
    with source.blame():
        data = parse_json(source.text)
        check_version({"version": 1} | data, VERSION)
    if data.get("routes") == [] and not data.get("tour") and data.get("cost") is not None:
        return []
    routes = data.get("routes") or [data.get("tour")]
    if not isinstance(routes, list) or not all(isinstance(route, list) for route in routes):
        raise source.error('expected "routes" or "tour" with a list of nodes')
    return [[(None, str(name)) for name in route] for route in routes]


def _from_table(source: Source, known: set[str]) -> list[list[Stop]]:
    """The routes in a table with ids, and perhaps the columns route and stop. Empty if there is no such table."""
    table = find_table(source, lambda t: t.surely_has("id") or t.surely_has("name"))
    table = table or find_table(source, lambda t: t.has("id"))
    if table is None:
        return []
    routes: dict[str, list[tuple[int, Stop]]] = {}  # each stop with its place
    spelling = {unicodedata.normalize("NFC", name.strip()): name for name in sorted(known)}  # as a cell gives each id
    ids = table.candidates(table.id_role or "id")
    if len(ids) > 1 and not table.surely_has(table.id_role or "id"):
        ids = [place for place in ids if place not in table.sure("stop")]  # which then holds the order
    column = ids[0] if len(ids) == 1 else table.place(table.id_role or "id")
    extra = [role for role in ("route", "stop") if table.has(role) and table.place(role) != column]
    for line, cells in table.cells_at([column, *map(table.place, extra)], filled=1 + len(extra)):
        row = dict(zip(extra, cells[1:]))
        place = row.get("stop", "0")
        if not re.fullmatch(r"[0-9]{1,9}", place):
            raise source.error(f"the stop must be a position in the route, not {shortened(place)!r}", line)
        name = unescape(cells[0])
        name = name if name in known else spelling.get(name, name)
        routes.setdefault(row.get("route", ""), []).append((int(place), (line, name)))
    return [[stop for _, stop in sorted(route, key=lambda pair: pair[0])] for route in routes.values()]


def _list_of_known(source: Source, known: set[str]) -> list[Stop] | None:
    """The stops of a plain list, or None as soon as a word is not the id of a node."""
    stops = []
    for line, name in _from_list(source, known):
        if name not in known:
            return None
        stops.append((line, name))
    return stops


def _from_list(source: Source, known: set[str]) -> Iterator[Stop]:
    """A plain list, without the header of a single column. It is lazy, so a long table is soon seen to be none."""
    top = source.text.partition("\n")[0]
    _, first = next(_words(source, known), (None, ""))
    has_header = first not in known and (meaning(top) in ("id", "name") or could_mean(top, "id"))
    return ((line, name) for line, name in _words(source, known) if line != 1 or not has_header)


def _words(source: Source, known: set[str]) -> Iterator[Stop]:
    """Ids between spaces, commas or line ends. They may hold such marks too, so the longest known one is taken."""
    ending = re.compile(r"$|[\s,;\]\"'#]")
    lengths = sorted({len(name) for name in known if name}, reverse=True)
    for line, text in enumerate(source.text.split("\n"), 1):
        at = 0
        while at < len(text):
            candidates = (text[at : at + length] for length in lengths)
            name = next((own for own in candidates if own in known and ending.match(text, at + len(own))), None)
            if name is None and text[at] == "#":
                break
            if name is None and (word := _WORD.match(text, at)):
                name = word[0]
            if name is not None:
                yield line, name
            at += len(name or " ")


def write_tsplib(result: Result) -> Iterator[str]:
    """Each route ends in -1."""
    numbers = tsplib_numbers(result.instance)
    routes = result.routes
    yield f"NAME : {lkh.name_of(result.instance.name)}"
    yield f"COMMENT : Length = {number(result.cost)} ({result.status})"
    yield "TYPE : TOUR"
    yield f"DIMENSION : {sum(map(len, routes))}"
    yield "TOUR_SECTION"
    for route in routes:
        yield from (str(numbers[node]) for node in route)
        yield "-1"
    yield "EOF"


def result_fields(result: Result, variables: bool = False) -> dict[str, Any]:
    knows_if_accepted = result.warm_start is not None and result.warm_start.accepted is not None
    has_more = result.has_own_objective or result.has_optional or result.times is not None
    version = VERSION if knows_if_accepted or has_more or variables else 1
    return {"format": "gtsp-mip-result", "version": version} | result.to_dict(variables=variables)


def write_json(result: Result, variables: bool = False) -> Iterator[str]:
    yield json.dumps(result_fields(result, variables), allow_nan=False)
