"""How a command tells a script what happened."""

from enum import IntEnum


class ExitCode(IntEnum):
    DONE = 0
    BAD_INPUT = 2  # as for bad usage
    NO_SUCH_TOUR = 3  # the problem is infeasible, or the tour to check is invalid
    NONE_FOUND = 4
    INTERRUPTED = 130  # as a shell reports Ctrl-C
