"""Short connections. A DuckDB writer locks out every other process, so none is kept open."""

import os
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
# DuckDB's own words, which it never translates.
_CORRUPT_SIGNS = (
    "not a valid duckdb database",
    "corrupt database file",
    "could not read enough bytes",
    "could not read all bytes",
    "failure while replaying wal",
    "serialization error",
)
_OTHER_FORMAT_SIGN = "database file with version number"


class StoreError(KomaError):
    """The store could not be opened, read or written. It holds what it held before."""


class StoreBusyError(StoreError):
    """Another process kept the store for longer than we would wait."""


class StoreCorruptError(StoreError):
    """The file itself is damaged, so waiting will not help."""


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
        raise _unusable(database, error) from error
    finally:
        _THIS_PROCESS.release()


def is_corrupt(database: Path) -> bool:
    """Reads every value, because DuckDB checks a block only when a query needs it.

    A store that is in use, or that fails for another reason, is left for its next reader to judge.
    """
    if not store_exists(database):
        return database.is_file()
    try:
        with connect(database, wait_s=0) as connection:
            for table in (*schema.KEYS, "loads", "revisions"):
                connection.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {table}").fetchall()
    except StoreError as error:
        return isinstance(error, StoreCorruptError)
    return False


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
                if not all(os.access(path, os.W_OK) for path in (database, database.parent)):
                    return _migrated_copy(database)
                return _open_current(database, True, give_up_at)
            schema.migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _migrated_copy(database: Path) -> duckdb.DuckDBPyConnection:
    """An old store in a folder that may only be read, brought up to date in memory."""
    copy, quoted = duckdb.connect(config=_CONFIG), str(database.resolve()).replace("'", "''")
    copy.execute(f"""
        SET enable_progress_bar = false; ATTACH '{quoted}' AS held (READ_ONLY);
        COPY FROM DATABASE held TO memory; DETACH held""")
    schema.migrate(copy)
    return copy


def _open(database: Path, write: bool, give_up_at: float) -> duckdb.DuckDBPyConnection:
    """The system words "in use" in its own language, so whatever may pass is tried again."""
    while True:
        try:
            return duckdb.connect(str(database.resolve()), read_only=not write, config=_CONFIG)
        # Those words may not even be UTF-8.
        except (duckdb.Error, UnicodeDecodeError) as error:
            allowed = os.access(database, os.W_OK if write else os.R_OK)
            if not allowed or _says(error, *_CORRUPT_SIGNS, _OTHER_FORMAT_SIGN):
                raise _unusable(database, error) from error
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


def _unusable(database: Path, error: Exception) -> StoreError:
    problem = f"{database} could not be used: {_first_line(error).rstrip('.')}."
    if _says(error, *_CORRUPT_SIGNS):
        return StoreCorruptError(
            f"{problem} Run `koma rebuild` to set it aside and ingest the files under raw/ again."
        )
    return StoreError(
        f"{problem} Nothing was lost. Check free disk space and permissions, and try again."
    )


def _says(error: Exception, *signs: str) -> bool:
    return any(sign in str(error).lower() for sign in signs)


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
