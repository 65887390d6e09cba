"""Short connections. A DuckDB writer locks out every other process, so none is kept open."""

import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock, Timeout

from models.errors import KomaError
from tasks.store import schema
from tasks.workspace import Workspace

DEFAULT_WAIT_S = 30.0

_POLL_S = 0.05
# DuckDB lets threads write side by side, and each would then add the same rows.
_THIS_PROCESS = threading.RLock()
# DuckDB would otherwise download an extension when a query seems to need one.
_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}
# How DuckDB says "in use": on POSIX, on Windows, and within one process.
_BUSY_SIGNS = (
    "could not set lock",
    "used by another process",
    "already open in",
    "different configuration",
    "file handle conflict",
)


class StoreError(KomaError):
    """The store could not be opened, read or written. It holds what it held before."""


class StoreBusyError(StoreError):
    """Another process kept the store for longer than we would wait."""


def store_exists(database: Path) -> bool:
    return database.is_file() and database.stat().st_size > 0


@contextmanager
def connect(
    database: Path, *, write: bool = False, wait_s: float = DEFAULT_WAIT_S
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the store at the current schema version. An uncommitted transaction is rolled back."""
    give_up_at = time.monotonic() + wait_s
    if not _THIS_PROCESS.acquire(timeout=wait_s):
        raise _busy(database, TimeoutError("held by another thread"))
    try:
        if write and not store_exists(database):
            _create(database, wait_s)
        with closing(_open_current(database, write, give_up_at)) as connection:
            yield connection
    except (duckdb.Error, OSError) as error:
        raise StoreError(_explain(database, error)) from error
    finally:
        _THIS_PROCESS.release()


def _open_current(database: Path, write: bool, give_up_at: float) -> duckdb.DuckDBPyConnection:
    connection = _open(database, write, give_up_at)
    try:
        # It would be drawn on standard output, in the middle of an export.
        connection.execute("SET enable_progress_bar = false")
        version, known = schema.stored_version(connection), len(schema.MIGRATIONS)
        if version > known:
            raise StoreError(
                f"{database} has schema version {version}, written by a newer koma; this one "
                f"knows up to {known}. Upgrade koma. The store has not been touched."
            )
        if version < known:
            if not write:
                connection.close()
                return _open_current(database, True, give_up_at)
            schema.migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _open(database: Path, write: bool, give_up_at: float) -> duckdb.DuckDBPyConnection:
    while True:
        try:
            return duckdb.connect(str(database.resolve()), read_only=not write, config=_CONFIG)
        except duckdb.Error as error:
            if not any(sign in str(error).lower() for sign in _BUSY_SIGNS):
                raise
            if time.monotonic() >= give_up_at:
                raise _busy(database, error) from error
        time.sleep(_POLL_S)


def _create(database: Path, wait_s: float) -> None:
    """Build the empty store aside: a file killed while its header is written never opens again."""
    scratch = Workspace(database.parent).scratch
    scratch.mkdir(parents=True, exist_ok=True)
    draft = scratch / "new-store.duckdb"
    try:
        with FileLock(scratch / "new-store.lock", timeout=wait_s):
            if store_exists(database):
                return
            for leftover in (draft, Path(f"{draft}.wal"), Path(f"{database}.wal")):
                leftover.unlink(missing_ok=True)
            with closing(duckdb.connect(str(draft.resolve()), config=_CONFIG)) as connection:
                schema.migrate(connection)
                connection.execute("CHECKPOINT")
            draft.replace(database)
    except Timeout as error:
        raise _busy(database, error) from error


def _busy(database: Path, error: Exception) -> StoreBusyError:
    return StoreBusyError(
        f"{database} is in use by another process. Close the program that has it open, or let "
        f"the other run finish, and try again. ({_first_line(error)})"
    )


def _explain(database: Path, error: Exception) -> str:
    reason = _first_line(error)
    if any(sign in reason.lower() for sign in ("not a valid duckdb", "corrupt", "enough bytes")):
        remedy = "Restore it from a backup, or move it away and ingest the files under raw/ again."
    else:
        remedy = "Nothing was lost. Check free disk space and permissions, and try again."
    return f"{database} could not be used: {reason.rstrip('.')}. {remedy}"


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
