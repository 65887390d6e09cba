"""`final_state.json`: where a day's plan leaves the fleet at midnight, for the next day."""

from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

from models.fleet.case import FleetState
from models.fleet.units import Phase, UnitState
from tasks.bids.json_files import json_bytes
from tasks.bids.read import FORMAT_VERSION, read_files, readable, versioned
from tasks.bids.standing import Latest, latest_plan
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


def carried(workspace: Workspace, delivery_date: date) -> Latest[FleetState] | None:
    """The planned state at the start of `delivery_date`, from the day before's latest plan."""

    def final_state(folder: Path) -> FleetState:
        with readable(folder):
            return state_in(read_files(folder, STATE_FILE)[STATE_FILE])

    return latest_plan(workspace, delivery_date - timedelta(days=1), final_state)


def carried_state(workspace: Workspace, delivery_date: date) -> FleetState | None:
    found = carried(workspace, delivery_date)
    return found.read if found else None
