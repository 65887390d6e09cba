"""The desk, settings and opening state that a published set was planned with."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.assets import Contract
from models.fleet.case import FleetState
from tasks.bids.changes import SHAPING, changes_since
from tasks.bids.opening import opening_state
from tasks.bids.read import read_manifest
from tasks.bids.snapshot import Snapshot, is_table, table_in
from tasks.desk.load import load_desk
from tasks.desk.trades import read_trades
from tasks.settings.schema import Settings
from tasks.workspace import Workspace


@dataclass(frozen=True)
class AsPlanned:
    desk: Desk
    settings: Settings
    state: FleetState | None
    trades: tuple[Contract, ...]
    # Names the tables that now say otherwise about the day, and which version counts.
    note: str


def as_planned(
    workspace: Workspace, settings: Settings, desk: Desk, day: date, folder: Path
) -> AsPlanned:
    """A set from a release that kept no inputs has to do with today's."""
    then = read_manifest(folder)["settings"]
    with suppress(ValidationError, KeyError):
        parsed = Settings.model_validate({section: then[section] for section in SHAPING})
        settings = settings.model_copy(update={name: getattr(parsed, name) for name in SHAPING})
    bearing = changes_since(workspace, day, folder, lookahead=False).bearing
    edited = ", ".join(
        name for name in bearing if is_table(name, ()) and table_in(name) != "trades"
    )
    with suppress(InputError):
        if kept := Snapshot.kept_in(folder):
            with kept.as_workspace(day) as place:
                old = load_desk(place)
                note = edited and f"{edited} edited since: settled as planned"
                return AsPlanned(old, settings, kept.opening, read_trades(place, old, day), note)
    note = edited and f"{edited} edited since: no copy was kept, so today's is used"
    return AsPlanned(desk, settings, opening_state(workspace, desk, day).state, (), note)
