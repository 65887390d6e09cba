"""Locks between processes. The system drops them when their holder dies, so none goes stale."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from models.errors import KomaError
from tasks.workspace import Workspace


class BusyError(KomaError):
    """Another process holds a lock."""


@contextmanager
def hold(workspace: Workspace, name: str, wait_s: float, what: str) -> Iterator[None]:
    """Hold the lock `name`. `what` completes the message "Another koma process is ..."."""
    path = _path(workspace, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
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
    """Also answers in a workspace that may only be read."""
    try:
        with hold(workspace, name, 0, name):
            return False
    except BusyError:
        return True
    except OSError:
        return _is_held_by_writer(_path(workspace, name))


def _is_held_by_writer(path: Path) -> bool:
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError), path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
    return False


def _path(workspace: Workspace, name: str) -> Path:
    return workspace.scratch / "locks" / f"{name}.lock"


def day_lock(market: str, delivery_date: date) -> str:
    return f"run-{market}-{delivery_date}"
