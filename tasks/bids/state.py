"""`final_state.json`: where a day's plan leaves the fleet at midnight, for the next day."""

from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

from models.fleet.case import FleetState
from models.fleet.units import Phase, UnitState
from tasks.bids.json_files import json_bytes
from tasks.bids.manifest import spot_bids_sha256
from tasks.bids.read import FORMAT_VERSION, read_files, read_summary, readable, versioned
from tasks.publishing.folders import current_set
from tasks.workspace import Workspace

STATE_FILE = "final_state.json"


def state_bytes(delivery_date: date, state: FleetState) -> bytes:
    units = {
        name: asdict(unit) | {"phase": Phase(unit.phase).name.lower()}
        for name, unit in state.units.items()
    }
    levels_mwh = {name: float(level) for name, level in state.levels_mwh.items()}
    return json_bytes(
        {
            "version": FORMAT_VERSION,
            "delivery_date": delivery_date,
            "units": units,
            "levels_mwh": levels_mwh,
        }
    )


def state_in(data: bytes) -> FleetState:
    body = versioned(data)
    units = {
        name: UnitState(**(fields | {"phase": Phase[fields["phase"].upper()]}))
        for name, fields in body["units"].items()
    }
    return FleetState(units, body["levels_mwh"])


def carried_from(workspace: Workspace, delivery_date: date) -> Path | None:
    """The set that holds the latest plan for the day before `delivery_date`.

    That is the reserve set, which knows what cleared, unless the spot bids have changed since.
    """
    day_before = delivery_date - timedelta(days=1)
    spot, reserve = (workspace.bids(day_before, market) for market in ("spot", "reserve"))
    summary = read_summary(reserve)
    if summary and spot_bids_sha256(spot) in (None, summary.get("spot_bids_sha256")):
        return reserve
    return spot if current_set(spot) else None


def carried_state(workspace: Workspace, delivery_date: date) -> FleetState | None:
    """The planned state at the start of `delivery_date`, if the day before has a plan."""
    folder = carried_from(workspace, delivery_date)
    if folder is None:
        return None
    with readable(folder):
        return state_in(read_files(folder, STATE_FILE)[STATE_FILE])
