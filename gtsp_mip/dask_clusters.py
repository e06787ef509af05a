"""The connection to a Dask cluster, for a study or a proof."""

from typing import Any

from .problem.errors import InputError

_CONNECT_SECONDS = 10  # after which a scheduler that has not answered is taken for a wrong address


def connect(scheduler: str) -> Any:
    """A client, to be closed by a ``with``. It does not become the default of the user's own code."""
    if not isinstance(scheduler, str):
        raise InputError(f"scheduler is the address of a Dask scheduler, not {type(scheduler).__name__}")
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask: install the dask extra, pip install ".[dask]"') from None
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
