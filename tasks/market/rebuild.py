"""A new store from the copies under raw/, in place of one that is damaged."""

import shutil
from datetime import datetime
from pathlib import Path

from models.errors import InputError
from tasks.market.archive import RawFile, write_whole
from tasks.market.kept import kept_files, received_as
from tasks.market.pipeline import Pipeline
from tasks.runtime import clock
from tasks.runtime.locks import hold
from tasks.store.connection import DEFAULT_WAIT_S, connect, is_corrupt, store_exists
from tasks.tables.text import read_bytes
from tasks.workspace import Workspace

_WAIT_S = 600.0
# These hold a file for every morning, and bids can be made without the old ones.
_DAILY = ("occto", "jma", "open-meteo")


def rebuild_if_corrupt(
    workspace: Workspace, or_missing: bool = False, until: datetime | None = None
) -> tuple[str, ...]:
    """Returns what the desk should know, or nothing if the store is sound.

    The daily downloads that have not been reached by `until` are left to `finish_rebuild`.
    """

    def is_needed() -> bool:
        return is_corrupt(workspace.database) or (or_missing and not workspace.database.exists())

    if not is_needed():
        return ()
    with hold(workspace, "rebuild", _WAIT_S, "rebuilding the store"):
        # Another run may have done it while this one waited.
        return _rebuild(workspace, until) if is_needed() else ()


def finish_rebuild(workspace: Workspace) -> tuple[str, ...]:
    """Load what a rebuild had no time for."""
    if not (listing := _left_over(workspace)).exists():
        return ()
    paths = [workspace.raw / name for name in listing.read_text(encoding="utf-8").splitlines()]
    loaded = sum(_load(Pipeline(workspace, DEFAULT_WAIT_S), path) for path in paths)
    listing.unlink()
    return (f"Loaded {loaded} of the {len(paths)} download(s) that were left.",) if paths else ()


def _left_over(workspace: Workspace) -> Path:
    return workspace.scratch / "rebuild-left.txt"


def _rebuild(workspace: Workspace, until: datetime | None) -> tuple[str, ...]:
    """Built aside, so that a run that is killed leaves no half store to be taken for whole."""
    draft = Workspace(workspace.scratch / "rebuild")
    shutil.rmtree(draft.root, ignore_errors=True)
    try:
        files, pipeline = kept_files(workspace).needed, Pipeline(draft, DEFAULT_WAIT_S)
        left = [path for path in files if until and path.parent.name in _DAILY]
        lacking = [path for path in files if path not in left and not _load(pipeline, path)]
        while left and until and clock.now() < until:
            if not _load(pipeline, newest := left.pop()):
                lacking.append(newest)
        listing = "".join(f"{path.relative_to(workspace.raw)}\n" for path in left)
        write_whole(_left_over(workspace), listing.encode())
        with connect(draft.database, write=True) as connection:
            connection.execute("CHECKPOINT")
        aside = _set_aside(workspace.database)
        draft.database.replace(workspace.database)
    finally:
        shutil.rmtree(draft.root, ignore_errors=True)
    loaded = len(files) - len(lacking) - len(left)
    said = [f"{workspace.database.name} was rebuilt from {loaded} file(s) under raw/."]
    if aside:
        said[0] += f" The damaged store is kept as {aside.name}."
    if lacking:
        names = ", ".join(path.relative_to(workspace.root).as_posix() for path in lacking)
        said.append(f"The rebuilt store lacks {names}, which must be ingested again.")
    if left:
        said.append(
            f"There was no time for {len(left)} older download(s); `koma rebuild` loads them."
        )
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
