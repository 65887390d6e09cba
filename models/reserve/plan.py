"""What the reserve flow plans from, and what it returns. Arrays go by slot of the delivery day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from models.fleet.assets import Contract
from models.fleet.case import DayCase, FleetState
from models.fleet.energy import LimitUse
from models.fleet.schedule import Schedule
from models.markets.awards import Odds
from models.markets.gaps import GapRule
from models.markets.products import LEAST_KW, ReserveTerms
from models.numerics.arrays import Floats


@dataclass(frozen=True)
class Cleared:
    """The result of the spot auction."""

    # By area, the MW that cleared.
    sold_mw: Mapping[str, Floats]
    bought_mw: Mapping[str, Floats]
    # By resource name, what it owes by its own bids and its share of the contracts.
    own_mw: Mapping[str, Floats]


@dataclass(frozen=True)
class Piece:
    """Kilowatts at one price, offered in full to each of the products. `slot` is an index."""

    unit: str
    slot: int
    products: tuple[str, ...]
    volume_kw: int
    price_jpy_per_kw_slot: float
    cost_jpy_per_kw_slot: float
    # The award to be expected, given the odds and the market's depth.
    expected_kw: float
    # The smallest award that it accepts: a stopped unit cannot run below its minimum.
    least_kw: int = LEAST_KW
    # The part of price and cost that pays for a start. EPRX takes it back if there is none.
    start_jpy_per_kw_slot: float = 0.0

    @property
    def kept_jpy_per_kw_slot(self) -> float:
        return self.price_jpy_per_kw_slot - self.start_jpy_per_kw_slot


def net_income_jpy(pieces: Iterable[Piece], holding_jpy_per_kw_slot: float) -> float:
    """EPRX pays each award its own price, and the fee comes off."""
    margins = (p.expected_kw * (p.kept_jpy_per_kw_slot - holding_jpy_per_kw_slot) for p in pieces)
    return float(sum(margins))


@dataclass(frozen=True)
class ReserveCase:
    # One scenario: the day's cleared prices, then a forecast for the lookahead.
    day: DayCase
    cleared: Cleared
    odds: Odds
    # By name of unit or storage plant, the products that it may offer.
    qualified: Mapping[str, tuple[str, ...]]
    # EPRX's fee and the desk's own cost of an awarded kW.
    holding_jpy_per_kw_slot: float
    # Added to the day's spread while planning, for a program that wants no gaps. koma leaves it 0.
    delivery_margin_jpy_per_kwh: float = 0.0
    # The most that a price may lie above its cost.
    max_markup_jpy_per_kw_slot: float = np.inf
    # Once EPRX has cleared, the plan holds these and offers nothing. None before that.
    awards: tuple[Piece, ...] | None = None
    # Intraday trades done. A purchase has negative volume.
    trades: tuple[Contract, ...] = ()

    @property
    def areas(self) -> tuple[str, ...]:
        return tuple(self.cleared.sold_mw)

    @property
    def planning_spread_jpy_per_kwh(self) -> float:
        return self.day.options.spread_jpy_per_kwh + self.delivery_margin_jpy_per_kwh

    @property
    def planning_gap(self) -> GapRule:
        return self.day.options.gap._replace(spread_jpy_per_kwh=self.planning_spread_jpy_per_kwh)

    @property
    def terms(self) -> ReserveTerms:
        holding, markup = self.holding_jpy_per_kw_slot, self.max_markup_jpy_per_kw_slot
        return ReserveTerms(self.qualified, holding, 0.0, markup)

    def contracted_mw(self, area: str) -> Floats:
        slots = self.day.bid_slots
        return sum(
            (c.volume_mw[:slots] for c in self.day.contracts if c.area == area), np.zeros(slots)
        )

    def traded_mw(self, area: str) -> Floats:
        own = (trade.volume_mw for trade in self.trades if trade.area == area)
        return sum(own, np.zeros(self.day.bid_slots))

    def owed_mw(self, area: str) -> Floats:
        spot_mw = self.cleared.sold_mw[area] - self.cleared.bought_mw[area]
        return self.contracted_mw(area) + spot_mw + self.traded_mw(area)

    def expected_reserve_jpy(self, pieces: Iterable[Piece]) -> float:
        return net_income_jpy(pieces, self.holding_jpy_per_kw_slot)


@dataclass(frozen=True)
class ReservePlan:
    method: str
    # In the order of the case's units: one scenario, lookahead included.
    schedules: tuple[Schedule, ...]
    # Net output of storage plants and renewables, by name.
    asset_output_mw: Mapping[str, Floats]
    # By area, output less what is owed: what is left to sell, or if negative to buy, intraday.
    gap_mw: Mapping[str, Floats]
    pieces: tuple[Piece, ...]
    # Spot, contracts and intraday trade, less costs.
    energy_profit_jpy: float
    # Expected, after the holding cost.
    reserve_profit_jpy: float
    final_state: FleetState
    solve_seconds: float = 0.0
    # What the planner maximised, with the lookahead and the costs that only steer.
    merit_jpy: float = 0.0
    energy_limits: tuple[LimitUse, ...] = ()
