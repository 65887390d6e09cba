"""What the five-minute plan takes and gives. Frozen, and safe to pickle."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.errors import require
from models.fleet.assets import Contract
from models.fleet.case import UnitCase
from models.fleet.schedule import Schedule
from models.markets.jepx import SLOT_MIN
from models.markets.products import ReserveProduct
from models.numerics.arrays import Floats
from models.numerics.gap import Stop, relative_gap

STEP_MIN = 5
STEPS_PER_SLOT = SLOT_MIN // STEP_MIN


@dataclass(frozen=True)
class ReserveMarket:
    """A product and what it pays. Prices go by area, then by slot."""

    product: ReserveProduct
    capacity_jpy_per_kw_slot: Mapping[str, Floats]
    # Received for energy called upward, and paid for energy called downward.
    energy_jpy_per_kwh: Mapping[str, Floats]
    # The share of the reserve that is called, on average.
    activation: float = 0.0
    # Units that may not offer it.
    unqualified: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        block_min = self.product.block_min
        whole_slots = block_min > 0 and block_min % SLOT_MIN == 0
        require(whole_slots, "block_min", f"is {block_min}. Give a multiple of {SLOT_MIN}.")
        require(self.product.response_min > 0, "response_min", "must be above 0.")
        require(0 <= self.activation <= 1, "activation", "must be a share, such as 0.692.")


@dataclass(frozen=True)
class ReserveWeek:
    """Units go by five-minute step, with limits and costs that change only on the half hour.

    Prices and contracts go by slot.
    """

    start: date
    units: tuple[UnitCase, ...]
    spot_jpy_per_kwh: Mapping[str, Floats]
    markets: tuple[ReserveMarket, ...] = ()
    contracts: tuple[Contract, ...] = ()
    # The thesis only sells at spot, so that contracts are supplied from the fleet.
    may_buy: bool = False
    # What contracted energy costs when nobody supplies it. High, to make that a last resort.
    shortfall_jpy_per_kwh: float = 1000.0

    @property
    def slots(self) -> int:
        return len(next(iter(self.spot_jpy_per_kwh.values())))

    @property
    def steps(self) -> int:
        return self.slots * STEPS_PER_SLOT

    @property
    def products(self) -> tuple[ReserveProduct, ...]:
        return tuple(market.product for market in self.markets)

    @property
    def areas(self) -> tuple[str, ...]:
        used = {case.unit.area for case in self.units} | {each.area for each in self.contracts}
        return tuple(sorted(used))

    def contracted_mw(self, area: str) -> Floats:
        volumes = [each.volume_mw for each in self.contracts if each.area == area]
        return np.asarray(sum(volumes, np.zeros(self.slots)))

    def shortfall_price_jpy_per_kwh(self, area: str) -> Floats:
        return np.maximum(self.spot_jpy_per_kwh[area], self.shortfall_jpy_per_kwh)


@dataclass(frozen=True)
class AreaBalance:
    """By slot: output + shortfall = contracted + spot (3.9). A purchase is a negative sale."""

    spot_mw: Floats
    shortfall_mw: Floats


@dataclass(frozen=True)
class Profit:
    """The terms of (3.2), each with the sign that it has in the sum."""

    bilateral_jpy: float = 0.0
    spot_jpy: float = 0.0
    reserve_capacity_jpy: float = 0.0
    upward_energy_jpy: float = 0.0
    downward_energy_jpy: float = 0.0
    generation_jpy: float = 0.0
    shortfall_jpy: float = 0.0

    @property
    def total_jpy(self) -> float:
        return float(sum(vars(self).values()))


@dataclass(frozen=True)
class ReserveWeekPlan:
    """Schedules follow the week's units. Each has one scenario, and reserve by market."""

    schedules: tuple[Schedule, ...]
    balances: Mapping[str, AreaBalance]
    profit: Profit
    # No plan that keeps the rules earns more.
    upper_bound_jpy: float
    solve_seconds: float
    stopped_by: Stop

    @property
    def objective_jpy(self) -> float:
        return self.profit.total_jpy

    @property
    def gap(self) -> float:
        return relative_gap(self.objective_jpy, self.upper_bound_jpy)


def in_five_minutes(case: UnitCase) -> UnitCase:
    """A half-hourly unit case, step by step."""
    return UnitCase(
        case.unit,
        case.initial,
        by_step(case.available_mw),
        np.repeat(case.must_run, STEPS_PER_SLOT),
        by_step(case.cost_scale),
        {slot * STEPS_PER_SLOT: state for slot, state in case.forced.items()},
    )


def by_step(by_slot: Floats) -> Floats:
    return np.repeat(by_slot, STEPS_PER_SLOT, axis=-1)


def slot_mean(steps: Floats) -> Floats:
    slots = steps.shape[-1] // STEPS_PER_SLOT
    return np.asarray(steps.reshape(*steps.shape[:-1], slots, STEPS_PER_SLOT).mean(axis=-1))
