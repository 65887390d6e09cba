"""A pond and its plants, (2.13) to (2.17), with a first and a last level, wear and a daily limit.

`add_flows` and `add_levels` state it in a linear program, and `PondSolver` solves it alone for many
price rows. `models.reference.pond` is the same model as a Pyomo block.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from models.fleet.assets import Pond
from models.fleet.carry import range_warnings
from models.markets.gaps import GapRule
from models.markets.jepx import CAP_JPY_PER_KWH, KW_PER_MW, SLOT_H, SLOTS_PER_DAY
from models.numerics.arrays import Floats, Ints
from models.numerics.linear import LinearProgram
from models.storage.limits import efficiencies, level_limits_mwh, ordered_mw
from models.storage.lots import BOUGHT, FIELDS, NOTHING, PLANT, PUMPED, SLOT, Room, buy, put_lot

# Far below the tick, so that a cycle which gains nothing is not run.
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
        least_mwh, most_mwh = (
            min(pond.min_mwh, pond.initial_mwh),
            max(pond.max_mwh, pond.initial_mwh),
        )
        return float(self.level_mwh[0, slots - 1].round(6).clip(least_mwh, most_mwh))


def wear_jpy(pond: Pond, output_mw: Floats) -> Floats:
    """From (plant, ..., slot) net outputs, the (..., slot) cost of wear."""
    jpy_per_mwh = [plant.wear_jpy_per_mwh for plant in pond.plants]
    return SLOT_H * np.tensordot(jpy_per_mwh, np.maximum(output_mw, 0), axes=1)


def last_level_mwh(pond: Pond, slots: int) -> float:
    """The least level after so many slots: `final_mwh`, or what pumping throughout reaches."""
    return float(level_limits_mwh(pond, slots)[0][-1])


def level_warnings(pond: Pond, slots: int) -> tuple[str, ...]:
    warnings = [*range_warnings(pond)]
    if (reached_mwh := last_level_mwh(pond, slots)) < pond.final_mwh:
        warnings.append(
            f"{pond.name} cannot reach its final level of {pond.final_mwh:g} MWh from "
            f"{pond.initial_mwh:g} MWh in {slots} slots. The plan pumps all it can and ends at "
            f"{reached_mwh:g} MWh."
        )
    return tuple(warnings)


def netted(pond: Pond, generate_mw: Floats, pump_mw: Floats) -> PondSchedule:
    """A tie may leave a plant doing both at once; netting keeps the level and sells no less."""
    efficiency = efficiencies(pond)[:, None, None]
    stored_mw = efficiency * np.maximum(pump_mw, 0) - np.maximum(generate_mw, 0)
    level_mwh = pond.initial_mwh + SLOT_H * stored_mw.sum(axis=0).cumsum(axis=1)
    return PondSchedule(np.maximum(-stored_mw, 0), np.maximum(stored_mw, 0) / efficiency, level_mwh)


def add_flows(program: LinearProgram, pond: Pond, objective: Floats, per_jpy: float = 1e-3) -> Ints:
    """(generate or pump, plant, slot) columns, from their (generate or pump, slot) objective.

    Wear is charged here. `per_jpy` is what a yen of profit adds to the objective: the default
    suits a program that maximises thousands of yen.
    """
    wear_jpy_per_mw = [(SLOT_H * plant.wear_jpy_per_mwh, 0.0) for plant in pond.plants]
    worn = objective[:, None] - per_jpy * np.transpose(wear_jpy_per_mw)[..., None]
    fixed_mw, free_mw = ordered_mw(pond, objective.shape[1])
    return program.columns(worn, fixed_mw, fixed_mw + free_mw)


def add_levels(program: LinearProgram, pond: Pond, flows: Ints) -> Ints:
    """The levels that the columns of `add_flows` lead to, within their limits and the cycles'."""
    slots = flows.shape[2]
    levels = program.columns(0.0, *level_limits_mwh(pond, slots))
    given_mwh = np.append(pond.initial_mwh, np.zeros(slots - 1))
    drawn = np.array([(1.0, -plant.efficiency) for plant in pond.plants]).T
    rows = program.rows(given_mwh, given_mwh, (SLOT_H * drawn[..., None], flows), (1.0, levels))
    program.enter(rows[1:], levels[:-1], -1.0)
    if pond.max_mwh_per_day < np.inf:
        day = np.arange(slots) // SLOTS_PER_DAY
        daily = program.rows(-np.inf, np.full(day[-1] + 1, pond.max_mwh_per_day))
        program.enter(daily[day], flows[0], SLOT_H)
    return levels


def room_of(pond: Pond, slots: int) -> Room:
    least_mwh, most_mwh = level_limits_mwh(pond, slots)
    fixed_mw, free_mw = ordered_mw(pond, slots)
    stored = (efficiencies(pond) @ fixed_mw[1]).cumsum()
    return Room(
        pond.initial_mwh / SLOT_H,
        least_mwh / SLOT_H - stored,
        most_mwh / SLOT_H - stored,
        (fixed_mw[0] + free_mw[0]).sum(axis=0),
        pond.max_mwh_per_day / SLOT_H,
    )


def keeps_limits(pond: Pond, slots: int) -> bool:
    """Whether any operation does, within the ranges that the trader allows its plants."""
    run = PondSolver(pond, slots).best(np.ones((1, slots)))
    (least_mwh, most_mwh), level_mwh = level_limits_mwh(pond, slots), run.level_mwh[0]
    day = np.arange(slots) // SLOTS_PER_DAY
    given_mwh = SLOT_H * np.bincount(day, run.generate_mw[:, 0].sum(axis=0))
    beyond_mwh = (least_mwh - level_mwh, level_mwh - most_mwh, given_mwh - pond.max_mwh_per_day)
    return bool(np.concatenate(beyond_mwh).max() < 1e-6)


