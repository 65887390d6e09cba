"""Put a set of files in place all at once, or not at all.

The set is written beside its folder and renamed into place. No system can swap two folders in one
portable step, so the old set first steps aside to `.<name>.previous`. A process that dies in
between leaves it there, whole: readers find it, and the next publisher puts it back.
"""

import contextlib
import hashlib
import os
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from tenacity import retry, retry_if_exception_type, stop_after_attempt, wait_fixed

from models.errors import KomaError
from tasks.runtime.locks import hold
from tasks.workspace import Workspace

_LOCK_WAIT_S = 60


class PublishError(KomaError):
    """The new set is not in place. The set that was there, if any, still is."""


def publish(workspace: Workspace, folder: Path, files: Mapping[str, bytes]) -> None:
    """Make `folder` hold exactly these files. What it held moves to `earlier/` beside it."""
    if not files or any(name != Path(name).name or name in ("", "..") for name in files):
        raise ValueError(f"A set needs files with plain names, not {sorted(files)}.")
    try:
        with _lock(workspace, folder):
            _tidy(folder)
            try:
                _write(_staged(folder), files)
                _swap(folder)
            finally:
                # Whatever cannot be tidied now is tidied by the next publisher.
                with contextlib.suppress(OSError):
                    _tidy(folder)
    except OSError as error:
        raise PublishError(
            f"Could not publish {folder}: {error.strerror or error}. Any earlier set is "
            "unchanged. Check the free space and permissions there, then run again."
        ) from error


def current_set(folder: Path) -> Path | None:
    """Where the published set can be read, also after a crash. None if there is none."""
    # The folder is tried again in case a swap ended between the first two looks.
    return next((path for path in (folder, _previous(folder), folder) if path.is_dir()), None)


def recover(workspace: Workspace) -> list[Path]:
    """Put back every set that a killed publisher left aside, and return their folders."""
    restored = []
    for pattern in ("bids/*/.*.previous", "reports/**/.*.previous"):
        for previous in sorted(workspace.root.glob(pattern)):
            folder = previous.with_name(previous.stem.removeprefix("."))
            with contextlib.suppress(OSError), _lock(workspace, folder):
                missing = not folder.exists()
                _tidy(folder)
                restored += [folder] * missing
    return restored


def _staged(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.new")


def _previous(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def _lock(workspace: Workspace, folder: Path) -> contextlib.AbstractContextManager[None]:
    relative = Path(os.path.relpath(folder, workspace.root)).as_posix()
    name = hashlib.sha256(os.fsencode(relative)).hexdigest()[:16]
    return hold(workspace, f"publish-{name}", _LOCK_WAIT_S, f"publishing {relative}")


def _tidy(folder: Path) -> None:
    """Finish or undo a swap, and drop a set that never got as far as one."""
    if _previous(folder).exists() and not folder.exists():
        _rename(_previous(folder), folder)
    if _staged(folder).exists():
        shutil.rmtree(_staged(folder))
    if _previous(folder).exists():
        _shelve(_previous(folder), folder, "earlier")


def _write(staged: Path, files: Mapping[str, bytes]) -> None:
    staged.mkdir(parents=True)
    for name, data in files.items():
        with (staged / name).open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
    _sync(staged)


def _swap(folder: Path) -> None:
    if folder.exists():
        try:
            _rename(folder, _previous(folder))
        except PermissionError as error:
            kept = _shelve(_staged(folder), folder, "unpublished")
            raise PublishError(
                f"{folder} cannot be replaced, most likely because one of its files is open in "
                f"Excel. The new set is whole in {kept}. Close the file and run again."
            ) from error
    _rename(_staged(folder), folder)
    _sync(folder.parent)


def _shelve(source: Path, folder: Path, shelf: str) -> Path:
    """Keep a set under the next free number."""
    (folder.parent / shelf).mkdir(exist_ok=True)
    places = (folder.parent / shelf / f"{folder.name}-{number:03}" for number in count(1))
    place = next(path for path in places if not path.exists())
    _rename(source, place)
    return place


# On Windows a virus scanner or indexer holds new files for a moment.
@retry(
    retry=retry_if_exception_type(PermissionError),
    stop=stop_after_attempt(10),
    wait=wait_fixed(0.1),
    reraise=True,
)
def _rename(source: Path, target: Path) -> None:
    source.rename(target)


def _sync(directory: Path) -> None:
    """Make a folder's entries survive a power cut, where the system can open folders."""
    with contextlib.suppress(OSError):
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
