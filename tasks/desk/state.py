"""state.csv: how units and ponds will really stand when a delivery day begins."""

from datetime import date

import numpy as np

from models.day.desk import Desk
from models.errors import FieldError, require
from models.fleet.assets import MEASURING_SLACK, Pond
from models.fleet.case import FleetState
from models.fleet.units import Phase, ThermalUnit, UnitState, steps_down
from models.markets.jepx import SLOT_MIN
from tasks.desk.fields import Lookup, name_key, read_choice
from tasks.desk.files import table_file
from tasks.desk.fleet import steady_state
from tasks.tables.table import Record, read_table
from tasks.workspace import Workspace

_COLUMNS = ("date", "name")
_OPTIONAL = ("state", "hours", "output_mw", "level_mwh")
_PHASES = {
    "on": Phase.RUN,
    "off": Phase.OFF,
    "starting": Phase.START,
    "stopping": Phase.STOP,
    "運転": Phase.RUN,
    "運転中": Phase.RUN,
    "停止": Phase.OFF,
    "停止中": Phase.OFF,
    "起動過程": Phase.START,
    "停止過程": Phase.STOP,
}


def read_actual_state(
    workspace: Workspace, desk: Desk, delivery_date: date, carried: FleetState | None = None
) -> FleetState | None:
    """The desk's rows for that day, laid over the carried state. None if there is neither."""
    path = table_file(workspace, "state")
    if path is None:
        return carried
    table = read_table(path, _COLUMNS, _OPTIONAL)
    table = table.take(table["date"].dates() == np.datetime64(delivery_date))
    if not len(table):
        return carried
    resources: list[ThermalUnit | Pond] = [*desk.units, *desk.ponds]
    lookup = Lookup({each.name: each for each in resources}, "a unit or a pond")
    units: dict[str, UnitState] = {}
    levels_mwh: dict[str, float] = {}
    for record in table.records([*_COLUMNS, *_OPTIONAL]):
        with record.located():
            found = lookup.read(record, "name")
            fresh = found.name not in units and found.name not in levels_mwh
            require(fresh, "name", "appears a second time for this date. Remove one row.")
            if isinstance(found, Pond):
                levels_mwh[found.name] = _level_mwh(record, found)
            else:
                units[found.name] = _unit_state(record, found)
    base = carried or FleetState({unit.name: unit.initial for unit in desk.units if unit.initial})
    return FleetState({**base.units, **units}, {**base.levels_mwh, **levels_mwh})


def stated_days(workspace: Workspace) -> list[date]:
    path = table_file(workspace, "state")
    if path is None:
        return []
    return sorted(set(read_table(path, _COLUMNS, _OPTIONAL)["date"].dates().tolist()))


def stated_levels_mwh(workspace: Workspace, desk: Desk, day: date) -> dict[str, float]:
    """That day's levels alone. Rows about anything else, even if since removed, are passed over."""
    path = table_file(workspace, "state")
    if path is None:
        return {}
    table = read_table(path, _COLUMNS, _OPTIONAL)
    ponds, levels_mwh = {name_key(pond.name): pond for pond in desk.ponds}, {}
    rows = table.take(table["date"].dates() == np.datetime64(day))
    for record in rows.records([*_COLUMNS, *_OPTIONAL]):
        if pond := ponds.get(name_key(record.texts["name"])):
            with record.located():
                levels_mwh[pond.name] = _level_mwh(record, pond)
    return levels_mwh


def _level_mwh(record: Record, pond: Pond) -> float:
    level_mwh = record.number("level_mwh")
    require(
        pond.may_begin_at(level_mwh),
        "level_mwh",
        f"is {level_mwh:g}. {pond.name} holds {pond.min_mwh:g} to {pond.max_mwh:g} MWh.",
    )
    return level_mwh


def _unit_state(record: Record, unit: ThermalUnit) -> UnitState:
    require(
        unit.initial is not None,
        "name",
        f"{unit.name} is free in the fleet file, so it takes no state. Set it on or off there.",
    )
    phase = read_choice(record, "state", _PHASES)
    if phase in (Phase.RUN, Phase.OFF):
        return steady_state(record, unit, phase == Phase.RUN, "hours", "output_mw", MEASURING_SLACK)
    elapsed_min = min(record.number("hours"), 1e6) * 60
    output_mw, done = record.number("output_mw"), steps_down(max(elapsed_min, 0), SLOT_MIN)
    starts = [mode.profile_mw for mode in unit.start_modes]
    # The output reached tells a hot start from a cold one.
    for mode, profile_mw in enumerate(starts if phase == Phase.START else [unit.stop_profile_mw]):
        if 1 <= done <= len(profile_mw) and abs(profile_mw[done - 1] - output_mw) < 0.05:
            return UnitState(phase, done * SLOT_MIN, 0.0, 0, profile_mw[done - 1], mode)
    raise FieldError(
        "output_mw",
        f"no profile of {unit.name} stands at {output_mw:g} MW after {elapsed_min / 60:g} hours. "
        "Give the hours done, and the profile's output in the last half hour of them.",
    )
