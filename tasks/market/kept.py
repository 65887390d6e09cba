"""Which of the copies under raw/ the store rests on. The others may go when they are old."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from tasks.workspace import Workspace

_REFUSED = "quarantine"
# These publishers issue a file again under the same name, with more days in it.
_REISSUING = ("jepx", "occto", "eprx")
_KEPT_NAME = re.compile(r"(?P<stem>.*)\.(?P<hash>[0-9a-f]{12})(?P<suffix>\.[^.]*)?")


@dataclass(frozen=True)
class KeptFiles:
    # Oldest first, so that a later revision has the last word.
    needed: tuple[Path, ...]
    superseded: tuple[Path, ...]
    refused: tuple[Path, ...]


def kept_files(workspace: Workspace) -> KeptFiles:
    """A file that the desk ingested, or put under raw/ by hand, is always needed."""
    found = [p for p in workspace.raw.rglob("*") if p.is_file() and not p.name.startswith(".")]
    found.sort(key=lambda path: (path.stat().st_mtime, path))

    refused = [path for path in found if path.parent.name == _REFUSED]
    refused_names = {path.name for path in refused}
    issues = defaultdict(list)
    for path in found:
        if path.parent.name in _REISSUING and _KEPT_NAME.fullmatch(path.name):
            if path.name in refused_names:
                refused.insert(0, path)
            else:
                issues[path.parent, received_as(path)].append(path)
    superseded = []
    for paths in issues.values():
        # The largest stays too, in case a copy of the workspace has lost the files' times.
        largest = max(reversed(paths), key=lambda path: path.stat().st_size)
        superseded += [path for path in paths[:-1] if path != largest]
    spare = {*refused, *superseded}
    needed = tuple(path for path in found if path not in spare)
    return KeptFiles(needed, tuple(superseded), tuple(refused))


def received_as(path: Path) -> str:
    """The name without the hash that the copy was given."""
    parts = _KEPT_NAME.fullmatch(path.name)
    return parts["stem"] + (parts["suffix"] or "") if parts else path.name
