"""One hash of all that a day's plan depends on, by which a run knows that it has been made."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from models.fleet.case import DayCase, FleetState
from models.markets.awards import Odds
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import input_hashes, library_versions
from tasks.bids.snapshot import Snapshot
from tasks.bids.state import state_bytes
from tasks.runtime.code_version import source_sha256
from tasks.settings.schema import Settings
from tasks.workspace import Workspace

# The sections of koma.toml that shape a set by another way than through the prices.
_SHAPING = {"plan", "reserve", "settlement", "participant", "report"}


def inputs_digest(
    workspace: Workspace,
    settings: Settings,
    files: Iterable[Path],
    case: DayCase,
    state: FleetState | None,
    more: Iterable[bytes] = (),
    odds: Odds | None = None,
    snapshot: Snapshot | None = None,
) -> str:
    """Equal digests give equal bids. `more` and `odds` are whatever else the plan reads.

    A snapshot stands in for `files`, which may have been edited since they were read.
    """
    hashes = input_hashes(files, case.scenarios, snapshot)
    hashes.pop(workspace.settings_file.name, None)
    made_from = {
        "code": source_sha256(),
        "versions": library_versions(),
        "inputs": hashes,
        "not_ready": case.not_ready,
        "settings": settings.model_dump(mode="json", include=_SHAPING),
    }
    opening = state_bytes(case.delivery_date, state or FleetState())
    tables_read = _odds_bytes(odds or case.scenarios.odds)
    return hashlib.sha256(
        b"".join([json_bytes(made_from), opening, *more, *tables_read])
    ).hexdigest()


def _odds_bytes(odds: Odds) -> Iterator[bytes]:
    for each in odds.values():
        yield each.default_jpy_per_kw_slot.tobytes() + each.chance.tobytes()
        if each.past:
            yield each.past.knots.tobytes() + each.past.awarded_mw.tobytes()
