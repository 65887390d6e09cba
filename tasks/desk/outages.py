"""outages.csv: outages, derates and must-run periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from pathlib import Path

from models.errors import require
from models.fleet.assets import Pond
from models.fleet.timetable import RenewablePlant, Restriction
from models.fleet.units import ThermalUnit
from tasks.desk.fields import Lookup, read_choice
from tasks.tables.cells import is_undecided, parse_date_and_clock, parse_moment
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_MAX_RESTRICTIONS = 50_000
OUTAGE_COLUMNS = ("unit", "kind", "start", "end")
_OPTIONAL = ("available_mw", "min_mw")
_KINDS = {
    **{kind: kind for kind in ("outage", "derate", "must-run")},
    **dict.fromkeys(("停止", "計画停止", "計画外停止"), "outage"),
    "出力低下": "derate",
    "マストラン": "must-run",
}


@dataclass(frozen=True)
class Subject:
    """What a row may name, and the range of a derate. A pond stands for all of its plants."""

    names: tuple[str, ...]
    min_mw: float
    max_mw: float
    thermal: bool = False


def read_outages(
    path: Path,
    units: Sequence[ThermalUnit],
    ponds: Sequence[Pond] = (),
    renewables: Sequence[RenewablePlant] = (),
) -> tuple[Restriction, ...]:
    table = read_table(path, OUTAGE_COLUMNS, _OPTIONAL)
    require_within(table.source, len(table), _MAX_RESTRICTIONS, "rows")
    lookup = Lookup(
        outage_subjects(units, ponds, renewables), "a unit of the fleet, a plant or a pond"
    )
    restrictions = []
    for record in table.records([*OUTAGE_COLUMNS, *_OPTIONAL]):
        with record.located():
            subject = lookup.read(record, "unit")
            if period := read_period(record, "start", "end"):
                restriction = _restriction(record, subject, *period)
                restrictions += [replace(restriction, unit=name) for name in subject.names]
    return tuple(restrictions)


def outage_subjects(
    units: Sequence[ThermalUnit], ponds: Sequence[Pond], renewables: Sequence[RenewablePlant]
) -> dict[str, Subject]:
    subjects = {u.name: Subject((u.name,), u.min_mw, u.max_mw, thermal=True) for u in units}
    subjects |= {each.name: Subject((each.name,), 0, each.capacity_mw) for each in renewables}
    for pond in ponds:
        rated_mw = {plant.name: max(plant.generate_mw, plant.pump_mw) for plant in pond.plants}
        subjects[pond.name] = Subject(tuple(rated_mw), 0, max(rated_mw.values()))
        subjects |= {name: Subject((name,), 0, mw) for name, mw in rated_mw.items()}
    return subjects


def read_period(record: Record, first: str, last: str) -> tuple[datetime, datetime] | None:
    """None for a placeholder: a start that is undecided. An undecided end is no end."""
    if is_undecided(record.texts[first]):
        return None
    endless = not record.texts[last] or is_undecided(record.texts[last])
    start = record.parse(first, parse_moment)
    end = datetime.max if endless else record.parse(last, _parse_end)
    require(start < end, last, f"must come after {first}.")
    return start, end


def _restriction(record: Record, unit: Subject, start: datetime, end: datetime) -> Restriction:
    kind = read_choice(record, "kind", _KINDS)
    require(unit.thermal or kind != "must-run", "kind", "must-run is for thermal units only.")
    require(
        kind != "derate" or len(unit.names) == 1,
        "unit",
        f"is a pond. Give a derate for each of its plants: {', '.join(unit.names)}.",
    )
    if kind == "must-run":
        require(
            not record.texts["available_mw"],
            "available_mw",
            "must be empty for must-run. Give a derate a row of its own.",
        )
        min_mw = record.number("min_mw", blank=0.0)
        require(
            0 <= min_mw <= unit.max_mw,
            "min_mw",
            f"is {min_mw:g}. Give the least output, up to {unit.max_mw:g} MW, or leave it empty.",
        )
        return Restriction(unit.names[0], start, end, must_run=True, min_mw=min_mw)
    require(
        not record.number("min_mw", blank=0.0),
        "min_mw",
        "is for must-run only. Give the must-run period a row of its own.",
    )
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
    return Restriction(unit.names[0], start, end, available_mw)


def _parse_end(text: str) -> datetime:
    """A date alone includes the whole of that day."""
    day, minutes = parse_date_and_clock(text)
    return datetime.combine(day, time()) + timedelta(minutes=1440 if minutes is None else minutes)
