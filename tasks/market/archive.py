"""Copies under raw/: every file as it was received, and those that were set aside, with a note."""

import hashlib
import os
import re
import threading
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath

from models.errors import KomaError
from tasks.workspace import Workspace

_UNSAFE_IN_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]')


@dataclass(frozen=True)
class RawFile:
    name: str
    content: bytes
    # Why parts of a download are not in it.
    gaps: tuple[str, ...] = ()

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def __repr__(self) -> str:
        return f"RawFile({self.name!r}, {len(self.content)} bytes)"


def keep(workspace: Workspace, folder: str, file: RawFile) -> Path:
    """The name carries part of the hash: versions stand side by side, repeats cost nothing."""
    name = PurePath(_UNSAFE_IN_NAMES.sub("_", file.name))
    path = workspace.raw / folder / f"{name.stem[:50]}.{file.sha256[:12]}{name.suffix[:8]}"
    if not path.exists():
        write_whole(path, file.content)
    return path


def set_aside(workspace: Workspace, file: RawFile, reason: str) -> Path:
    """Returns the note, which stands beside the copy."""
    copy = keep(workspace, "quarantine", file)
    note = copy.with_name(f"{copy.name}.why.txt")
    write_whole(note, f"{reason}\n".encode("utf-8-sig", "replace"))
    return note


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{os.getpid()}-{threading.get_ident()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise KomaError(
            f"{path} could not be written: {error.strerror}. Check free disk space and permissions."
        ) from error
