"""Worker processes on this host. One that hangs or dies fails its call and is replaced."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any

import psutil

from tasks.runtime.solver_process import SolverProcess
from tasks.runtime.workers.base import T, Workers

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Each holds a fleet's plans, and a desk's host has other work too.
_MOST_BY_DEFAULT = 8


def usable_cores() -> int:
    process = psutil.Process()
    allowed = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count()
    return min(allowed or 1, _MOST_BY_DEFAULT)


class _LocalWorkers:
    def __init__(self, processes: list[SolverProcess], threads: ThreadPoolExecutor) -> None:
        self.size = len(processes)
        self._threads = threads
        self._idle: SimpleQueue[SolverProcess] = SimpleQueue()
        for process in processes:
            self._idle.put(process)

    def submit(
        self, function: Callable[..., T], *args: Any, what: str = "", limit_s: float | None = None
    ) -> Future[T]:
        def call() -> T:
            process = self._idle.get()
            try:
                return process.call(function, *args, limit_s=limit_s, what=what)
            finally:
                self._idle.put(process)

        return self._threads.submit(call)


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """Leaving kills whatever still runs."""
    with _single_threaded_children(), ThreadPoolExecutor(count) as threads, ExitStack() as stack:
        processes = [stack.enter_context(SolverProcess()) for _ in range(count)]
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        yield _LocalWorkers(processes, threads)


@contextmanager
def _single_threaded_children() -> Iterator[None]:
    """The processes fill the cores already. BLAS reads these as it loads, so they are inherited."""
    unset = [name for name in _THREAD_VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            os.environ.pop(name, None)
