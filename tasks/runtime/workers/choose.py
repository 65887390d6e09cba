"""Where independent work runs."""

from contextlib import AbstractContextManager, nullcontext

from tasks.runtime.loopback import is_loopback
from tasks.runtime.workers.base import ThisProcess, Workers
from tasks.runtime.workers.local import local_workers, usable_cores


def uses_dask(dask_address: str, offline: bool) -> bool:
    """An offline run leaves a cluster on another host alone."""
    return bool(dask_address) and (not offline or is_loopback(dask_address))


def open_workers(
    dask_address: str = "", offline: bool = False, count: int | None = None
) -> AbstractContextManager[Workers]:
    """The cluster, or else `count` processes: one a core by default, and for 0 this process."""
    if uses_dask(dask_address, offline):
        from tasks.runtime.workers.dask import dask_workers

        return dask_workers(dask_address)
    return nullcontext(ThisProcess()) if count == 0 else local_workers(count or usable_cores())
