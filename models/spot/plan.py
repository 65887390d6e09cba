"""What the methods return: bids, and the operation behind them in every scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from models.fleet.case import Allotment, FleetState
from models.fleet.energy import LimitUse
from models.fleet.overrides import Override
from models.fleet.schedule import Schedule
from models.markets.bids import Curve, Offer, by_area
from models.markets.jepx import KW_PER_MW
from models.markets.products import ReserveProduct
from models.numerics.arrays import Bools, Floats


@dataclass(frozen=True)
class UnitDispatch:
    """A method's answer for one thermal unit. The schedule includes the lookahead."""

    offer: Offer
    schedule: Schedule
    # By slot, whether it is on (profiles included) in the commitment behind its ordinary steps.
    committed: Bools


@dataclass(frozen=True)
class ExpectedOffers:
    """What a resource would offer to EPRX. Arrays are (piece, scenario, bid slot)."""

    products: tuple[tuple[str, ...], ...]
    offered_kw: Floats
    price_jpy_per_kw_slot: Floats
    # After the fee, if the scenario's day at EPRX is the past day that is drawn for it.
    income_jpy: Floats
    # The part of the price that pays for a stopped unit's start, and is no income.
    start_jpy_per_kw_slot: Floats | float = 0.0

    def by_product_mw(self, products: Sequence[ReserveProduct]) -> Floats:
        """(product, scenario, bid slot), with each kW under the fastest of these that it serves."""
        names = [product.name for product in products]
        reserve_mw = np.zeros((len(names), *self.offered_kw.shape[1:]))
        for served, kw in zip(self.products, self.offered_kw, strict=True):
            if name := next((each for each in served if each in names), None):
                reserve_mw[names.index(name)] += kw / KW_PER_MW
        return reserve_mw


@dataclass(frozen=True)
class UnitPlan(UnitDispatch):
    # One scenario: what it would run if the forecast came true.
    expected: Schedule
    # By scenario, over the delivery day, with contracted volume valued at spot.
    profit_jpy: Floats
    # None where reserve sells at the scenarios' own prices, or not at all.
    offers: ExpectedOffers | None = None


@dataclass(frozen=True)
class AssetPlan:
    """A storage plant, a renewable, or an area's contracts. Output is net: pumping is negative."""

    kind: Literal["storage", "renewable", "contracts"]
    offer: Offer
    # (scenario, bid slot).
    output_mw: Floats
    expected_output_mw: Floats
    # By scenario. For contracts, their price less spot.
    profit_jpy: Floats
    # Of storage, where the scenarios carry EPRX's results. Its profit includes their income.
    offers: ExpectedOffers | None = None
    # The same if the forecast comes true.
    expected_offers: ExpectedOffers | None = None


@dataclass(frozen=True)
class Surplus:
    """Capacity that is not offered at marginal cost. `slot` is an index from 0."""

    unit: str
    slot: int
    volume_mw: float
    reason: str


@dataclass(frozen=True)
class Plan:
    """`units` follows the case's order. Every figure covers the delivery day alone."""

    method: str
    units: tuple[UnitPlan, ...]
    assets: tuple[AssetPlan, ...]
    expected_profit_jpy: float
    var_jpy: float
    cvar_jpy: float
    # (1 - w) * expected profit + w * CVaR, with the method's own w, and a bound on it.
    objective_jpy: float
    upper_bound_jpy: float
    # Expected energy sold and not produced, and produced and not sold.
    undelivered_mwh: float
    unsold_mwh: float
    # At midnight, if the forecast comes true.
    final_state: FleetState
    surplus: tuple[Surplus, ...] = ()
    stage_seconds: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # The part of the expected profit that comes from reserve.
    # None in a plan put together by a caller that states no such figure.
    expected_reserve_profit_jpy: float | None = None
    # By unit, what its headroom was taken to be worth while the bids were made.
    allotments: Mapping[str, Allotment] = field(default_factory=dict)
    # Whether each area's steps are sent as one curve, of which `offers` are the shares.
    merged: bool = False
    # The day's overrides, each with the expected profit that it gives up.
    override_costs_jpy: tuple[tuple[Override, float], ...] = ()
    energy_limits: tuple[LimitUse, ...] = ()

    @property
    def offers(self) -> tuple[Offer, ...]:
        return (*(unit.offer for unit in self.units), *(asset.offer for asset in self.assets))

    @property
    def sent_offers(self) -> tuple[Offer, ...]:
        """In the names under which they go to JEPX. A block is always its unit's."""
        if not self.merged:
            return self.offers
        none = Curve.empty(self.offers[0].sell.slots)
        steps = (replace(offer, blocks=()) for offer in by_area(self.offers))
        return (*steps, *(replace(o, sell=none, buy=none) for o in self.offers if o.blocks))

    @property
    def profit_jpy(self) -> Floats:
        """The fleet's settled profit by scenario."""
        parts = [unit.profit_jpy for unit in self.units] + [a.profit_jpy for a in self.assets]
        return np.asarray(np.sum(parts, axis=0))

    @property
    def bid_rows(self) -> int:
        """Ordinary steps, as they are sent."""
        return sum(int((c.volume_mw > 0).sum()) for o in self.sent_offers for c in (o.sell, o.buy))

    @property
    def solve_seconds(self) -> float:
        return sum(self.stage_seconds.values())
