"""Everything that a method needs to plan one day. Frozen, and safe to pickle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np

from models.fleet.assets import Contract, Pond, Renewable
from models.fleet.energy import DailyLimit, LimitPrice
from models.fleet.overrides import Orders, Override
from models.fleet.units import ThermalUnit, UnitState
from models.markets.jepx import SLOTS_PER_DAY
from models.markets.products import ReserveProduct, ReserveTerms
from models.markets.scenarios import Scenarios
from models.numerics.arrays import Bools, Floats

if TYPE_CHECKING:
    from models.markets.gaps import GapRule

MethodName = Literal["adaptive", "staged", "deterministic"]
Conduct = Literal["co-optimise", "marginal-cost"]


@dataclass(frozen=True)
class PlanOptions:
    method: MethodName = "adaptive"
    confidence: float = 0.95
    risk_weight: float = 0.05
    block_bids: bool = False
    conduct: Conduct = "co-optimise"
    max_steps: int = 15
    spread_jpy_per_kwh: float = 3.0
    # The defaults below leave each effect out. Those of koma.toml do not.
    gap_depth_mw: float = math.inf
    gap_margin_jpy_per_kwh: float = 0.0
    # For units whose row in the fleet file states none.
    move_cost_jpy_per_mw: float = 0.0
    # What a bid step must be expected to gain, to be worth its row.
    least_step_gain_jpy: float = 0.0
    # Of the resource's capacity.
    least_step_share: float = 0.0
    # How many neighbouring slots share one curve.
    curve_slots: int = 1
    # "area" sends one curve for each area, slot and side, of at most `max_steps` prices.
    curves: Literal["unit", "area"] = "unit"

    @property
    def gap(self) -> "GapRule":
        # Brings in Numba, which reading the settings need not wait for.
        from models.markets.gaps import GapRule

        terms = (self.spread_jpy_per_kwh, self.gap_depth_mw, self.gap_margin_jpy_per_kwh)
        return GapRule(*map(float, terms))


@dataclass(frozen=True)
class UnitCase:
    """A unit over one horizon. Arrays go by step."""

    unit: ThermalUnit
    # None: it may begin in any band, or off and cold, with no minimum time owed.
    initial: UnitState | None
    # The unit's maximum, less in a derate, 0 in an outage. Profiles must fit under it too.
    available_mw: Floats
    # Steps in which it must be running.
    must_run: Bools
    # Multiplies all of its costs: today's fuel and carbon over those behind the fleet file.
    cost_scale: Floats
    # Where a limit arrives sooner than the unit can meet it, the state that it is forced into
    # just before that step. No rule links the steps on either side. See `paths.reconcile`.
    forced: Mapping[int, UnitState] = field(default_factory=dict)
    # Charged on every change of output above the minimum. It steers, and is no part of profit.
    move_cost_jpy_per_mw: float = 0.0
    # The least output of a must-run period, and 0 outside one. None where no period states any.
    least_mw: Floats | None = None
    # The price that energy limits put on each MWh. It steers, and is no part of profit.
    premium_jpy_per_mwh: Floats | None = None

    @classmethod
    def plain(cls, unit: ThermalUnit, steps: int) -> "UnitCase":
        """Always available, at the costs and from the state in the fleet file."""
        available_mw = np.full(steps, float(unit.max_mw))
        return cls(unit, unit.initial, available_mw, np.zeros(steps, bool), np.ones(steps))

    @property
    def steps(self) -> int:
        return len(self.available_mw)

    @property
    def step_least_mw(self) -> Floats:
        return np.zeros(self.steps) if self.least_mw is None else self.least_mw

    @property
    def step_premium_jpy_per_mwh(self) -> Floats:
        premium = self.premium_jpy_per_mwh
        return np.zeros(self.steps) if premium is None else premium

    @property
    def step_move_cost_jpy_per_mw(self) -> Floats:
        """By slot. The lookahead is never run as planned, so moving there is free."""
        return np.where(np.arange(self.steps) < SLOTS_PER_DAY, self.move_cost_jpy_per_mw, 0.0)

    @property
    def spans(self) -> list[tuple[range, UnitState | None]]:
        """The stretches of steps that no rule links, each with the state that it starts from."""
        states = {0: self.initial, **self.forced}
        return [(range(a, b), states[a]) for a, b in pairwise([*sorted(states), self.steps])]

    def first(self, steps: int) -> "UnitCase":
        """The same unit over a shorter horizon."""
        return UnitCase(
            self.unit,
            self.initial,
            self.available_mw[:steps],
            self.must_run[:steps],
            self.cost_scale[:steps],
            {step: state for step, state in self.forced.items() if step < steps},
            self.move_cost_jpy_per_mw,
            None if self.least_mw is None else self.least_mw[:steps],
            None if self.premium_jpy_per_mwh is None else self.premium_jpy_per_mwh[:steps],
        )


@dataclass(frozen=True)
class Allotment:
    """What one unit's headroom adds to its area's income from EPRX, given that of the others."""

    # By option, the time within which the unit reaches it.
    response_min: Floats
    # (option, scenario, slot) mean income of the option's kW.
    jpy_per_kw_slot: Floats


@dataclass(frozen=True)
class DayCase:
    """Units and scenarios span the same slots: the 48 that are bid, then the lookahead."""

    delivery_date: date
    units: tuple[UnitCase, ...]
    scenarios: Scenarios
    options: PlanOptions = field(default_factory=PlanOptions)
    # Upward products. Reserve arrays follow this order.
    products: tuple[ReserveProduct, ...] = ()
    ponds: tuple[Pond, ...] = ()
    renewables: tuple[Renewable, ...] = ()
    contracts: tuple[Contract, ...] = ()
    warnings: tuple[str, ...] = ()
    terms: ReserveTerms = field(default_factory=ReserveTerms)
    # By unit or storage plant. Planning fills these in where the scenarios carry EPRX's results.
    allotments: Mapping[str, Allotment] = field(default_factory=dict)
    # Each reason in the inputs why a set planned from this case must not be sent.
    not_ready: tuple[str, ...] = ()
    # Those that touch the horizon.
    overrides: tuple[Override, ...] = ()
    # By unit name and slot, the price below which it sells nothing. Planning fills these in.
    min_sell_jpy_per_kwh: Mapping[str, Floats] = field(default_factory=dict)
    # One for each limit and day of the horizon. Planning fills in their prices.
    energy_limits: tuple[DailyLimit, ...] = ()
    limit_prices: tuple[LimitPrice, ...] = ()

    def without_wear(self) -> "DayCase":
        """The same day, with no cost on any unit's movement."""
        return replace(self, units=tuple(replace(u, move_cost_jpy_per_mw=0.0) for u in self.units))

    @property
    def overridden(self) -> set[str]:
        return {override.name for override in self.overrides}

    def orders(self, name: str, slots: int) -> Orders:
        return Orders.of(self.overrides, name, self.delivery_date, slots)

    @property
    def slots(self) -> int:
        return self.scenarios.slots

    @property
    def bid_slots(self) -> int:
        """48, except in cases made shorter than a day so that they can be solved on paper."""
        return min(self.slots, SLOTS_PER_DAY)

    @property
    def reserve_areas(self) -> dict[str, str]:
        return reserve_areas([unit.unit for unit in self.units], self.ponds)


def reserve_areas(units: Sequence[ThermalUnit], ponds: Sequence[Pond]) -> dict[str, str]:
    """By name, the area of each resource that could offer reserve: units, then storage."""
    areas = {unit.name: unit.area for unit in units}
    return areas | {plant.name: pond.area for pond in ponds for plant in pond.plants}


@dataclass(frozen=True)
class FleetState:
    """What one day hands to the next, by unit and pond name."""

    units: Mapping[str, UnitState] = field(default_factory=dict)
    levels_mwh: Mapping[str, float] = field(default_factory=dict)
