"""A pond and its plants, (2.13) to (2.17), with a first and a last level.

`add_flows` and `add_levels` state it in a linear program, and `PondSolver` solves it alone for many
price rows. `models.reference.pond` is the same model as a Pyomo block.
"""

from dataclasses import dataclass

import numpy as np

from models.fleet.assets import Pond
from models.markets.jepx import SLOT_H, SLOT_KWH_PER_MW
from models.numerics.arrays import Floats, Ints
from models.numerics.linear import LinearProgram
from models.numerics.solver import run_to_optimum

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

    def level_after_mwh(self, pond: Pond, slots: int) -> float:
        """What the first scenario hands to the next day, free of the solver's tolerance."""
        return float(self.level_mwh[0, slots - 1].round(6).clip(pond.min_mwh, pond.max_mwh))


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


def netted(pond: Pond, generate_mw: Floats, pump_mw: Floats) -> PondSchedule:
    """A tie may leave a plant doing both at once; netting keeps the level and sells no less."""
    efficiency = np.array([plant.efficiency for plant in pond.plants])[:, None, None]
    stored_mw = efficiency * np.maximum(pump_mw, 0) - np.maximum(generate_mw, 0)
    level_mwh = pond.initial_mwh + SLOT_H * stored_mw.sum(axis=0).cumsum(axis=1)
    return PondSchedule(np.maximum(-stored_mw, 0), np.maximum(stored_mw, 0) / efficiency, level_mwh)


def add_flows(program: LinearProgram, pond: Pond, objective: Floats) -> Ints:
    """(generate or pump, plant, slot) columns, from their (generate or pump, slot) objective."""
    most_mw = np.array([(plant.generate_mw, plant.pump_mw) for plant in pond.plants]).T
    return program.columns(objective[:, None], 0.0, most_mw[..., None])


def add_levels(program: LinearProgram, pond: Pond, flows: Ints) -> None:
    """Keep the level that the columns of `add_flows` lead to within its limits."""
    slots = flows.shape[2]
    least_mwh = np.append(np.full(slots - 1, pond.min_mwh), last_level_mwh(pond, slots))
    levels = program.columns(0.0, least_mwh, pond.max_mwh)
    given_mwh = np.append(pond.initial_mwh, np.zeros(slots - 1))
    drawn = np.array([(1.0, -plant.efficiency) for plant in pond.plants]).T
    rows = program.rows(given_mwh, given_mwh, (SLOT_H * drawn[..., None], flows), (1.0, levels))
    program.enter(rows[1:], levels[:-1], -1.0)


class PondSolver:
    """One linear program, solved again from its last basis for each row of prices.

    Prices must be 0 or more. Pumping while generating then only wastes energy, so no binary is
    needed to forbid it.
    """

    def __init__(self, pond: Pond, slots: int) -> None:
        self._pond, self._slots, program = pond, slots, LinearProgram()
        flows = add_flows(program, pond, np.zeros((2, slots)))
        # Generation, pumping, shortfall and surplus, by plant and slot.
        self._columns = np.concatenate([flows, program.columns(0.0, np.zeros(flows.shape), np.inf)])
        terms = zip((1.0, -1.0, 1.0, -1.0), self._columns.reshape(4, -1), strict=True)
        self._positions = program.rows(np.zeros(flows[0].size), 0.0, *terms)
        add_levels(program, pond, flows)
        self._highs = program.load()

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
        return netted(self._pond, *np.stack(flows, axis=2))

    def _solve(self, price: Floats, owed_mw: Floats, spread: Floats) -> Floats:
        highs, columns = self._highs, self._columns
        terms = (-price, price + _RELUCTANCE_JPY_PER_KWH, spread, np.minimum(price, spread))
        cost = np.broadcast_to(np.array(terms)[:, None], columns.shape) * SLOT_KWH_PER_MW
        highs.changeColsCost(cost.size, columns.ravel(), cost.ravel())
        for row, mw in zip(self._positions.tolist(), owed_mw.ravel().tolist(), strict=True):
            highs.changeRowBounds(row, mw, mw)
        solution = run_to_optimum(highs, f"the operation of {self._pond.name}")
        return np.asarray(np.array(solution.col_value)[columns[:2]])


def run_pond(
    pond: Pond, price_jpy_per_kwh: Floats, owed_mw: Floats, spread_jpy_per_kwh: float
) -> PondSchedule:
    """The best operation at one row of prices, for a (plant, bid slot) position."""
    solver = PondSolver(pond, len(price_jpy_per_kwh))
    return solver.best(price_jpy_per_kwh[None], owed_mw[:, None], spread_jpy_per_kwh)
