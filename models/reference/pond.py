"""A pond and its plants, (2.13) to (2.17), as a Pyomo block."""

from typing import Any

import pyomo.environ as pyo

from models.fleet.assets import Pond
from models.markets.jepx import SLOT_H
from models.storage.model import last_level_mwh


def add_pond(block: Any, pond: Pond, slots: int, *, exclusive: bool = True) -> None:
    """Fill a Pyomo block with one scenario's operation. `output_mw[t]` is the net of all plants.

    `exclusive=False` leaves out the binaries, which is exact where more output is never worse.
    """
    plants, times = pond.plants, range(slots)
    numbers = range(len(plants))
    block.generate_mw = pyo.Var(numbers, times, bounds=lambda _, h, t: (0, plants[h].generate_mw))
    block.pump_mw = pyo.Var(numbers, times, bounds=lambda _, h, t: (0, plants[h].pump_mw))
    block.level_mwh = pyo.Var(times, bounds=(pond.min_mwh, pond.max_mwh))
    block.last_level = pyo.Constraint(
        expr=block.level_mwh[slots - 1] >= last_level_mwh(pond, slots)
    )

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
