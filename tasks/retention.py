"""What koma deletes when it is old. A set that was live or sent is never among it."""

import shutil
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from tasks.bids.read import is_live
from tasks.bids.standing import SENT
from tasks.market.kept import kept_files
from tasks.runtime import clock
from tasks.settings.operations import OperationSettings
from tasks.workspace import Workspace

_SHELVED = "earlier/*-[0-9][0-9][0-9]"


def expired(workspace: Workspace, operations: OperationSettings) -> list[Path]:
    """Files under raw/ that the store does not rest on, and replaced sets that were never live."""
    return [
        *_raw_files(workspace, operations.keep_raw_days),
        *_earlier_sets(workspace, operations.keep_earlier_days),
    ]


def prune(workspace: Workspace, operations: OperationSettings) -> list[Path]:
    """Delete what has expired, and return it."""
    paths = expired(workspace, operations)
    for path in paths:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    return paths


def _raw_files(workspace: Workspace, days: int) -> Iterator[Path]:
    kept = kept_files(workspace)
    return (path for path in (*kept.superseded, *kept.refused) if _is_older(path, days))


def _earlier_sets(workspace: Workspace, days: int) -> Iterator[Path]:
    # Nothing under reports/ was ever bid. A set that cannot tell counts as live.
    studies = workspace.root.glob(f"reports/**/{_SHELVED}")
    shelved = workspace.root.glob(f"bids/*/{_SHELVED}")
    bids = (each for each in shelved if not (each.name.startswith(SENT) or is_live(each)))
    return (folder for folder in sorted([*studies, *bids]) if _is_older(folder, days))


def _is_older(path: Path, days: int) -> bool:
    return days > 0 and path.stat().st_mtime < (clock.now() - timedelta(days=days)).timestamp()
