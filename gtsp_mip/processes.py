"""A child process that answers requests, can be killed at any moment, and never outlives its parent.

Unlike `multiprocessing`, it does not import the user's main script, so that needs no ``__main__`` guard.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

Handler = Callable[[Any, Callable[[object], None]], None]

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")  # for an environment

_GREETING = b"gtsp-mip: answers follow\n"  # anything before it was printed as Python started, by a sitecustomize say
_CLOSED = "closed"
# The pipes move to descriptors of their own before any import. What a library prints then cannot mix with the
# answers, and nothing that touches standard input waits for the thread that reads requests, as it would on Windows.
_BOOT = """
import os, pickle, sys
requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = pickle.load(requests)
from gtsp_mip.processes import serve
serve(requests, answers)
"""


class Child:
    """Calls ``handler(request, send)`` in another process for each request. Both must be picklable."""

    def __init__(self, handler: Handler, environment: dict[str, str] | None = None) -> None:
        """`environment` is added to that of this process."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | (environment or {}),
            start_new_session=True,
        )
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # Threads do the piping, so that a slow start or a full pipe cannot hold up the caller.
        threading.Thread(target=_write, args=(self._outbox, self._process.stdin), daemon=True).start()
        threading.Thread(target=_read_answers, args=(self._process.stdout, self._inbox), daemon=True).start()
        self.send([os.path.abspath(path) for path in sys.path])  # noqa: PTH100
        self.send(handler)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, request: object) -> None:
        self._outbox.put(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))

    def receive(self, timeout: float) -> Any:
        """The next answer. Raises `queue.Empty` if none came in time, and `EOFError` if the child is gone."""
        answer = self._inbox.get(timeout=timeout)
        if answer is _CLOSED:
            self._inbox.put(_CLOSED)
            code = self._process.wait()
            raise EOFError(f"its process was ended by signal {-code}" if code < 0 else f"exit code {code}")
        return answer

    def interrupt(self) -> None:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGINT)

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            _kill_group(self._process.pid)
        self._outbox.put(_CLOSED)
        self._process.wait()


def _kill_group(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        os.killpg(leader, signal.SIGKILL)


def _write(outbox: queue.SimpleQueue[Any], stream: IO[bytes]) -> None:
    with contextlib.suppress(OSError), stream:
        while (data := outbox.get()) is not _CLOSED:
            stream.write(data)
            stream.flush()


def _read(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(_CLOSED)


def _read_answers(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with contextlib.suppress(OSError):
        while (line := stream.readline()) and not line.endswith(_GREETING):
            pass
    _read(stream, inbox)


def serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    """The child's main loop."""
    answers.write(_GREETING)
    signal.signal(signal.SIGINT, lambda *_: None)
    handler = pickle.load(requests)
    inbox = queue.SimpleQueue[Any]()

    def listen() -> None:
        _read(requests, inbox)
        _kill_group(os.getpid())  # the parent is gone

    def send(answer: object) -> None:
        answers.write(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
        answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    while (request := inbox.get()) is not _CLOSED:
        handler(request, send)
