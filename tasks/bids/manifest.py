"""`manifest.json`: what made a set, and hashes by which to tell that it is whole."""

import contextlib
import hashlib
import platform
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib import metadata
from pathlib import Path

from models.market import JST
from models.scenarios import Scenarios
from tasks.bids.jepx import BIDS_FILE, BLOCKS_FILE
from tasks.bids.json_files import json_bytes
from tasks.bids.read import FORMAT_VERSION, read_files
from tasks.publish import current_set
from tasks.settings.schema import Settings

_PACKAGES = (
    *("koma-bidding", "numpy", "numba", "scipy", "pandas", "highspy", "pyomo"),
    *("duckdb", "prefect", "great-expectations"),
)
# A webhook's address is its password, and sets get passed around.
_PRIVATE_WORDS = ("webhook", "token", "password", "secret")


def manifest(
    files: Mapping[str, bytes],
    settings: Settings,
    inputs: Iterable[Path] = (),
    scenarios: Scenarios | None = None,
    created_at: datetime | None = None,
) -> bytes:
    """`files` is the rest of the set. The scenarios' hash stands for the market history."""
    hashes = {path.name: _sha256(path.read_bytes()) for path in inputs if path.is_file()}
    if scenarios:
        hashes["scenarios"] = _scenarios_sha256(scenarios)
    return json_bytes(
        {
            "version": FORMAT_VERSION,
            "created_at": (created_at or datetime.now(JST)).isoformat(timespec="seconds"),
            "versions": _versions(),
            "seed": settings.scenarios.seed,
            "settings": {
                name: {key: _shown(key, value) for key, value in section.items()}
                for name, section in settings.model_dump(mode="json").items()
            },
            "inputs": dict(sorted(hashes.items())),
            "outputs": {name: _sha256(files[name]) for name in sorted(files)},
        }
    )


def spot_bids_sha256(folder: Path) -> str | None:
    """One hash for all that a spot set bids. None where nothing is published."""
    if current_set(folder) is None:
        return None
    return _sha256(b"".join(read_files(folder, BIDS_FILE, BLOCKS_FILE).values()))


def _shown(key: str, value: object) -> object:
    return "(set)" if value and any(word in key for word in _PRIVATE_WORDS) else value


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _scenarios_sha256(scenarios: Scenarios) -> str:
    spot, reserve = scenarios.spot_jpy_per_kwh, scenarios.reserve_jpy_per_kw_slot
    tables = [*(spot[key] for key in sorted(spot)), *(reserve[key] for key in sorted(reserve))]
    return _sha256(b"".join(t.astype("<f8").tobytes() for t in (scenarios.probability, *tables)))


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
