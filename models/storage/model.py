"""A pond and its plants, (2.13) to (2.17), with a first and a last level.

`PondSolver` solves it for many price rows; `add_pond` states it for use inside a larger model.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from models.arrays import Floats
from models.assets import Pond
from models.errors import SolveError
from models.market import KW_PER_MW, SLOT_H
from models.solver import new_highs

# Charged on pumping, far below the tick, so that a cycle which gains nothing is not run.
_RELUCTANCE_JPY_PER_KWH = 1e-6


@dataclass(frozen=True)
class PondSchedule:
    """Flows are (plant, scenario, slot); the level is (scenario, slot), at the slot's end."""

    generate_mw: Floats
    pump_mw: Floats
    level_mwh: Floats

    @property
    def output_mw(self) -> Floats:
        """Net output: pumping is negative."""
        return self.generate_mw - self.pump_mw


def last_level_mwh(pond: Pond, slots: int) -> float:
    """The least level after so many slots: `final_mwh`, or what pumping throughout reaches."""
    stored_mw = sum(plant.efficiency * plant.pump_mw for plant in pond.plants)
    return min(pond.final_mwh, pond.initial_mwh + SLOT_H * slots * stored_mw)


def level_warnings(pond: Pond, slots: int) -> tuple[str, ...]:
    reached_mwh = last_level_mwh(pond, slots)
    if reached_mwh >= pond.final_mwh:
        return ()
    return (
        f"{pond.name} cannot reach its final level of {pond.final_mwh:g} MWh from "
        f"{pond.initial_mwh:g} MWh in {slots} slots. The plan pumps all it can and ends at "
        f"{reached_mwh:g} MWh.",
    )


class PondSolver:
    """One linear program, solved again from its last basis for each row of prices.

    At a price of 0 or more, pumping while generating only wastes energy, so no binary is needed
    to forbid it. Rows with a negative price, which dual prices can have, are solved with binaries.
    """

    def __init__(self, pond: Pond, slots: int) -> None:
        self._pond, self._slots = pond, slots
        self._efficiency = np.array([plant.efficiency for plant in pond.plants])
        # Columns: generation, pumping, shortfall and surplus by plant and slot, then the levels.
        self._flow = np.arange(4 * len(pond.plants) * slots).reshape(4, -1, slots)
        self._level = self._flow.size + np.arange(slots)
        self._programs: dict[bool, highspy.Highs] = {}

    def best(
        self,
        price_jpy_per_kwh: Floats,
        position_mw: Floats | None = None,
        spread_jpy_per_kwh: float = 0.0,
    ) -> PondSchedule:
        """The most profitable schedule for each (scenario, slot) row of prices.

        With a (plant, scenario, bid slot) position, leaving it costs the spread.
        """
        plants, count = len(self._pond.plants), len(price_jpy_per_kwh)
        owed_mw, spread = np.zeros((plants, count, self._slots)), np.zeros(self._slots)
        if position_mw is not None:
            owed_mw[..., : position_mw.shape[2]] = position_mw
            spread[: position_mw.shape[2]] = spread_jpy_per_kwh
        flows = [self._solve(price_jpy_per_kwh[s], owed_mw[:, s], spread) for s in range(count)]
        generate_mw, pump_mw = np.maximum(np.stack(flows, axis=2), 0)
        # A tie may leave a plant doing both; netting keeps the level and sells no less.
        efficiency = self._efficiency[:, None, None]
        stored_mw = efficiency * pump_mw - generate_mw
        return PondSchedule(
            np.maximum(-stored_mw, 0),
            np.maximum(stored_mw, 0) / efficiency,
            self._pond.initial_mwh + SLOT_H * stored_mw.sum(axis=0).cumsum(axis=1),
        )

    def _solve(self, price: Floats, owed_mw: Floats, spread: Floats) -> Floats:
        exclusive = bool(price.min() < 0)
        if exclusive not in self._programs:
            self._programs[exclusive] = self._program(exclusive)
        highs = self._programs[exclusive]
        terms = (-price, price + _RELUCTANCE_JPY_PER_KWH, spread, np.clip(price, 0, spread))
        cost = np.broadcast_to(np.array(terms)[:, None], self._flow.shape) * KW_PER_MW * SLOT_H
        highs.changeColsCost(cost.size, self._flow.ravel(), cost.ravel())
        for row, mw in enumerate(owed_mw.ravel().tolist()):
            highs.changeRowBounds(row, mw, mw)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise SolveError(f"No schedule was found for {self._pond.name}. Check its levels.")
        return np.asarray(np.array(highs.getSolution().col_value)[self._flow[:2]])

    def _program(self, exclusive: bool) -> highspy.Highs:
        pond, highs = self._pond, new_highs()
        low, high = np.zeros(self._level[-1] + 1), np.full(self._level[-1] + 1, np.inf)
        for plant, generate, pump in zip(pond.plants, *self._flow[:2], strict=True):
            high[generate], high[pump] = plant.generate_mw, plant.pump_mw
        low[self._level], high[self._level] = pond.min_mwh, pond.max_mwh
        low[-1] = last_level_mwh(pond, self._slots)
        highs.addVars(len(low), low, high)
        # These rows come first, in the order of the positions that `_solve` gives them.
        for columns in self._flow.reshape(4, -1).T:
            highs.addRow(0.0, 0.0, 4, columns, np.array([1.0, -1.0, 1.0, -1.0]))
        drawn = SLOT_H * np.concatenate([np.ones(len(pond.plants)), -self._efficiency])
        for t in range(self._slots):
            levels = self._level[max(t - 1, 0) : t + 1][::-1]
            columns = np.concatenate([self._flow[:2, :, t].ravel(), levels])
            values = np.concatenate([drawn, [1.0, -1.0][: len(levels)]])
            given_mwh = 0.0 if t else pond.initial_mwh
            highs.addRow(given_mwh, given_mwh, len(columns), columns, values)
        if exclusive:
            self._forbid_both_ways(highs, high)
        return highs

    def _forbid_both_ways(self, highs: highspy.Highs, high: Floats) -> None:
        highs.setOptionValue("mip_rel_gap", 0.0)
        for generate, pump in self._flow[:2].reshape(2, -1).T:
            pumping = highs.addBinary().index
            most_mw = high[generate]
            highs.addRow(-np.inf, most_mw, 2, np.array([generate, pumping]), [1.0, most_mw])
            highs.addRow(-np.inf, 0.0, 2, np.array([pump, pumping]), [1.0, -high[pump]])


def add_pond(block: Any, pond: Pond, slots: int, *, exclusive: bool = True) -> None:
    """Fill a Pyomo block with one scenario's operation. `output_mw[t]` is the net of all plants.

    `exclusive=False` leaves out the binaries, which is exact where more output is never worse.
    """
    import pyomo.environ as pyo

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
