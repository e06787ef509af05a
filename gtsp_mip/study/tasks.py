"""One run of a study: what identifies it, and carrying it out in a process of its own."""

import contextlib
import hashlib
import io
import json
import math
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..formulations import DYNAMIC_PROGRAM
from ..problem.arrays import Floats
from ..problem.display import tidy
from ..problem.errors import GtspError
from ..problem.instance import Instance
from ..problem.validation import MAX_NODES
from ..problem.views import cost_rows
from ..processes import ONE_THREAD, Child
from .machine import processor, versions
from .results import DEFINITIONS, FORMAT, VERSION, Record

LOG_KEY = "log"  # under which a run's log travels with its record. It is taken out before that is stored
_ANSWER_KEYS = (
    "status",
    "stopped_by",
    "cost",
    "bound",
    "gap",
    "seconds",
    "nodes",
    "routes",
    "warm_start_cost",
    "warm_start_accepted",
    "lp_bound",
)
_MATRICES = ("vehicle_costs", "travel_times")  # a record has only their hashes
_KEY_DIGITS = 24  # of a hash. Results files hold these keys, so it can never change
_OVERRUN = 1.2  # times its limit, that a run may take on a busy machine
_STARTING_SECONDS = 20  # and this, for its process and imports
_POLL_SECONDS = 0.2  # between looks at whether the study was cancelled
_KILOBYTES = 1024  # in a megabyte


def checksum(instance: Instance) -> str:
    """SHA-256 of the costs, the clusters and any problem of the instance's own, the same on every platform."""
    digest = hashlib.sha256()
    for block in _blocks_of_costs(instance):
        digest.update(np.ascontiguousarray(block, dtype="<f8").data)
    digest.update(json.dumps(instance.clusters).encode())
    if instance.problem.keys() - {"demands"}:  # those of a table pose nothing by themselves
        digest.update(_as_json(instance.problem).encode())
    return digest.hexdigest()


def _blocks_of_costs(instance: Instance) -> Iterable[Floats]:
    """The rows of the matrix. Where that is too large, the arcs stand for it, or the coordinates and the first row."""
    rows = cost_rows(instance)
    if instance.n_nodes <= MAX_NODES:
        return rows
    if graph := instance.graph:
        return [graph.tails, graph.heads, graph.costs]
    assert instance.geometry is not None
    is_barred = instance.geometry.is_barred
    return [
        instance.geometry.points,
        instance.geometry.left_at,
        next(rows),
        *([] if is_barred is None else [is_barred]),
    ]


def _as_json(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=lambda array: array.tolist())


@dataclass
class Task:
    """`settings` are the keywords of `search` if they name a method, and otherwise of `solve`.

    Where one of them is a name of the user's, `payloads` has a pickle of what it stands for.
    """

    instance: Instance
    checksum: str
    settings: dict[str, Any]
    variant: dict[str, Any] = field(default_factory=dict)
    with_lp: bool = False
    with_log: bool = False
    payloads: dict[str, bytes] = field(default_factory=dict)

    def identity(self) -> Record:
        """The part of a record that says what was run. Equal keys mean the same run."""
        problem = {key: value for key, value in self.variant.items() if key not in _MATRICES}
        for key in _MATRICES:
            if (matrices := self.variant.get(key)) is not None:
                problem[key] = hashlib.sha256(np.array(matrices, dtype="<f8").data).hexdigest()
        limit = {"time_limit": tidy(self.settings["time_limit"])}
        what = {
            "instance": self.instance.name,
            "checksum": self.checksum,
            "settings": self.settings | limit,
            "problem": problem,
        }
        text = _as_json(what)
        sizes = {"n_nodes": self.instance.n_nodes, "n_clusters": self.instance.n_clusters}
        key = hashlib.sha256(text.encode()).hexdigest()[:_KEY_DIGITS]
        return {"format": FORMAT, "version": VERSION, "key": key} | json.loads(text) | sizes

    def record(self, outcome: str, message: str | None = None, **answer: Any) -> Record:
        made_with = {"versions": dict(versions(self.settings.get("solver"))), "processor": processor()}
        blank = dict.fromkeys((*_ANSWER_KEYS, "solved_by", "peak_megabytes"))
        return self.identity() | {"outcome": outcome, "message": message} | blank | answer | made_with

    @property
    def patience(self) -> float:
        """Seconds after which a run that has not ended by itself is held to hang."""
        limited_steps = 2 if self.with_lp else 1
        return _OVERRUN * (self.settings["time_limit"] or math.inf) * limited_steps + _STARTING_SECONDS


