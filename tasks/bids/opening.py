"""The state in which the fleet begins a delivery day, and where that knowledge comes from."""

from dataclasses import dataclass
from datetime import date, timedelta

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import FleetState
from tasks.bids.state import carried_from, carried_state
from tasks.desk.state import read_actual_state, stated_days
from tasks.workspace import Workspace


@dataclass(frozen=True)
class OpeningState:
    # None: as the fleet file says.
    state: FleetState | None
    source: str
    warnings: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()


def opening_state(workspace: Workspace, desk: Desk, delivery_date: date) -> OpeningState:
    """The desk's actual state, else the day before's reserve or spot set, else the fleet file."""
    planned = _planned_state(workspace, desk, delivery_date)
    if delivery_date not in stated_days(workspace):
        return planned
    state = read_actual_state(workspace, desk, delivery_date, planned.state)
    source = f"the desk's actual state, and {planned.source} for whatever that leaves out"
    return OpeningState(state, source, planned.warnings, planned.fallbacks)


def _planned_state(workspace: Workspace, desk: Desk, delivery_date: date) -> OpeningState:
    if desk.days_are_free:
        return OpeningState(None, "the fleet file, in which every unit is free")
    day_before = delivery_date - timedelta(days=1)
    try:
        if folder := carried_from(workspace, delivery_date):
            source = f"the {folder.name} set for {day_before}"
            return OpeningState(carried_state(workspace, delivery_date), source)
    except InputError as error:
        reason = f"The plan for {day_before} is unusable, so the fleet file's state stands. {error}"
        return OpeningState(None, "the fleet file", fallbacks=(reason,))
    # A workspace's first day is expected to begin from the fleet file; a later one is not.
    earlier = (path.parent.name < str(day_before) for path in workspace.root.glob("bids/*/spot"))
    gap = (
        f"Nothing is published for {day_before}, so the units begin as the fleet file says. "
        "If they will stand otherwise, give their state in state.csv."
    )
    return OpeningState(None, "the fleet file", (gap,) if any(earlier) else ())
