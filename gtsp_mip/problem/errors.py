"""The exceptions that the package raises, and helpers that word them."""

import difflib
import errno
import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

LONG_LIST = 40  # items that `some` shows, where the user must mend each of them
_MOST_COMPARED = 20_000  # names among which a near miss is sought: that takes a tenth of a second


class GtspError(Exception):
    """Base class of the package's errors. The message is meant for the end user."""


class InputError(GtspError, ValueError):
    """Data, a name or an option that cannot be used."""


class FileError(InputError):
    """A file that cannot be read or written. Carries its `path`, the `line` if known, and the `cause`."""

    def __init__(self, path: object, cause: str, line: int | None = None) -> None:
        super().__init__(str(path), cause, line)
        self.path = str(path)
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        place = f", line {self.line}" if self.line else ""
        return f"{self.path}{place}: {self.cause}"


class InvalidCertificate(FileError):
    """One that is false or damaged, or about another problem. It is not public."""


class WrongFormulation(InputError):
    """A user's model whose solutions are not the tours. It is not public."""


class TourError(InputError):
    """A tour that does not solve the problem as posed."""


class UnknownKeyword(InputError, TypeError):
    """A keyword that a function does not take."""


class SolverError(GtspError):
    """A solver that is missing, or that failed before there was any tour to return."""


class OutOfMemory(GtspError, MemoryError):
    """Memory ran out before there was anything to return."""

    def __str__(self) -> str:
        return "there is not enough memory for this instance"


class UnknownKey(GtspError, KeyError):
    """A block or a variable that a model does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


class UnknownIndex(UnknownKey, InputError, IndexError):
    """An entry that an array of expressions does not have."""


class InputWarning(UserWarning):
    """Input that is valid, and is taken as it stands, but is probably not what was meant."""


def warn(message: str) -> None:
    """Raise an `InputWarning` at the user's line that called the package."""
    package = __name__.partition(".")[0]
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)


def is_lack_of_memory(error: BaseException) -> bool:
    """Whether an error means that memory ran out. Loading a library or starting a thread says so in its own way."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    signs = ("failed to map segment", "cannot allocate memory", "can't start new thread", "bad_alloc")
    return isinstance(error, ImportError | RuntimeError) and any(sign in str(error).lower() for sign in signs)


@contextmanager
def expecting(what: str) -> Iterator[None]:
    """Around lines that only convert a user's argument: say `what` was expected, where Python or NumPy refuses it."""
    try:
        yield
    except GtspError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(f"{what} ({error})") from None


def check_known(kind: str, name: object, valid: Collection[str]) -> None:
    if not isinstance(name, str) or name not in valid:
        raise unknown_name(kind, name, valid)


def unknown_name(kind: str, name: object, valid: Collection[str], meant: str | None = None) -> InputError:
    """The error for a name that is not in a table, with the valid ones, and the one `meant` or else the nearest."""
    hint = did_you_mean(meant or str(name), valid)
    return InputError(f"unknown {kind} {name!r}{hint}; valid names: {', '.join(valid) or 'none'}")


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """A question in brackets, if some valid name is near, whatever its case."""
    spellings = {known.casefold(): known for known in islice(valid, _MOST_COMPARED)}
    close = difflib.get_close_matches(name.casefold(), spellings, n=1)
    return f" (did you mean {spellings[close[0]]}?)" if close else ""


def some(items: Iterable[object], most: int = 10) -> str:
    """The first few items, and how many more there are."""
    listed = list(items)
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(map(str, listed[:most])) + more