class PondSolver:
    """A pond alone, solved exactly by `models.storage.lots` for each row of prices.

    Prices must be 0 or more. Pumping while generating then only wastes energy, so nothing is
    needed to forbid it.
    """

    def __init__(self, pond: Pond, slots: int) -> None:
        self._pond, self._room = pond, room_of(pond, slots)
        wear_jpy_per_kwh = np.array([plant.wear_jpy_per_mwh / KW_PER_MW for plant in pond.plants])
        self._fixed_mw, free_mw = ordered_mw(pond, slots)
        self._plants = (free_mw, efficiencies(pond), wear_jpy_per_kwh)

    def best(
        self,
        price_jpy_per_kwh: Floats,
        position_mw: Floats | None = None,
        spread_jpy_per_kwh: float | GapRule = 0.0,
    ) -> PondSchedule:
        """The most profitable schedule for each (scenario, slot) row of prices.

        With a (plant, scenario, bid slot) position, each plant pays for leaving its own.
        """
        if position_mw is None:
            position_mw = np.zeros((len(self._pond.plants), len(price_jpy_per_kwh), 0))
        gap = (
            spread_jpy_per_kwh if isinstance(spread_jpy_per_kwh, GapRule) else (spread_jpy_per_kwh,)
        )
        # Copies, so that every caller's arrays have the one type that was compiled.
        price, owed_mw = (np.array(a, float, order="C") for a in (price_jpy_per_kwh, position_mw))
        if owed_mw.shape[:2] != (len(self._pond.plants), len(price)):
            raise ValueError("The position must cover each plant and each row of prices.")
        if price.shape[1] != len(self._room.drawn):
            raise ValueError("The prices and the solver cover different slots.")
        flows = _flows(self._room, *self._plants, price, owed_mw, GapRule(*map(float, gap)))
        return netted(self._pond, *(flows + self._fixed_mw[:, :, None]))

    def misfit_mwh(self, position_mw: Floats) -> Floats:
        """By scenario, how much of a position the pond cannot follow, however hard it tries."""
        # A surplus then earns nothing, and a shortfall costs more than any wear.
        price = np.full((position_mw.shape[1], len(self._room.drawn)), CAP_JPY_PER_KWH)
        price[:, position_mw.shape[2] :] = 0
        output_mw = self.best(price, position_mw, CAP_JPY_PER_KWH).output_mw
        gap_mw = output_mw[..., : position_mw.shape[2]] - position_mw
        return np.asarray(SLOT_H * np.abs(gap_mw).sum(axis=(0, 2)))


def run_pond(
    pond: Pond, price_jpy_per_kwh: Floats, owed_mw: Floats, spread_jpy_per_kwh: float | GapRule
) -> PondSchedule:
    """The best operation at one row of prices, for a (plant, bid slot) position."""
    solver = PondSolver(pond, len(price_jpy_per_kwh))
    return solver.best(price_jpy_per_kwh[None], owed_mw[:, None], spread_jpy_per_kwh)


@njit(cache=True, inline="always")
def _stretches(price: float, owed_mw: float, gap: GapRule) -> tuple[tuple[float, float], ...]:
    """`GapRule` from the highest output down: what a MW earns, and the output where that ends."""
    spread, deep = gap.spread_jpy_per_kwh, gap.spread_jpy_per_kwh + gap.margin_jpy_per_kwh
    return (
        (max(price - deep, 0.0), owed_mw + gap.depth_mw),
        (max(price - spread, 0.0), owed_mw),
        (price + spread, owed_mw - gap.depth_mw),
        (price + deep, -np.inf),
    )


@njit(cache=True)
def _flows(
    room: Room,
    most_mw: Floats,
    efficiency: Floats,
    wear: Floats,
    price: Floats,
    owed_mw: Floats,
    gap: GapRule,
) -> Floats:
    """(generate or pump, plant, scenario, slot)."""
    (count, slots), plants = price.shape, len(wear)
    flows, lots = np.zeros((2, plants, count, slots)), np.empty((5 * plants * slots, FIELDS))
    for s in range(count):
        size = 0
        for t in range(slots):
            for h in range(plants):
                if t < owed_mw.shape[2]:
                    owed, rule = owed_mw[h, s, t], gap
                else:
                    owed, rule = np.inf, GapRule(0.0, 0.0, 0.0)
                mw = flows[0, h, s, t] = most_mw[0, h, t]
                for earns, end_mw in _stretches(price[s, t], owed, rule):
                    low_mw = max(end_mw, 0.0)
                    if mw > low_mw + NOTHING:
                        cost = earns - wear[h] - _RELUCTANCE_JPY_PER_KWH
                        put_lot(lots, size, t, cost, mw - low_mw, False, h)
                        size, mw = size + 1, low_mw
                    low_mw = max(end_mw, -most_mw[1, h, t])
                    if mw > low_mw + NOTHING:
                        # What was bought is taken in, even where it has no later use.
                        cost = earns / efficiency[h] + _RELUCTANCE_JPY_PER_KWH * (low_mw < owed)
                        put_lot(lots, size, t, cost, (mw - low_mw) * efficiency[h], True, h)
                        size, mw = size + 1, low_mw
        buy(lots[:size], room)
        for row in range(size):
            h, t = int(lots[row, PLANT]), int(lots[row, SLOT])
            if lots[row, PUMPED]:
                flows[1, h, s, t] += lots[row, BOUGHT] / efficiency[h]
            else:
                flows[0, h, s, t] -= lots[row, BOUGHT]
    return flows
