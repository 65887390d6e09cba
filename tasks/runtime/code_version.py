"""Which code made a result. The version number does not change with a desk's own edits."""

import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
# A writer, a page or the audit shapes a published set as much as a model does.
_PACKAGES = ("models", "data_checks", "tasks", "flows")
_SUFFIXES = (".py", ".css", ".json")


@cache
def source_sha256(root: Path = _ROOT) -> str:
    """A hash of koma's sources, the same on every platform."""
    found = (path for name in _PACKAGES for path in (root / name).rglob("*"))
    digest = hashlib.sha256()
    for path in sorted((p for p in found if p.suffix in _SUFFIXES), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
