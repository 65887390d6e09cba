"""A column is one unit's bids together with what they settle at in every scenario."""

from dataclasses import dataclass, replace

import numpy as np

from models.fleet.case import PlanOptions, UnitCase
from models.fleet.costs import marginal_line_jpy_per_kwh, start_inclusive_jpy_per_kwh
from models.markets.bids import Block, Curve, Offer
from models.numerics.arrays import Bools, Floats
from models.paths.best import best_paths, reachable_mw
from models.paths.earnings import UnitMarket
from models.paths.search import Paths
from models.spot.curves import PriceLadder


@dataclass(frozen=True)
class CurveLimits:
    """What stays fixed while a curve is fitted."""

    committed: Bools
    # By bid slot, the most that ordinary steps may add up to.
    limit_mw: Floats
    blocks: tuple[Block, ...] = ()


@dataclass(frozen=True)
class Column:
    limits: CurveLimits
    offer: Offer
    # By scenario, with the lookahead.
    profit_jpy: Floats


class Bidder:
    """Fits one unit's curves to the scenarios and settles them."""

    def __init__(
        self,
        case: UnitCase,
        market: UnitMarket,
        ladder: PriceLadder,
        probability: Floats,
        options: PlanOptions,
    ) -> None:
        self.case, self.market, self.ladder = case, market, ladder
        self.probability, self.options = probability, options
        self.slots = len(ladder.order)
        self.price_jpy_per_kwh = market.spot_jpy_per_kwh[:, : self.slots]
        day = case.first(self.slots)
        self.available_mw = day.available_mw
        self._cost = marginal_line_jpy_per_kwh(day)
        # A price above every scenario must also pay for buying back what cannot be delivered.
        top_price = start_inclusive_jpy_per_kwh(day) + options.spread_jpy_per_kwh
        self._top = (top_price, reachable_mw(day))
        # A shortfall costs the spread; a surplus costs the price instead where that is less.
        spread = max(options.spread_jpy_per_kwh, 1e-9)
        self._surplus_share = np.minimum(self.price_jpy_per_kwh / spread, 1)

    def replan(self, position_mw: Floats, spread_share: float = 1.0) -> Paths:
        spread = self.options.spread_jpy_per_kwh * spread_share
        return best_paths(self.case, self.market.holding(position_mw, spread))

    def rank_matched(self, output_mw: Floats) -> Floats:
        """A first position, from the band paths of one commitment."""
        return self.ladder.rank_matched_mw(output_mw, self.probability)

    def refit(self, column: Column, weight: Floats, spread_share: float = 1.0) -> Column:
        position_mw = column.offer.position_mw(self.price_jpy_per_kwh)
        return self.fit(column.limits, position_mw, weight, spread_share)

    def fit(
        self, limits: CurveLimits, position_mw: Floats, weight: Floats, spread_share: float = 1.0
    ) -> Column:
        """Re-plan under a position, then fit the curve that trades least to reach those outputs.

        The outputs stay feasible, so but for merged steps they earn no less than they did.
        """
        price, unit = self.price_jpy_per_kwh, self.case.unit
        offer = Offer.selling(unit.name, unit.area, Curve.empty(self.slots), limits.blocks)
        output_mw = self.replan(position_mw, spread_share).output_mw[:, : self.slots]
        wanted_mw = np.clip(output_mw - offer.position_mw(price), 0, limits.limit_mw)
        volume_mw = self.ladder.isotonic_mw(
            wanted_mw, weight[:, None], weight[:, None] * self._surplus_share
        )
        curve = self.ladder.curve(
            volume_mw, weight, self.options.max_steps, self._top, limits.limit_mw, self._cost
        )
        offer = replace(offer, sell=curve)
        return Column(limits, offer, self.replan(offer.position_mw(price)).total)
