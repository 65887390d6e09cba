"""The state in which the fleet begins a delivery day, and where that knowledge comes from."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

from models.day.desk import Desk
from models.errors import InputError
from models.fleet.case import FleetState
from tasks.bids.state import carried, carried_state
from tasks.desk.state import read_actual_state, stated_days, stated_levels_mwh
from tasks.workspace import Workspace


@dataclass(frozen=True)
class OpeningState:
    # None: as the fleet file says.
    state: FleetState | None
    source: str
    warnings: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()


def opening_state(workspace: Workspace, desk: Desk, delivery_date: date) -> OpeningState:
    """The desk's actual state, else the day before's latest sound plan, else the fleet file."""
    planned = _planned_state(workspace, desk, delivery_date)
    if planned.state is None and desk.ponds:
        planned = _with_last_levels(workspace, desk, delivery_date, planned)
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
        if found := carried(workspace, delivery_date):
            source = f"the {found.folder.name} set for {day_before}"
            return OpeningState(found.read, source, found.warnings)
    except InputError as error:
        reason = f"The plan for {day_before} is unusable, so the fleet file's state stands. {error}"
        return OpeningState(None, "the fleet file", fallbacks=(reason,))
    # A workspace's first day is expected to begin from the fleet file; a later one is not.
    earlier = (path.parent.name < str(day_before) for path in workspace.root.glob("bids/*/spot"))
    gap = (
        f"Nothing is published for {day_before}, so the units begin as the fleet file says. "
        "If they will stand otherwise, give their state in state.csv."
    )
    return OpeningState(None, "the fleet file", (gap,) if desk.units and any(earlier) else ())


def _with_last_levels(
    workspace: Workspace, desk: Desk, delivery_date: date, opening: OpeningState
) -> OpeningState:
    """A pond that was not bid has stood still, so its last known level beats `initial_mwh`."""
    stated = stated_levels_mwh(workspace, desk, delivery_date)
    unknown = {pond.name for pond in desk.ponds} - stated.keys()
    levels_mwh, warnings = {}, []
    for day, known_mwh in _known_levels(workspace, desk, delivery_date):
        for name in sorted(unknown & known_mwh.keys()):
            unknown.remove(name)
            levels_mwh[name] = known_mwh[name]
            warnings.append(
                f"{name} begins at its last known level, {known_mwh[name]:g} MWh at the start of "
                f"{day}. If it will stand otherwise, give its level in state.csv."
            )
        if not unknown:
            break
    if not levels_mwh:
        return opening
    units = {unit.name: unit.initial for unit in desk.units if unit.initial}
    return replace(
        opening,
        state=FleetState(units, levels_mwh),
        source=f"{opening.source}, with the last known levels",
        warnings=(*opening.warnings, *warnings),
    )


def _known_levels(
    workspace: Workspace, desk: Desk, delivery_date: date
) -> Iterator[tuple[date, Mapping[str, float]]]:
    """Levels at the start of earlier days, the latest first, and measured before planned."""
    measured, planned = set(stated_days(workspace)), set()
    for path in workspace.root.glob("bids/*/spot"):
        with suppress(ValueError):
            planned.add(date.fromisoformat(path.parent.name) + timedelta(days=1))
    for day in sorted((each for each in measured | planned if each < delivery_date), reverse=True):
        # An old record that is damaged must not stop today's bids: the warning names the one used.
        with suppress(InputError):
            if day in measured:
                yield day, stated_levels_mwh(workspace, desk, day)
        with suppress(InputError):
            if state := carried_state(workspace, day):
                yield day, state.levels_mwh
