"""Calls on a Dask cluster, each a Prefect task run through prefect-dask."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect_dask import DaskTaskRunner

from models.errors import InputError
from tasks.runtime.code_version import source_sha256
from tasks.runtime.solver_process import SolverTimeoutError
from tasks.runtime.workers import remote
from tasks.runtime.workers.base import T, Workers, WorkersLostError

_WAIT_S = 20.0
_REMEDY = "Start the cluster, or empty dask_address under [operations] to work on this host."


@task(name="work-on-dask", task_run_name="{what}", cache_policy=NO_CACHE, persist_result=False)
def work_on_dask(request: bytes, what: str) -> bytes:
    """Both ways go as bytes, or Prefect would walk through every array in search of futures."""
    return remote.answer(request)


class _DaskWorkers:
    def __init__(self, runner: DaskTaskRunner, size: int, waiters: ThreadPoolExecutor) -> None:
        self.size = size
        self._runner, self._waiters = runner, waiters

    def submit(
        self, function: Callable[..., T], *args: Any, what: str = "", limit_s: float | None = None
    ) -> Future[T]:
        what = what or getattr(function, "__name__", "the call")
        if self._runner.client.status != "running":
            raise self._lost()
        # Here and not in a waiter, because the flow run that the task belongs to is this thread's.
        parameters = {"request": pickle.dumps((function, args)), "what": what}
        running = self._runner.submit(work_on_dask, parameters)

        def wait() -> T:
            try:
                result: T = pickle.loads(running.result(limit_s))
            except TimeoutError:
                running.wrapped_future.cancel()
                raise SolverTimeoutError(
                    f"The Dask cluster did not finish {what} in the {limit_s:.0f} s allowed."
                ) from None
            except CancelledError:
                raise self._lost() from None
            return result

        return self._waiters.submit(wait)

    def _lost(self) -> WorkersLostError:
        return WorkersLostError(f"The Dask scheduler at {self._runner.address} is gone. {_REMEDY}")


@contextmanager
def dask_workers(address: str, wait_s: float = _WAIT_S) -> Iterator[Workers]:
    """The workers of a running scheduler. They must have the same koma installed as this host."""
    with ExitStack() as stack:
        # Entered first, so that the client closes, and frees the waiters, before they are joined.
        waiters = stack.enter_context(ThreadPoolExecutor(256))
        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": wait_s})
        stack.enter_context(runner)
        yield _DaskWorkers(runner, _count_workers(runner, address, wait_s), waiters)


def _count_workers(runner: DaskTaskRunner, address: str, wait_s: float) -> int:
    try:
        client = runner.client
    except ValueError as error:
        raise InputError(
            f"dask_address under [operations] is {address!r}, which Dask cannot read ({error}). "
            'Write it as "tcp://host:port".'
        ) from None
    except OSError:
        raise WorkersLostError(f"No Dask scheduler answers at {address}. {_REMEDY}") from None
    try:
        client.wait_for_workers(1, timeout=wait_s)
    except TimeoutError:
        raise WorkersLostError(
            f"The Dask scheduler at {address} has no workers. {_REMEDY}"
        ) from None
    try:
        versions = client.run(source_sha256)
    except ImportError:
        versions = {"each worker": ""}
    if other := [worker for worker, version in versions.items() if version != source_sha256()]:
        raise WorkersLostError(
            f"Install this host's koma on {', '.join(other)} of the Dask cluster at {address}, "
            "and restart there. Other code would give other results."
        )
    return len(versions)
