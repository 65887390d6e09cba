"""energy_limits.csv: the least and the most that a group of units may make in a day."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path

from models.errors import require
from models.fleet.energy import EnergyLimit
from models.fleet.units import ThermalUnit
from tasks.desk.fields import Lookup, name_key, read_name
from tasks.tables.cells import narrow, parse_date
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_MAX_LIMITS = 50_000
_COLUMNS = ("limit", "units", "first_day", "last_day")
_BOUNDS = ("min_mwh_per_day", "max_mwh_per_day")
# A maximum this many times what the units can make was given in kWh, or for a month.
_ABSURD = 10


def read_energy_limits(path: Path, units: Sequence[ThermalUnit]) -> tuple[EnergyLimit, ...]:
    table = read_table(path, _COLUMNS, _BOUNDS)
    require_within(table.source, len(table), _MAX_LIMITS, "rows")
    lookup = Lookup({unit.name: unit for unit in units}, "a thermal unit of the fleet")
    names: dict[str, str] = {}
    rows = []
    for record in table.records([*_COLUMNS, *_BOUNDS]):
        with record.located():
            name = read_name(record, "limit")
            rows.append((_limit(record, names.setdefault(name_key(name), name), lookup), record))
    rows.sort(key=lambda row: (row[0].name, row[0].first_day))
    for (earlier, its_record), (limit, record) in pairwise(rows):
        with record.located():
            require(
                earlier.name != limit.name or earlier.last_day < limit.first_day,
                "first_day",
                f"overlaps {its_record.where}. Give a second limit a name of its own.",
            )
    return tuple(limit for limit, _ in rows)


def _limit(record: Record, name: str, lookup: Lookup[ThermalUnit]) -> EnergyLimit:
    units = [lookup.find(part, "units") for part in narrow(record.text("units")).split("|")]
    names = tuple(unit.name for unit in units)
    require(len(set(names)) == len(names), "units", "names a unit twice.")
    first_day = record.parse("first_day", parse_date)
    last_day = record.parse("last_day", parse_date) if record.texts["last_day"] else date.max
    require(first_day <= last_day, "last_day", "comes before first_day.")
    range_mwh = _range_mwh(record, 24 * sum(unit.max_mw for unit in units))
    return EnergyLimit(name, names, first_day, last_day, *range_mwh)


def _range_mwh(record: Record, full_mwh: float) -> tuple[float, float]:
    least, most = _BOUNDS
    require(record.texts[least] or record.texts[most], most, f"is empty. Give it, or {least}.")
    least_mwh, most_mwh = record.number(least, blank=0.0), record.number(most, blank=math.inf)
    full = f"At full output these units make {full_mwh:,.6g} MWh a day."
    require(0 <= least_mwh <= full_mwh, least, f"is {least_mwh:,.10g}. {full} Give 0 to that.")
    require(most_mwh >= least_mwh, most, f"is {most_mwh:,.10g}. Give {least_mwh:,.10g} or more.")
    require(
        most_mwh <= _ABSURD * full_mwh or not record.texts[most],
        most,
        f"is {most_mwh:,.10g}. {full} Give MWh for one day, or leave it empty for no maximum.",
    )
    return least_mwh, most_mwh
