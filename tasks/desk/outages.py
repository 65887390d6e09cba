"""outages.csv: outages, derates and must-run periods."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from pathlib import Path

from models.errors import require
from models.fleet.timetable import Restriction
from models.fleet.units import ThermalUnit
from tasks.desk.fields import Lookup, read_choice
from tasks.tables.cells import parse_date_and_clock, parse_moment
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_MAX_RESTRICTIONS = 50_000
OUTAGE_COLUMNS = ("unit", "kind", "start", "end")
_KINDS = {
    **{kind: kind for kind in ("outage", "derate", "must-run")},
    "停止": "outage",
    "出力低下": "derate",
    "マストラン": "must-run",
}


def read_outages(path: Path, units: Sequence[ThermalUnit]) -> tuple[Restriction, ...]:
    table = read_table(path, OUTAGE_COLUMNS, ["available_mw"])
    require_within(table.source, len(table), _MAX_RESTRICTIONS, "rows")
    lookup = Lookup({unit.name: unit for unit in units}, "a unit of the fleet")
    restrictions = []
    for record in table.records([*OUTAGE_COLUMNS, "available_mw"]):
        with record.located():
            restrictions.append(_restriction(record, lookup.read(record, "unit")))
    return tuple(restrictions)


def _restriction(record: Record, unit: ThermalUnit) -> Restriction:
    kind = read_choice(record, "kind", _KINDS)
    start = record.parse("start", parse_moment)
    end = record.parse("end", _parse_end) if record.texts["end"] else datetime.max
    require(start < end, "end", "must come after start.")
    if kind == "must-run":
        require(
            not record.texts["available_mw"],
            "available_mw",
            "must be empty for must-run. Give a derate a row of its own.",
        )
        return Restriction(unit.name, start, end, must_run=True)
    available_mw = record.number("available_mw", blank=0.0 if kind == "outage" else None)
    if kind == "outage":
        require(available_mw == 0, "available_mw", "must be 0 or empty, or the kind be derate.")
    else:
        require(
            unit.min_mw <= available_mw <= unit.max_mw,
            "available_mw",
            f"is {available_mw:g}. Give the output that remains, from {unit.min_mw:g} to "
            f"{unit.max_mw:g} MW, or call it an outage.",
        )
    return Restriction(unit.name, start, end, available_mw)


def _parse_end(text: str) -> datetime:
    """A date alone includes the whole of that day."""
    day, minutes = parse_date_and_clock(text)
    return datetime.combine(day, time()) + timedelta(minutes=1440 if minutes is None else minutes)
