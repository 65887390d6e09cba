"""Numba's cache of compiled code saves time. The lack of a place for it must not cost the bids."""

# ruff: noqa: PTH103, PTH111, PTH117, PTH118, PTH120  (pathlib is barred from models)

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

_ROOM_BYTES = 50_000_000


def find_a_place() -> None:
    """Numba refuses to import a cached function unless it has a folder to write in."""
    beside_the_code = os.path.join(os.path.dirname(__file__), "__pycache__")
    if _is_writable(os.environ.get("NUMBA_CACHE_DIR") or beside_the_code):
        return
    with suppress(OSError, StopIteration):
        folder = os.environ["NUMBA_CACHE_DIR"] = next(filter(_is_writable, _other_places()))
        if numba := sys.modules.get("numba"):
            numba.config.CACHE_DIR = folder


@cache
def spare_the_disk() -> None:
    """Numba would take the last free bytes, and then fail the call that it was compiling for."""
    from numba.core.caching import Cache

    save = Cache.save_overload

    def save_if_there_is_room(self: Any, *args: Any) -> None:
        with suppress(OSError):
            if shutil.disk_usage(self.cache_path).free > _ROOM_BYTES:
                save(self, *args)

    Cache.save_overload = save_if_there_is_room


def _other_places() -> Iterator[str]:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(caches):
        yield os.path.join(caches, "numba")
    if sys.platform != "win32":
        # Numba runs what it finds there, so a folder that another user could fill will not do.
        shared = os.path.join(tempfile.gettempdir(), f"koma-numba-{os.getuid()}")
        if _is_writable(shared):
            found = os.lstat(shared)
            if found.st_uid == os.getuid() and not found.st_mode & 0o022:
                yield shared
    yield tempfile.mkdtemp(prefix="koma-numba-")


def _is_writable(folder: str) -> bool:
    try:
        os.makedirs(folder, mode=0o755, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
