"""The CSV files of a five-minute week. docs/reference/outputs.md describes them."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np

from models.fleet.units import Phase
from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats
from models.week.reserve.blocks import block_steps
from models.week.reserve.case import (
    STEP_MIN,
    STEPS_PER_SLOT,
    ReserveWeek,
    ReserveWeekPlan,
    slot_mean,
)
from tasks.tables.writer import csv_bytes

Row = tuple[Any, ...]
_WHEN = ("delivery_date", "slot", "time")
_DIGITS = 4
SHORTFALL_COLUMNS = (*_WHEN, "area", "contracted_mw", "available_mw", "output_mw", "shortfall_mw")
_BID_COLUMNS = (
    *(*_WHEN, "unit", "area", "product", "direction", "block_min", "volume_mw"),
    *("capacity_jpy_per_kw_slot", "activation", "energy_jpy_per_kwh"),
)
_BALANCE_COLUMNS = (
    *(*_WHEN, "area", "spot_jpy_per_kwh", "output_mw", "contracted_mw", "spot_mw", "shortfall_mw"),
)


def reserve_files(week: ReserveWeek, plan: ReserveWeekPlan) -> dict[str, bytes]:
    plan_columns = (*_WHEN, "unit", "state", "band", "output_mw", "upward_mw", "downward_mw")
    return {
        "plan.csv": csv_bytes(plan_columns, _plan_rows(week, plan)),
        "reserve_bids.csv": csv_bytes(_BID_COLUMNS, _bid_rows(week, plan)),
        "balance.csv": csv_bytes(_BALANCE_COLUMNS, _balance_rows(week, plan)),
        "shortfalls.csv": csv_bytes(SHORTFALL_COLUMNS, shortfall_rows(week, plan)),
    }


def _area_output_mw(week: ReserveWeek, plan: ReserveWeekPlan, area: str) -> Floats:
    """By slot."""
    pairs = zip(week.units, plan.schedules, strict=True)
    own = (schedule.output_mw[0] for case, schedule in pairs if case.unit.area == area)
    return slot_mean(sum(own, np.zeros(week.steps)))


def shortfall_rows(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[Row]:
    for area, balance in plan.balances.items():
        own = (case.available_mw for case in week.units if case.unit.area == area)
        available_mw = slot_mean(sum(own, np.zeros(week.steps)))
        columns = week.contracted_mw(area), available_mw, _area_output_mw(week, plan, area)
        for slot, figures in enumerate(_rounded(*columns, balance.shortfall_mw)):
            if balance.shortfall_mw[slot] > 0:
                yield *_when(week, slot * STEPS_PER_SLOT), area, *figures


def _when(week: ReserveWeek, step: int) -> tuple[str, int, str]:
    day, slot = divmod(step // STEPS_PER_SLOT, SLOTS_PER_DAY)
    hour, minute = divmod(step * STEP_MIN % (24 * 60), 60)
    return (week.start + timedelta(day)).isoformat(), slot + 1, f"{hour:02}:{minute:02}"


def _rounded(*columns: Floats) -> list[list[float]]:
    return list((np.transpose(columns).round(_DIGITS) + 0.0).tolist())


def _plan_rows(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[Row]:
    times = [_when(week, step) for step in range(week.steps)]
    upward = np.array([product.upward for product in week.products], dtype=bool)
    for case, schedule in zip(week.units, plan.schedules, strict=True):
        held_mw = schedule.reserve_mw[:, 0]
        figures = _rounded(schedule.output_mw[0], held_mw[upward].sum(0), held_mw[~upward].sum(0))
        states = schedule.phase[0].tolist(), schedule.band[0].tolist(), schedule.running[0]
        for when, phase, band, running, mw in zip(times, *states, figures, strict=True):
            yield (
                *when,
                case.unit.name,
                Phase(phase).name.lower(),
                band + 1 if running else None,
                *mw,
            )


def _bid_rows(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[Row]:
    for case, schedule in zip(week.units, plan.schedules, strict=True):
        name, area = case.unit.name, case.unit.area
        for market, held_mw in zip(week.markets, schedule.reserve_mw[:, 0], strict=True):
            product, length = market.product, block_steps(market.product)
            kind = product.name, "up" if product.upward else "down", product.block_min
            for step in (length * np.flatnonzero(held_mw[::length])).tolist():
                slots = slice(step // STEPS_PER_SLOT, (step + length) // STEPS_PER_SLOT)
                capacity = market.capacity_jpy_per_kw_slot[area][slots].mean()
                energy = market.energy_jpy_per_kwh[area][slots].mean()
                figures = held_mw[step], capacity, market.activation, energy
                yield *_when(week, step), name, area, *kind, *np.round(figures, _DIGITS).tolist()


def _balance_rows(week: ReserveWeek, plan: ReserveWeekPlan) -> Iterator[Row]:
    for area, balance in plan.balances.items():
        columns = (
            *(week.spot_jpy_per_kwh[area], _area_output_mw(week, plan, area)),
            *(week.contracted_mw(area), balance.spot_mw, balance.shortfall_mw),
        )
        for slot, figures in enumerate(_rounded(*columns)):
            yield *_when(week, slot * STEPS_PER_SLOT), area, *figures
