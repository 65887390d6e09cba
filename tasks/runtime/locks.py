"""Locks between processes. The system drops them when their holder dies, so none goes stale."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from filelock import FileLock, Timeout

from models.errors import KomaError
from tasks.workspace import Workspace


class BusyError(KomaError):
    """Another process holds a lock."""


@contextmanager
def hold(workspace: Workspace, name: str, wait_s: float, what: str) -> Iterator[None]:
    """Hold the lock `name`. `what` completes the message "Another koma process is ..."."""
    folder = workspace.scratch / "locks"
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / f"{name}.lock")
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        raise BusyError(
            f"Another koma process is {what} in {workspace.root}. Let it finish, or stop it."
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_held(workspace: Workspace, name: str) -> bool:
    try:
        with hold(workspace, name, 0, name):
            return False
    except BusyError:
        return True


def day_lock(market: str, delivery_date: date) -> str:
    return f"run-{market}-{delivery_date}"
