"""overrides.csv: what the trader orders for a resource's bids."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import get_args

from models.errors import require
from models.fleet.assets import Pond
from models.fleet.overrides import Override, Rule
from models.fleet.timetable import RenewablePlant
from models.fleet.units import ThermalUnit
from models.markets.jepx import CAP_JPY_PER_KWH, FLOOR_JPY_PER_KWH, LOT_MW, TICK_JPY_PER_KWH
from tasks.desk.fields import Lookup, read_choice, read_slots
from tasks.tables.cells import parse_date
from tasks.tables.limits import require_within
from tasks.tables.table import Record, read_table

_COLUMNS = ("date", "name", "first_slot", "last_slot", "rule", "value", "reason")
_MOST_ROWS = 50_000
# Each is priced by planning its resource again.
_MOST_ROWS_A_DAY = 200
_RULES: dict[str, Rule] = {
    **{rule: rule for rule in get_args(Rule)},
    "売り量": "sell_mw",
    "売り量上限": "max_sell_mw",
    "売り価格下限": "min_sell_price",
    "買い価格上限": "max_buy_price",
}


@dataclass(frozen=True)
class _Subject:
    """What a row may name, and the volumes other than 0 that it can be told to sell."""

    names: tuple[str, ...]
    min_mw: float
    max_mw: float


def read_overrides(
    path: Path,
    units: Sequence[ThermalUnit],
    ponds: Sequence[Pond] = (),
    renewables: Sequence[RenewablePlant] = (),
) -> tuple[Override, ...]:
    table = read_table(path, _COLUMNS)
    require_within(table.source, len(table), _MOST_ROWS, "rows")
    lookup = Lookup(_subjects(units, ponds, renewables), "a unit of the fleet or a plant")
    by_day: dict[date, list[Override]] = {}
    for record in table.records(_COLUMNS):
        with record.located():
            override = _override(record, lookup.read(record, "name"))
            earlier = by_day.setdefault(override.day, [])
            for other in earlier:
                require(
                    not override.contradicts(other),
                    "rule",
                    f"contradicts {other.where}, which gives {other.name} {other.rule} "
                    f"{other.value:g} in some of the same slots. Change one, or remove it.",
                )
            require(
                len(earlier) < _MOST_ROWS_A_DAY,
                "date",
                f"has more than {_MOST_ROWS_A_DAY} overrides. Join neighbouring slots in one row.",
            )
            earlier.append(override)
    return tuple(override for overrides in by_day.values() for override in overrides)


def _subjects(
    units: Sequence[ThermalUnit], ponds: Sequence[Pond], renewables: Sequence[RenewablePlant]
) -> dict[str, _Subject]:
    subjects = {unit.name: _Subject((unit.name,), unit.min_mw, unit.max_mw) for unit in units}
    subjects |= {each.name: _Subject((each.name,), 0, each.capacity_mw) for each in renewables}
    for pond in ponds:
        plants = {p.name: _Subject((p.name,), -p.pump_mw, p.generate_mw) for p in pond.plants}
        first, *others = plants.values()
        subjects[pond.name] = _Subject(tuple(plants), 0, 0) if others else first
        subjects |= plants
    return subjects


def _override(record: Record, subject: _Subject) -> Override:
    name, *others = subject.names
    require(not others, "name", f"is a pond. Name one of its plants: {', '.join(subject.names)}.")
    day, slots = record.parse("date", parse_date), read_slots(record)
    rule, value = read_choice(record, "rule", _RULES), record.number("value")
    if rule == "sell_mw":
        require(
            value == 0 or subject.min_mw <= value <= subject.max_mw,
            "value",
            f"is {value:g}. {name} can sell 0, or {subject.min_mw:g} to {subject.max_mw:g} MW.",
        )
    elif rule == "max_sell_mw":
        require(
            0 <= value <= subject.max_mw,
            "value",
            f"is {value:g}. Give 0 to {name}'s {subject.max_mw:g} MW.",
        )
    else:
        require(
            FLOOR_JPY_PER_KWH <= value <= CAP_JPY_PER_KWH,
            "value",
            f"is {value:g}. Give yen/kWh, from {FLOOR_JPY_PER_KWH} to {CAP_JPY_PER_KWH}.",
        )
    step, unit = (LOT_MW, "MW") if rule.endswith("_mw") else (TICK_JPY_PER_KWH, "yen/kWh")
    on_step = abs(value / step - round(value / step)) < 1e-6
    require(on_step, "value", f"must be a multiple of {step} {unit}, as JEPX's bids are.")
    reason = " ".join(record.text("reason").split())
    return Override(day, name, *slots, rule, round(value, 2), reason, record.where)
