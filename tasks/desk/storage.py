"""storage.csv: pumped storage and batteries, a row for each plant."""

import math
from dataclasses import replace
from pathlib import Path

from models.errors import require
from models.fleet.assets import Pond, StoragePlant
from tasks.desk.fields import Names, name_key, read_area
from tasks.desk.plausible import require_megawatts
from tasks.tables.limits import require_within
from tasks.tables.reading import going_on
from tasks.tables.table import Record, read_table

_MAX_STORAGE_PLANTS = 200
_LEVELS = ("min_mwh", "max_mwh", "initial_mwh", "final_mwh")
_COLUMNS = ("plant", "area", "generate_mw", "pump_mw", "efficiency", *_LEVELS)
_OPTIONAL = ("pond", "wear_jpy_per_mwh", "max_cycles_per_day", "governor_mw", "backing_min")
_WEAR_RANGE_JPY_PER_MWH = (50, 100_000)
_MOST_CYCLES_PER_DAY = 48
_LEAST_EFFICIENCY = 0.1
_DIFFERS = "differs from another row of this pond."
# Hours that a full pond lasts at full output.
_DURATION_RANGE_H = (0.1, 500)


def read_storage(path: Path, names: Names) -> tuple[Pond, ...]:
    table = read_table(path, _COLUMNS, _OPTIONAL)
    require_within(table.source, len(table), _MAX_STORAGE_PLANTS, "plants")
    by_pond: dict[str, list[Record]] = {}
    for record in table.records([*_COLUMNS, *_OPTIONAL]):
        key = name_key(record.texts["pond"] or record.texts["plant"])
        by_pond.setdefault(key, []).append(record)
    ponds = []
    for records in by_pond.values():
        with going_on():
            ponds.append(_pond(records, names))
    return tuple(ponds)


def _pond(records: list[Record], names: Names) -> Pond:
    """Its levels stand in one of its rows, or alike in several."""
    first = next((record for record in records if record.texts["max_mwh"]), records[0])
    with first.located():
        min_mwh, max_mwh, initial_mwh, final_mwh = map(first.number, _LEVELS)
        pond = Pond("", read_area(first), min_mwh, max_mwh, initial_mwh, final_mwh, ())
        within = min_mwh <= initial_mwh <= max_mwh
        require(within, "initial_mwh", "must lie between min_mwh and max_mwh.")
    for record in records:
        with record.located():
            pond = _with_cycle_limit(record, pond)
    plants = tuple(_plant(record, pond, names) for record in records)
    with first.located():
        name = first.texts["pond"] or first.texts["plant"]
        # A battery is both plant and pond, under one name.
        if name_key(name) not in (name_key(plant.name) for plant in plants):
            names.claim(first, "pond")
        hours = pond.max_mwh / sum(plant.generate_mw for plant in plants)
        require(
            _DURATION_RANGE_H[0] <= hours <= _DURATION_RANGE_H[1],
            "max_mwh",
            f"would last {hours:,.4g} hours at full output, which looks wrong by a factor of "
            "1,000. Give MWh and MW.",
        )
    return replace(pond, name=name, plants=plants)


def _with_cycle_limit(record: Record, pond: Pond) -> Pond:
    field = "max_cycles_per_day"
    if not record.texts[field]:
        return pond
    cycles = record.number(field)
    require(pond.max_cycles_per_day in (math.inf, cycles), field, _DIFFERS)
    require(
        cycles <= _MOST_CYCLES_PER_DAY, field, f"is {cycles:g}. Give cycles a day, such as 1.5."
    )
    return replace(pond, max_cycles_per_day=cycles)


def _wear_jpy_per_mwh(record: Record) -> float:
    wear, (least, most) = record.number("wear_jpy_per_mwh", blank=0.0), _WEAR_RANGE_JPY_PER_MWH
    require(
        wear == 0 or least <= wear <= most,
        "wear_jpy_per_mwh",
        f"is {wear:,g}. Give yen per MWh, not per kWh: 0, or {least} to {most:,}.",
    )
    return wear


def _plant(record: Record, pond: Pond, names: Names) -> StoragePlant:
    with record.located():
        require(read_area(record) == pond.area, "area", _DIFFERS)
        for field in _LEVELS:
            level_mwh = getattr(pond, field)
            require(record.number(field, blank=level_mwh) == level_mwh, field, _DIFFERS)
        plant = StoragePlant(
            names.claim(record, "plant"),
            record.number("generate_mw"),
            record.number("pump_mw"),
            record.share("efficiency"),
            _wear_jpy_per_mwh(record),
            governor_mw=record.number("governor_mw", blank=0.0),
            backing_min=record.number("backing_min", blank=StoragePlant.backing_min),
        )
        require(
            plant.governor_mw <= plant.generate_mw, "governor_mw", "is above generate_mw. Give MW."
        )
        require(
            plant.efficiency >= _LEAST_EFFICIENCY,
            "efficiency",
            f"is {100 * plant.efficiency:g}%, which looks wrong by a factor of 100. Write it "
            "like 0.95 or 95%.",
        )
        require_megawatts(plant.generate_mw, "generate_mw")
        require_megawatts(plant.pump_mw, "pump_mw")
        return plant
