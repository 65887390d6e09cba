"""How a running backtest tells the command line, or a log, how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Called with the plans that have been settled and the number in all.
Progress = Callable[[int, int], None]

# Out of the tasks' own module: prefect-dask pickles a task with the globals that it names.
_listener: ContextVar[Progress | None] = ContextVar("backtest_listener", default=None)


@contextmanager
def progress_to(listener: Progress) -> Iterator[None]:
    """Follow the backtests that run inside. A flow's parameters cannot carry a function."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def current_listener() -> Progress | None:
    return _listener.get()


def by_tenths(listener: Progress) -> Progress:
    """For a log: passes on only the first news of each tenth of the work."""
    told: set[int] = set()

    def progress(done: int, total: int) -> None:
        if (tenth := 10 * done // total) not in told:
            told.add(tenth)
            listener(done, total)

    return progress
