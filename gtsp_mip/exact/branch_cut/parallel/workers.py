"""The two places where a task can run: a child process, and a worker of a Dask cluster."""

import contextlib
import queue
from collections.abc import Callable
from typing import Any, Protocol

from ....processes import ONE_THREAD, Child
from .tasks import Report, Task, forget, perform

_READY = "ready"


class WorkerLost(Exception):
    """Its task will never be reported."""


class Worker(Protocol):
    """It does one task at a time. No method waits, and any but `close` may raise `WorkerLost`."""

    def is_ready(self) -> bool:
        """Whether it has started."""

    def give(self, pickled_solver: bytes, task: Task) -> None: ...

    def report(self) -> Report | None:
        """That of its task, once it is done."""

    def close(self) -> None: ...


class _Server:
    """In the child. Its requests are a greeting, the pickled solver, and then tasks."""

    _pickled_solver = b""

    def __call__(self, request: str | bytes | Task, _: Callable[[object], None]) -> object:
        if isinstance(request, Task):
            try:
                return perform(self._pickled_solver, request)
            except Exception as error:  # a user's family may raise anything
                return WorkerLost(repr(error))
        if isinstance(request, bytes):
            self._pickled_solver = request
            return None
        return _READY


class LocalWorker(Worker):
    def __init__(self) -> None:
        try:
            self._child = Child(_Server(), ONE_THREAD)
        except OSError as error:  # there may be no room for another process
            raise WorkerLost(error) from None
        self._child.send(_READY)
        self._is_ready = False
        self._has_the_solver = False

    def is_ready(self) -> bool:
        self._is_ready = self._is_ready or self._answer() is not None
        return self._is_ready

    def give(self, pickled_solver: bytes, task: Task) -> None:
        if not self._has_the_solver:
            self._child.send(pickled_solver)
            self._has_the_solver = True
        self._child.send(task)

    def report(self) -> Report | None:
        return self._answer()

    def _answer(self) -> Any:
        try:
            answer = self._child.receive(timeout=0)
        except queue.Empty:
            return None
        except EOFError as error:
            raise WorkerLost(error) from None
        if isinstance(answer, WorkerLost):
            raise answer
        return answer

    def close(self) -> None:
        self._child.kill()


def addresses_of(client: Any) -> list[str]:
    """Those of a cluster's workers."""
    try:
        return sorted(client.nthreads())
    except Exception:  # Dask has many for a cluster that is gone
        return []


class DaskWorker(Worker):
    """Its tasks go to one of the cluster's workers for as long as that lives, since it keeps the solver."""

    def __init__(self, client: Any, number: int) -> None:
        addresses = addresses_of(client)
        if not addresses:
            raise WorkerLost("the cluster has no workers")
        self._client = client
        address = addresses[number % len(addresses)]
        self._placement = {"workers": [address], "allow_other_workers": True, "pure": False}
        self._solver: Any = None  # futures
        self._task: Any = None
        self._proof = ""

    def is_ready(self) -> bool:
        return True

    def give(self, pickled_solver: bytes, task: Task) -> None:
        self._proof = task.copy.proof
        try:
            self._solver = self._solver or self._client.scatter(pickled_solver, hash=False, broadcast=False)
            self._task = self._client.submit(perform, self._solver, task, **self._placement)
        except Exception as error:  # Dask has many for a cluster that is gone
            raise WorkerLost(error) from None

    def report(self) -> Report | None:
        if not self._task.done():
            return None
        try:
            return self._task.result()
        except Exception as error:
            raise WorkerLost(repr(error)) from None

    def close(self) -> None:
        with contextlib.suppress(Exception):
            from distributed import fire_and_forget

            self._client.cancel([future for future in (self._task, self._solver) if future is not None])
            fire_and_forget(self._client.submit(forget, self._proof, **self._placement))
