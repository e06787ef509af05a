"""Running a command, and turning whatever ends it into a message and an exit code."""

import sys
import warnings
from typing import Any

from .codes import ExitCode
from .streams import protect


def run_command() -> Any:
    """Carry out the command with protected streams, and give its exit code."""
    output = protect("stdout")
    protect("stderr")
    code = _run()
    output.flush()
    if output.failure and not isinstance(output.failure, BrokenPipeError):  # a reader that leaves early is no fault
        print(f"error: standard output cannot be written: {output.failure.strerror}", file=sys.stderr)
        code = code or ExitCode.BAD_INPUT
    return code


def _run() -> Any:
    from ..problem.display import printable
    from ..problem.errors import GtspError, InputWarning, OutOfMemory, is_lack_of_memory
    from .app import app

    show_others = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in shown:  # a command may pose its problem several times
            shown.add(str(message))
            print(f"warning: {printable(message)}", file=sys.stderr)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
    try:
        return app(prog_name="gtsp-mip")
    except SystemExit as end:
        return end.code
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except Exception as error:
        if not isinstance(error, GtspError) and not is_lack_of_memory(error):
            raise
        print(f"error: {printable(error if isinstance(error, GtspError) else OutOfMemory())}", file=sys.stderr)
        return ExitCode.BAD_INPUT
