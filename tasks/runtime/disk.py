"""The last of the disk belongs to the bids, which need under a megabyte."""

import shutil
from pathlib import Path

_MB = 1_000_000
# Prefect's database and its journal grow by megabytes in a run, and its UI unpacks to 17.
_PREFECT_NEEDS_MB = 50


def too_full_for_prefect(home: Path) -> str | None:
    """Why Prefect should not write in this folder, if it should not."""
    existing = next(path for path in (home, *home.absolute().parents) if path.exists())
    free_mb = shutil.disk_usage(existing).free / _MB
    if free_mb >= _PREFECT_NEEDS_MB:
        return None
    return f"Only {free_mb:.1f} MB of disk is free, so Prefect is left off to keep it for the bids."
