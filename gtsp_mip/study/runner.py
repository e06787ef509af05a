"""Planning a study, and running it on local processes or on a Dask cluster."""

import json
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, TextIO, Unpack, cast

from ..api.problem_files import poses_a_problem, read_files
from ..dask_clusters import connect
from ..formats.reading import read
from ..formats.text.paths import PathLike, check_path
from ..formulations import DYNAMIC_PROGRAM
from ..formulations.catalogue import Builder
from ..heuristics.choice import GivenMethod
from ..problem.errors import InputError, expecting, warn
from ..problem.instance import Instance
from ..problem.making import make_problem
from ..problem.optional import COLUMNS
from ..problem.problem import Variant
from ..problem.timing import TIME_COLUMNS
from ..problem.validation import as_list, check_callback, check_count, check_number
from ..run.log import SILENT, Log, opened
from ..solvers.options import checked_options
from ..solvers.worker import check_name
from .entries import Entry, formulation_entries, method_entries
from .results import DEFINITIONS, Record, appending, definitions_in
from .tasks import LOG_KEY, Task, checksum, perform

Subject = Instance | PathLike | tuple[Instance, Variant]
Counter = Callable[[int, int], object]

_PAYLOADS = "payloads"  # among the settings of the grid, until each task has taken them


@poses_a_problem
def run_study(
    instances: Iterable[Subject],
    results: PathLike,
    *,
    formulations: Sequence[str | Builder] | Mapping[str, str | Builder] = (),
    methods: Sequence[GivenMethod] | Mapping[str, GivenMethod] = (),
    solvers: Sequence[str] = (),
    warm_starts: Sequence[GivenMethod | None] | Mapping[str, GivenMethod | None] = (),
    seeds: Sequence[int] = (0,),
    time_limit: float = 60,
    jobs: int = 1,
    scheduler: str | None = None,
    callback: Counter | None = None,
    options: Mapping[str, Any] | None = None,
    log: PathLike | TextIO | bool | None = None,
    **variant: Unpack[Variant],
) -> list[Record]:
    """Run every combination that `results` does not hold yet, and return the records of all of them.

    Parameters
    ----------
    instances
        Instances or their files. A pair of an instance and a dict gives that one its own problem keywords.
    results
        A JSON Lines file. Each run is appended as soon as it ends.
    formulations, solvers, warm_starts
        Crossed with each other. Each has the default of `solve` if it is empty.
    methods
        Searches. If only these are given, nothing is solved exactly. Formulations, methods and warm starts are as for
        `solve` and `search`, in a list or in a dict by the names that the report is to use. A function that has changed
        since an earlier study is run anew, with a warning.
    jobs, scheduler
        The number of local processes, or the address of a Dask scheduler whose workers have this package.
    callback
        Called with the number of finished runs and the total.
    options
        For every solver, as in `solve`. Runs with other options are other runs.
    log
        A file or a text stream, or True for standard error. Each solve's log is appended when its run ends.

    Examples
    --------
    >>> records = gtsp.run_study([gtsp.read("examples/six-nodes.json")], "study.jsonl", formulations=["kara-f1"])
    >>> records[0]["cost"]
    23
    """
    check_number("the time limit", time_limit, 0)
    check_callback(callback)
    check_path(results)
    grid = _grid(
        formulation_entries(formulations),
        method_entries(methods, "methods"),
        as_list(solvers, "solvers"),
        method_entries(warm_starts, "warm_starts"),
    )
    if options is not None:
        grid = _with_options(grid, options)
    seeds = as_list(seeds, "seeds")
    for seed in seeds:
        check_count("the seed", seed, 0)
    # Each instance reads them.
    variant = cast(Variant, {key: list(each) if isinstance(each, Iterator) else each for key, each in variant.items()})
    runs = [settings | {"seed": seed, "time_limit": time_limit} for settings, seed in product(grid, seeds)]
    tasks = [task for subject in as_list(instances, "instances") for task in _tasks(subject, variant, runs)]
    if isinstance(log, str | os.PathLike) and Path(log).resolve() == Path(results).resolve():
        raise InputError(f"{log}: the log and the results need a file each")
    with opened(log, append=True) as own_log:
        return run_tasks(tasks, results, jobs, scheduler, callback, own_log)


