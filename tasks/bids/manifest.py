"""`manifest.json`: what made a set, and hashes by which to tell that it is whole."""

import contextlib
import hashlib
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from models.markets.scenarios import Scenarios
from tasks.bids.jepx import BIDS_FILE, BLOCKS_FILE
from tasks.bids.json_files import json_bytes
from tasks.bids.read import FORMAT_VERSION, read_files
from tasks.publishing.folders import current_set
from tasks.runtime import clock
from tasks.settings.schema import Settings

if TYPE_CHECKING:
    from tasks.bids.snapshot import Snapshot

_PACKAGES = (
    *("koma-bidding", "numpy", "numba", "scipy", "pandas", "highspy", "pyomo"),
    *("duckdb", "prefect", "great-expectations"),
)


def manifest(
    files: Mapping[str, bytes],
    settings: Settings,
    inputs: Iterable[Path] = (),
    scenarios: Scenarios | None = None,
    snapshot: "Snapshot | None" = None,
) -> bytes:
    """`files` is the rest of the set."""
    return json_bytes(
        {
            "version": FORMAT_VERSION,
            "created_at": clock.now().isoformat(timespec="seconds"),
            "versions": library_versions(),
            "seed": settings.scenarios.seed,
            "settings": settings.model_dump(mode="json"),
            "inputs": input_hashes(inputs, scenarios, snapshot),
            **({"options": snapshot.options} if snapshot else {}),
            "outputs": {name: _sha256(files[name]) for name in sorted(files)},
        }
    )


def input_hashes(
    inputs: Iterable[Path], scenarios: Scenarios | None, snapshot: "Snapshot | None" = None
) -> dict[str, str]:
    """The scenarios stand for the market history, and a snapshot for `inputs` as they were read."""
    if snapshot:
        hashes = snapshot.hashes
    else:
        hashes = {path.name: _sha256(path.read_bytes()) for path in inputs if path.is_file()}
    if scenarios:
        hashes["scenarios"] = _scenarios_sha256(scenarios)
    return dict(sorted(hashes.items()))


def spot_bids_sha256(folder: Path) -> str | None:
    """One hash for all that a spot set bids. None where nothing is published."""
    if current_set(folder) is None:
        return None
    return _sha256(b"".join(read_files(folder, BIDS_FILE, BLOCKS_FILE).values()))


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _scenarios_sha256(scenarios: Scenarios) -> str:
    spot, reserve = scenarios.spot_jpy_per_kwh, scenarios.reserve_jpy_per_kw_slot
    tables = [*(spot[key] for key in sorted(spot)), *(reserve[key] for key in sorted(reserve))]
    return _sha256(b"".join(t.astype("<f8").tobytes() for t in (scenarios.probability, *tables)))


def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
