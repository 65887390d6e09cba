"""The fleet file, and the table of warm and cold starts that extends it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from models.errors import InputError, require
from models.fleet.fuel import CARBON, fuel_kind
from models.fleet.heat_rates import CostFit, FitError
from models.fleet.units import LONG_AGO_MIN, Phase, StartMode, ThermalUnit, UnitState
from tasks.desk.fields import Lookup, Names, name_key, read_area, read_choice, read_name
from tasks.desk.heat_rates import with_heat_rates
from tasks.desk.plausible import odd_costs, require_megawatts
from tasks.tables.limits import require_within
from tasks.tables.reading import going_on
from tasks.tables.table import Record, read_table

MAX_UNITS = 2_000
# These bound the size of a unit's graph of states.
_MAX_BANDS = 20
_MAX_PROFILE_SLOTS = 96
_MAX_RULE_H = 1_000
_MAX_HOLD_MIN = 1_440
_MAX_START_MODES = 10

FLEET_COLUMNS = (
    *("unit", "area", "fuel", "band_edges_mw", "band_hold_min", "ramp_mw_per_min"),
    *("min_up_h", "min_down_h", "start_profile_mw", "stop_profile_mw", "start_cost_jpy"),
    *("no_load_jpy_per_h", "linear_jpy_per_mwh", "quadratic_jpy_per_mw2h", "initial_state"),
)
_OPTIONAL = (
    "initial_hours",
    "initial_output_mw",
    "co2_t_per_mwh",
    "unusual_costs",
    "move_cost_jpy_per_mw",
    "governor_mw",
    "sync_min",
)
START_COLUMNS = ("unit", "after_off_h", "start_cost_jpy")
_STATES = {"on": "on", "off": "off", "free": "free"}
_STATES |= {"運転": "on", "運転中": "on", "停止": "off", "停止中": "off", "自由": "free"}
_YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False, "1": True, "0": False}
_YES_OR_NO |= {"はい": True, "いいえ": False}


@dataclass(frozen=True)
class FleetFile:
    units: tuple[ThermalUnit, ...]
    co2_t_per_mwh: Mapping[str, float]
    # Units whose costs the desk vouches for.
    unusual: frozenset[str]
    fit_errors: tuple[FitError, ...] = ()
    warnings: tuple[str, ...] = ()


def read_fleet(path: Path) -> tuple[ThermalUnit, ...]:
    return read_fleet_file(path).units


def read_fleet_file(
    path: Path, heat_rates: Path | None = None, *, may_be_empty: bool = False
) -> FleetFile:
    """A unit with points in the table of heat rates needs no cost coefficients."""
    spared = CostFit._fields if heat_rates else ()
    required = [column for column in FLEET_COLUMNS if column not in spared]
    table = read_table(path, required, [*_OPTIONAL, *spared])
    require_within(table.source, len(table), MAX_UNITS, "units")
    if not (len(table) or may_be_empty):
        raise InputError(f"{table.source}: has a header but no units. Add a row for each.")
    names, units, co2_t_per_mwh, unusual = Names(), [], {}, set()
    without_costs = {}
    for record in table.records([*FLEET_COLUMNS, *_OPTIONAL], keep_going=True):
        with record.located():
            name = names.claim(record, "unit")
            costless = heat_rates and not any(record.texts[field] for field in spared)
            unit = _unit(record, name, 0.0 if costless else None)
            if record.texts["unusual_costs"] and read_choice(record, "unusual_costs", _YES_OR_NO):
                unusual.add(unit.name)
            elif error := next(odd_costs(unit), None):
                raise error
            if record.texts["co2_t_per_mwh"]:
                co2_t_per_mwh[unit.name] = _co2_t_per_mwh(record)
            units.append(replace(unit, initial=_initial(record, unit)))
            if costless:
                without_costs[name] = record
    fleet = FleetFile(tuple(units), co2_t_per_mwh, frozenset(unusual))
    if heat_rates:
        with going_on():
            fleet = _with_fitted_costs(fleet, heat_rates, without_costs)
    return fleet


def _with_fitted_costs(
    fleet: FleetFile, path: Path, without_costs: Mapping[str, Record]
) -> FleetFile:
    units, errors, warnings = with_heat_rates(fleet.units, path, fleet.unusual)
    fitted = {error.unit for error in errors}
    for name, record in without_costs.items():
        with record.located():
            problem = f"is empty. Give the three costs here, or points in {path.name}."
            require(name in fitted, "linear_jpy_per_mwh", problem)
    return replace(fleet, units=units, fit_errors=errors, warnings=warnings)


def _unit(record: Record, name: str, blank_cost: float | None) -> ThermalUnit:
    edges_mw = _at_most(record, "band_edges_mw", _MAX_BANDS + 1)
    require_megawatts(max(edges_mw, default=0), "band_edges_mw")
    ramps = _at_most(record, "ramp_mw_per_min", _MAX_BANDS)
    if len(edges_mw) == 1:
        edges_mw *= 2
    # A unit of fixed output never ramps or switches band, so it need not say how.
    fixed = len(set(edges_mw)) == 1
    fuel = name_key(read_name(record, "fuel"))
    require(
        fuel_kind(fuel) != CARBON,
        "fuel",
        f"{CARBON} stands for the price of CO2. Name the fuel itself.",
    )
    return ThermalUnit(
        name=name,
        area=read_area(record),
        fuel=fuel,
        band_edges_mw=edges_mw,
        band_hold_min=_duration(record, "band_hold_min", _MAX_HOLD_MIN, 0.0 if fixed else None),
        ramp_mw_per_min=edges_mw[:1] if fixed and not any(ramps) else ramps,
        min_up_h=_duration(record, "min_up_h", _MAX_RULE_H),
        min_down_h=_duration(record, "min_down_h", _MAX_RULE_H),
        start_profile_mw=_at_most(record, "start_profile_mw", _MAX_PROFILE_SLOTS),
        stop_profile_mw=_at_most(record, "stop_profile_mw", _MAX_PROFILE_SLOTS),
        start_cost_jpy=record.number("start_cost_jpy"),
        no_load_jpy_per_h=record.number("no_load_jpy_per_h", blank=blank_cost),
        linear_jpy_per_mwh=record.number("linear_jpy_per_mwh", blank=blank_cost),
        quadratic_jpy_per_mw2h=record.number("quadratic_jpy_per_mw2h", blank=blank_cost),
        initial=None,
        move_cost_jpy_per_mw=_stated(record, "move_cost_jpy_per_mw"),
        governor_mw=record.number("governor_mw", blank=0.0),
        sync_min=_stated(record, "sync_min"),
    )


def _stated(record: Record, field: str) -> float | None:
    return record.number(field) if record.texts[field] else None


def _at_most(record: Record, field: str, count: int) -> tuple[float, ...]:
    values = record.number_list(field)
    require(len(values) <= count, field, f"has {len(values)} values; the limit is {count}.")
    return values


def _duration(record: Record, field: str, most: float, blank: float | None = None) -> float:
    value = record.number(field, blank)
    require(0 <= value <= most, field, f"is {value:g}. Give 0 to {most:,}.")
    return value


def _co2_t_per_mwh(record: Record) -> float:
    value = record.number("co2_t_per_mwh")
    require(
        value == 0 or 0.005 <= value <= 3,
        "co2_t_per_mwh",
        f"is {value:g}. Give tonnes per MWh, such as 0.86 for coal or 0.38 for LNG.",
    )
    return value


def _initial(record: Record, unit: ThermalUnit) -> UnitState | None:
    state = read_choice(record, "initial_state", _STATES)
    if state == "free":
        return None
    return steady_state(record, unit, state == "on", "initial_hours", "initial_output_mw")


def steady_state(
    record: Record,
    unit: ThermalUnit,
    on: bool,
    hours_field: str,
    output_field: str,
    slack_share: float = 0.0,
) -> UnitState:
    """A unit that has been on, or off, for so many hours. A measured output may have slack."""
    hours = min(record.number(hours_field), LONG_AGO_MIN / 60)
    require(hours >= 0, hours_field, "must be 0 or more: the hours spent in this state.")
    output_mw = record.number(output_field, blank=None if on else 0.0)
    if not on:
        require(output_mw == 0, output_field, "must be 0 or empty for a unit that is off.")
        return UnitState(Phase.OFF, elapsed_min=hours * 60)
    nearest_mw = min(max(output_mw, unit.min_mw), unit.max_mw)
    require(
        abs(output_mw - nearest_mw) <= slack_share * unit.max_mw,
        output_field,
        f"is {output_mw:g}. A running unit stands at {unit.min_mw:g} to {unit.max_mw:g} MW.",
    )
    return replace(unit.running_state(hours, nearest_mw), output_mw=output_mw)


def with_starts(fleet: FleetFile, path: Path) -> FleetFile:
    """Add the starts in that table. One after 0 hours replaces the fleet file's own."""
    table = read_table(path, START_COLUMNS, ["start_profile_mw"])
    units = {unit.name: unit for unit in fleet.units}
    lookup, seen = Lookup(dict(units), "a unit of the fleet"), set()
    for record in table.records([*START_COLUMNS, "start_profile_mw"]):
        with record.located():
            plain = lookup.read(record, "unit")
            mode = StartMode(
                _duration(record, "after_off_h", _MAX_RULE_H),
                record.number("start_cost_jpy"),
                _at_most(record, "start_profile_mw", _MAX_PROFILE_SLOTS) or plain.start_profile_mw,
            )
            key = (plain.name, mode.after_off_h)
            require(key not in seen, "after_off_h", "repeats an earlier row for this unit.")
            seen.add(key)
            unit = units[plain.name] = _with_start(units[plain.name], mode)
            odd = (error for error in odd_costs(unit) if error.field == "start_cost_jpy")
            if unit.name not in fleet.unusual and (error := next(odd, None)):
                raise error
    return replace(fleet, units=tuple(units.values()))


def _with_start(unit: ThermalUnit, mode: StartMode) -> ThermalUnit:
    require(mode.cost_jpy >= 0, "start_cost_jpy", "must be 0 or more.")
    if mode.after_off_h == 0:
        return replace(unit, start_cost_jpy=mode.cost_jpy, start_profile_mw=mode.profile_mw)
    require(
        len(unit.start_modes) < _MAX_START_MODES,
        "unit",
        f"has more than the limit of {_MAX_START_MODES} kinds of start.",
    )
    colder = sorted([*unit.colder_starts, mode], key=lambda each: each.after_off_h)
    return replace(unit, colder_starts=tuple(colder))