def _with_options(grid: list[dict[str, Any]], options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """They are checked now for each solver. Without any, the settings stay as they are, and so do their keys."""
    solvers = dict.fromkeys(settings["solver"] for settings in grid if "solver" in settings)
    for solver in solvers:
        checked_options(solver, options)
    if options and not solvers:
        raise InputError("options are for solvers, and this study has only methods")
    extra = {"options": dict(options)} if options else {}
    return [settings | extra if "solver" in settings else settings for settings in grid]


def _grid(
    formulations: list[Entry], methods: list[Entry], solvers: list[str], warm_starts: list[Entry]
) -> list[dict[str, Any]]:
    """The settings of each search and each solve."""
    for solver in solvers:
        check_name(solver)
    grid = [_settings(method=method) for method in methods]
    if formulations or solvers or warm_starts or not methods:
        combinations = product(formulations or [Entry(None)], solvers or ["highs"], warm_starts or [Entry("auto")])
        for formulation, solver, start in combinations:
            grid.append(_settings(formulation=formulation, solver=Entry(solver), warm_start=start))
    return grid


def _settings(**entries: Entry) -> dict[str, Any]:
    """Those of built-in entries are only their names, so that the keys of their runs never change."""
    settings: dict[str, Any] = {keyword: entry.name for keyword, entry in entries.items()}
    if defined := {keyword: entry for keyword, entry in entries.items() if entry.definition}:
        settings[DEFINITIONS] = {keyword: entry.definition for keyword, entry in defined.items()}
        settings[_PAYLOADS] = {keyword: entry.payload for keyword, entry in defined.items()}
    return settings


def _tasks(subject: Subject, variant: Variant, runs: list[dict[str, Any]]) -> list[Task]:
    """All runs on one instance. The first of each named formulation also solves its LP."""
    with expecting("an instance with its own keywords is a pair of it and a dict"):
        given, own = subject if isinstance(subject, tuple) else (subject, Variant())
        posed = variant | own
    read_files(cast(dict[str, Any], posed))
    instance = read(given) if isinstance(given, str | os.PathLike) else given
    problem = make_problem(instance, posed)  # to refuse it now, and not in each run
    if posed.get("precedence") is not None:
        posed["precedence"] = problem.variant["precedence"]  # as a plain list
    if posed.get("demands") is not None or posed.get("capacity") is not None:  # a table's are not in its checksum
        posed["demands"] = problem.variant.get("demands")
    for keyword in (*COLUMNS, *TIME_COLUMNS):  # a table's are not in its checksum either
        if values := problem.variant.get(keyword):
            posed[keyword] = values  # type: ignore[literal-required]
    if "capacity" in posed:  # as plain numbers
        posed["capacity"] = problem.variant.get("capacity")
    if (travel_times := problem.variant.get("travel_times")) is not None:
        posed["travel_times"] = travel_times
    digest = checksum(instance)
    relaxed: set[str | None] = {None, DYNAMIC_PROGRAM}
    tasks = []
    for settings in runs:
        formulation = settings.get("formulation")
        recorded = dict(settings)
        payloads = recorded.pop(_PAYLOADS, {})
        tasks.append(Task(instance, digest, recorded, dict(posed), formulation not in relaxed, payloads=payloads))
        relaxed.add(formulation)
    return tasks


def run_tasks(
    tasks: Iterable[Task],
    results: PathLike,
    jobs: int = 1,
    scheduler: str | None = None,
    callback: Counter | None = None,
    log: Log = SILENT,
) -> list[Record]:
    """The record of each task: from the results file if it is there, and otherwise from a run that is added to it."""
    check_count("jobs", jobs)
    wanted = {task.identity()["key"]: task for task in tasks}
    with appending(results) as (known, append):
        done = {record["key"]: record for record in known if record["key"] in wanted}
        waiting = [replace(task, with_log=bool(log)) for key, task in wanted.items() if key not in done]
        _warn_of_changes(known, waiting)
        report = callback or (lambda *_: None)
        report(len(done), len(wanted))
        with closing(_on_dask(waiting, scheduler) if scheduler and waiting else _locally(waiting, jobs)) as records:
            for record in records:
                text = record.pop(LOG_KEY, "")
                append(record)
                log.write(f"=== {record['instance']}: {json.dumps(record['settings'])}\n{text}")
                done[record["key"]] = record
                report(len(done), len(wanted))
    return [done[key] for key in wanted]


def _warn_of_changes(known: list[Record], waiting: list[Task]) -> None:
    earlier = {item for record in known for item in definitions_in(record["settings"])}
    now = {item for task in waiting for item in definitions_in(task.settings)} - earlier
    for _, name in sorted({entry for entry, _ in now} & {entry for entry, _ in earlier}):
        warn(f"{name} is not what it was in earlier runs of this study, so it is run anew. The old records stay")


def _locally(tasks: list[Task], jobs: int) -> Generator[Record, None, None]:
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(perform, task, cancelled) for task in tasks]):
            yield future.result()
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _on_dask(tasks: list[Task], scheduler: str) -> Generator[Record, None, None]:
    """Instances travel with their tasks, so workers need no shared files. Dask reruns those of a lost worker."""
    with connect(scheduler) as client:
        import distributed

        futures = {client.submit(perform, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield futures[future].record("crashed", "it brought down several Dask workers")
            except Exception as error:  # not the run's fault, so it is not recorded and will be tried again
                raise InputError(f"the Dask cluster at {scheduler} could not run a task: {error!r}") from None
