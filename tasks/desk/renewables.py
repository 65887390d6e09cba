"""renewables.csv and renewable_forecast.csv: solar and wind, and what they can produce."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from models.errors import require
from models.fleet.assets import MEASURING_SLACK
from models.fleet.timetable import RenewablePlant
from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats
from tasks.desk.fields import Lookup, Names, read_area
from tasks.desk.plausible import require_megawatts
from tasks.desk.scenario_labels import require_once, scenario_index, slot_index
from tasks.tables.limits import require_within
from tasks.tables.table import Table, read_table

_MAX_RENEWABLES = 1_000
_PLANT_COLUMNS = ("plant", "area", "capacity_mw")
_FORECAST_COLUMNS = ("plant", "date", "slot", "available_mw")


def read_renewables(path: Path, names: Names) -> tuple[RenewablePlant, ...]:
    """The plants, as yet without forecasts."""
    table = read_table(path, _PLANT_COLUMNS)
    require_within(table.source, len(table), _MAX_RENEWABLES, "plants")
    plants = []
    for record in table.records(_PLANT_COLUMNS):
        with record.located():
            name, capacity_mw = names.claim(record, "plant"), record.number("capacity_mw")
            require(capacity_mw > 0, "capacity_mw", "must be above 0.")
            require_megawatts(capacity_mw, "capacity_mw")
            plants.append(RenewablePlant(name, read_area(record), capacity_mw, {}))
    return tuple(plants)


def with_forecasts(plants: tuple[RenewablePlant, ...], path: Path) -> tuple[RenewablePlant, ...]:
    table = read_table(path, _FORECAST_COLUMNS, ["scenario"])
    positions = {plant.name: index for index, plant in enumerate(plants)}
    lookup = Lookup(positions, "a plant in renewables.csv")
    owner = table["plant"].map(lambda text: lookup.find(text, "plant"), np.int64)
    return tuple(
        replace(plant, forecasts_mw=_forecasts(table.take(owner == index), plant.capacity_mw))
        for index, plant in enumerate(plants)
    )


def _forecasts(table: Table, capacity_mw: float) -> dict[date, Floats]:
    available_mw = table["available_mw"].numbers()
    slack_mw = MEASURING_SLACK * capacity_mw
    table["available_mw"].require(
        (available_mw >= -slack_mw) & (available_mw <= capacity_mw + slack_mw),
        f"is not between 0 and the plant's capacity, {capacity_mw:g} MW.",
    )
    days, day = np.unique(table["date"].dates(), return_inverse=True)
    scenario, labels = scenario_index(table["scenario"])
    curve = day * len(labels) + scenario
    keys = curve * SLOTS_PER_DAY + slot_index(table["slot"], SLOTS_PER_DAY)
    require_once(table["slot"], keys, "plant, date and scenario")
    _, curve_index, counts = np.unique(curve, return_inverse=True, return_counts=True)
    table["date"].require(
        counts[curve_index] == SLOTS_PER_DAY,
        "lacks some of its 48 slots for this plant. Give them all, with 0 at night.",
    )
    order = np.argsort(keys)
    curves_mw, curve_day = available_mw[order].reshape(-1, SLOTS_PER_DAY), day[order]
    firsts = np.searchsorted(curve_day[::SLOTS_PER_DAY], np.arange(1, len(days)))
    return dict(zip(days.tolist(), np.split(curves_mw, firsts), strict=False))
