"""A new store from the copies under raw/, in place of one that is damaged."""

import shutil
from pathlib import Path

from models.errors import InputError
from tasks.market.archive import RawFile
from tasks.market.kept import kept_files, received_as
from tasks.market.pipeline import Pipeline
from tasks.runtime import clock
from tasks.runtime.locks import hold
from tasks.store.connection import DEFAULT_WAIT_S, connect, is_corrupt, store_exists
from tasks.tables.text import read_bytes
from tasks.workspace import Workspace

_WAIT_S = 600.0


def rebuild_if_corrupt(workspace: Workspace, or_missing: bool = False) -> tuple[str, ...]:
    """Returns what the desk should know, or nothing if the store is sound."""

    def is_needed() -> bool:
        return is_corrupt(workspace.database) or (or_missing and not workspace.database.exists())

    if not is_needed():
        return ()
    with hold(workspace, "rebuild", _WAIT_S, "rebuilding the store"):
        # Another run may have done it while this one waited.
        return _rebuild(workspace) if is_needed() else ()


def _rebuild(workspace: Workspace) -> tuple[str, ...]:
    """Built aside, so that a run that is killed leaves no half store to be taken for whole."""
    draft = Workspace(workspace.scratch / "rebuild")
    shutil.rmtree(draft.root, ignore_errors=True)
    try:
        files, pipeline = kept_files(workspace).needed, Pipeline(draft, DEFAULT_WAIT_S)
        lacking = [path for path in files if not _load(pipeline, path)]
        with connect(draft.database, write=True) as connection:
            connection.execute("CHECKPOINT")
        aside = _set_aside(workspace.database)
        draft.database.replace(workspace.database)
    finally:
        shutil.rmtree(draft.root, ignore_errors=True)
    loaded = len(files) - len(lacking)
    said = [f"{workspace.database.name} was rebuilt from {loaded} file(s) under raw/."]
    if aside:
        said[0] += f" The damaged store is kept as {aside.name}."
    if lacking:
        names = ", ".join(path.relative_to(workspace.root).as_posix() for path in lacking)
        said.append(f"The rebuilt store lacks {names}, which must be ingested again.")
    return tuple(said)


def _load(pipeline: Pipeline, path: Path) -> bool:
    try:
        file = RawFile(received_as(path), read_bytes(path))
    except InputError:
        return False
    # What damaged the store may have reached the copies, whose names carry their hashes.
    is_intact = file.name == path.name or file.sha256[:12] in path.name
    return is_intact and pipeline.load(file).error is None


def _set_aside(database: Path) -> Path | None:
    aside = database.with_name(f"{database.name}.corrupt-{clock.now():%Y%m%d-%H%M%S}")
    # Left in place, the old journal would be replayed into the new store.
    if (journal := Path(f"{database}.wal")).exists():
        journal.replace(f"{aside}.wal")
    return database.replace(aside) if store_exists(database) else None
