"""Which code made a result. The version number does not change with a desk's own edits."""

import hashlib
from functools import cache
from pathlib import Path

import models


@cache
def models_sha256() -> str:
    """A hash of the sources of `models`, the same on every platform."""
    root = Path(models.__file__).parent
    digest = hashlib.sha256()
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
