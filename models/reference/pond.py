"""A pond and its plants, (2.13) to (2.17), as a Pyomo block."""

import math
from typing import Any

import pyomo.environ as pyo

from models.fleet.assets import Pond
from models.markets.jepx import SLOT_H, SLOTS_PER_DAY, days_spanned
from models.storage.limits import level_limits_mwh, ratings_mw


def add_pond(block: Any, pond: Pond, slots: int, *, exclusive: bool = True) -> None:
    """Fill a Pyomo block with one scenario's operation. `output_mw[t]` is the net of all plants.

    `wear_jpy` is for the caller to take off its objective.
    `exclusive=False` leaves out the binaries, which is exact where more output is never worse.
    """
    plants, times = pond.plants, range(slots)
    numbers = range(len(plants))
    generate_mw, pump_mw = ratings_mw(pond, slots).tolist()
    least_mwh, most_mwh = (limit.tolist() for limit in level_limits_mwh(pond, slots))
    block.generate_mw = pyo.Var(numbers, times, bounds=lambda _, h, t: (0, generate_mw[h][t]))
    block.pump_mw = pyo.Var(numbers, times, bounds=lambda _, h, t: (0, pump_mw[h][t]))
    block.level_mwh = pyo.Var(times, bounds=lambda _, t: (least_mwh[t], most_mwh[t]))
    worn = (plants[h].wear_jpy_per_mwh * mw for (h, _), mw in block.generate_mw.items())
    block.wear_jpy = pyo.Expression(expr=SLOT_H * sum(worn))

    @block.Constraint(range(days_spanned(slots) if pond.max_mwh_per_day < math.inf else 0))
    def daily_cycles(b: Any, day: int) -> Any:
        today = times[day * SLOTS_PER_DAY : (day + 1) * SLOTS_PER_DAY]
        given_mw = sum(b.generate_mw[h, t] for h in numbers for t in today)
        return SLOT_H * given_mw <= pond.max_mwh_per_day

    @block.Expression(times)
    def output_mw(b: Any, t: int) -> Any:
        return sum(b.generate_mw[h, t] - b.pump_mw[h, t] for h in numbers)

    @block.Constraint(times)
    def level_balance(b: Any, t: int) -> Any:
        stored = sum(plants[h].efficiency * b.pump_mw[h, t] - b.generate_mw[h, t] for h in numbers)
        return b.level_mwh[t] == (b.level_mwh[t - 1] if t else pond.initial_mwh) + SLOT_H * stored

    if not exclusive:
        return
    block.pumping = pyo.Var(numbers, times, domain=pyo.Binary)

    @block.Constraint(numbers, times)
    def pump_only_when_pumping(b: Any, h: int, t: int) -> Any:
        return b.pump_mw[h, t] <= plants[h].pump_mw * b.pumping[h, t]

    @block.Constraint(numbers, times)
    def generate_only_otherwise(b: Any, h: int, t: int) -> Any:
        return b.generate_mw[h, t] <= plants[h].generate_mw * (1 - b.pumping[h, t])


def add_pond_reserve(block: Any, pond: Pond, slots: int) -> None:
    """Add `reserve_mw[plant, t]` to that block: spare power, and the energy to sustain it."""
    plants, times = pond.plants, range(slots)
    generate_mw = ratings_mw(pond, slots)[0].tolist()
    block.reserve_mw = pyo.Var(range(len(plants)), times, domain=pyo.NonNegativeReals)

    @block.Constraint(range(len(plants)), times)
    def reserve_headroom(b: Any, h: int, t: int) -> Any:
        return b.generate_mw[h, t] + b.reserve_mw[h, t] <= generate_mw[h][t]

    @block.Constraint(times, (-1, 0))
    def reserve_backing(b: Any, t: int, end: int) -> Any:
        level_mwh = b.level_mwh[t + end] if t + end >= 0 else pond.initial_mwh
        called = (plant.backing_min / 60 * b.reserve_mw[h, t] for h, plant in enumerate(plants))
        return sum(called) <= level_mwh - pond.min_mwh