def perform(task: Task, cancelled: threading.Event | None = None) -> Record:
    """Carry out a task, and give a record whatever happens to it. Local threads and Dask workers both call this."""
    child = Child(_serve, ONE_THREAD, scratch=True)
    deadline = time.monotonic() + task.patience
    try:
        child.send(task)
        while time.monotonic() < deadline and not (cancelled and cancelled.is_set()):
            with contextlib.suppress(queue.Empty):
                return child.receive(_POLL_SECONDS)
        return task.record("hung", f"no answer after {task.patience:.0f} s")
    except EOFError as error:
        hint = ", as happens when memory runs out" if str(error).endswith("signal 9") else ""
        return task.record("crashed", f"{error}{hint}")
    finally:
        child.kill()


def _serve(task: Task, send: Callable[[object], None]) -> None:
    with contextlib.suppress(OSError):  # if memory runs out, Linux should end this process and not the study
        Path("/proc/self/oom_score_adj").write_text("1000")
    try:
        send(task.record("done", **_answer(task), peak_megabytes=peak_megabytes()))
    except MemoryError:
        send(task.record("out_of_memory", "the run exhausted memory"))
    except Exception as error:
        send(task.record("error", str(error)) if isinstance(error, GtspError) else task.record("crashed", repr(error)))


def _answer(task: Task) -> dict[str, Any]:
    """In the child: the figures of a record. The solvers are imported only here, and before the clock starts."""
    from ..api.comparing import means_another_objective
    from ..api.models import build
    from ..api.relaxing import relax, warm_up
    from ..api.searching import search
    from ..api.solving import solve

    import_module("scipy.optimize")
    settings = task.settings | {keyword: pickle.loads(payload) for keyword, payload in task.payloads.items()}
    settings.pop(DEFINITIONS, None)
    log = io.StringIO() if task.with_log else None
    if "method" in settings:
        result = search(task.instance, **settings, **task.variant)
    else:
        import_module("..exact.branch_cut.tree", __package__)
        if settings["formulation"] not in (None, "gsec", DYNAMIC_PROGRAM) or settings["solver"] != "highs":
            warm_up(settings["solver"])
        result = solve(task.instance, log=log, **settings, **task.variant)

    figures = result.to_dict()
    figures["warm_start_cost"] = tidy(result.warm_start.cost) if result.warm_start else None
    figures["warm_start_accepted"] = result.warm_start.accepted if result.warm_start else None
    if task.with_lp:
        with contextlib.suppress(GtspError):
            model = build(task.instance, settings["formulation"], **task.variant)
            lp = relax(model, time_limit=settings["time_limit"], log=log)
            figures["lp_bound"] = lp.bound if lp.status == "optimal" else None
    answer = {key: figures.get(key) for key in (*_ANSWER_KEYS, "message")}
    answer |= {key: figures[key] for key in ("objective", "sense", "skipped") if key in figures}
    if callable(settings.get("formulation")):
        answer["own_objective"] = means_another_objective(build(task.instance, settings["formulation"], **task.variant))
    if log is not None:
        answer[LOG_KEY] = log.getvalue()
    return answer | {"solved_by": result.formulation or result.method}


def peak_megabytes() -> int | None:
    """The peak resident size of this process, where Linux tells it."""
    if sys.platform != "linux":
        return None
    _, _, after_title = Path("/proc/self/status").read_text().partition("VmHWM:")
    return int(after_title.split()[0]) // _KILOBYTES
