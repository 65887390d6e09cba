"""A column is one unit's bids together with what they settle at in every scenario."""

from dataclasses import dataclass, replace

import numpy as np

from models.fleet.case import PlanOptions, UnitCase
from models.fleet.costs import marginal_line_jpy_per_kwh, start_inclusive_jpy_per_kwh
from models.markets.bids import Block, Curve, Offer
from models.markets.gaps import GapRule
from models.markets.jepx import LOT_MW
from models.markets.rounding import down_to_lot, on_lot
from models.numerics.arrays import Bools, Codes, Floats
from models.paths.best import best_paths
from models.paths.earnings import UnitMarket
from models.paths.reach import offerable_mw, unavoidable_mw
from models.paths.search import Paths
from models.spot.adaptive.fit import fitted_mw
from models.spot.adaptive.periods import Periods, PooledPrices
from models.spot.curves import PriceLadder

# Slots share a curve while the expected output stays within this share of the unit's capacity.
# Chosen on FY2023.
_DRIFT_SHARE = 0.1


@dataclass(frozen=True)
class CurveLimits:
    """What stays fixed while a curve is fitted."""

    committed: Bools
    # By bid slot, the most that ordinary steps may add up to.
    limit_mw: Floats
    blocks: tuple[Block, ...] = ()
    # The phases behind `committed`. Without them, no output counts as unavoidable.
    commitment: Codes | None = None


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
        pooled: PooledPrices | None = None,
    ) -> None:
        self.case, self.market, self.ladder = case, market, ladder
        self.probability, self.options = probability, options
        self.slots = len(ladder.order)
        self.price_jpy_per_kwh = market.spot_jpy_per_kwh[:, : self.slots]
        self._pooled = pooled or PooledPrices(self.price_jpy_per_kwh)
        day = case.first(self.slots)
        self.available_mw = day.available_mw
        self._cost = marginal_line_jpy_per_kwh(day)
        # A price above every scenario must also pay for buying back what cannot be delivered.
        self._top_price = start_inclusive_jpy_per_kwh(day) + options.spread_jpy_per_kwh
        self._known_ranges: dict[bytes, tuple[Floats, Floats]] = {}

    def replan(self, position_mw: Floats, spread_share: float = 1.0) -> Paths:
        spread, depth_mw, margin = self.options.gap
        rule = GapRule(spread * spread_share, depth_mw, margin * (spread_share == 1))
        return best_paths(self.case, self.market.holding(position_mw, rule))

    def rank_matched(self, output_mw: Floats) -> Floats:
        """A first position, from the band paths of one commitment."""
        return self.ladder.rank_matched_mw(output_mw, self.probability)

    def refit(self, column: Column, weight: Floats, spread_share: float = 1.0) -> Column:
        position_mw = column.offer.position_mw(self.price_jpy_per_kwh)
        return self.fit(column.limits, position_mw, weight, spread_share)

    def fit(
        self, limits: CurveLimits, position_mw: Floats, weight: Floats, spread_share: float = 1.0
    ) -> Column:
        """Re-plan under a position, then fit the curve that earns most from those schedules."""
        return self.fit_to(limits, self.replan(position_mw, spread_share), weight)

    def fit_to(self, limits: CurveLimits, paths: Paths, weight: Floats) -> Column:
        price, unit, options = self.price_jpy_per_kwh, self.case.unit, self.options
        offer = Offer.selling(unit.name, unit.area, Curve.empty(self.slots), limits.blocks)
        block_mw = offer.position_mw(price)
        course_mw = self.probability @ (paths.output_mw[:, : self.slots] - block_mw)
        drift_mw = _DRIFT_SHARE * unit.max_mw
        periods = Periods.of(
            self._range_mw(limits), course_mw, drift_mw, options.curve_slots, self._pooled
        )
        volume_mw = fitted_mw(self.case, self.market, paths, block_mw, periods, weight, options)
        base, slope, top_price = (
            each[periods.edges[:-1]] for each in (*self._cost, self._top_price)
        )
        shared = periods.ladder.curve(
            volume_mw,
            periods.by_row(weight),
            options.max_steps,
            top=(top_price, periods.most_mw),
            limit_mw=periods.most_mw,
            cost_jpy_per_kwh=(base, slope),
            floor=(periods.least_mw, base + slope * (periods.least_mw + volume_mw.min(axis=0)) / 2),
        )
        curve = Curve(shared.price_jpy_per_kwh[periods.of_slot], shared.volume_mw[periods.of_slot])
        offer = replace(offer, sell=curve)
        return Column(limits, offer, self.replan(offer.position_mw(price)).total)

    def _range_mw(self, limits: CurveLimits) -> tuple[Floats, Floats]:
        """The least and the most to offer. The most is a course that the unit's ramp can follow."""
        commitment = limits.commitment
        key = limits.limit_mw.tobytes() + (b"" if commitment is None else commitment.tobytes())
        if key not in self._known_ranges:
            day, least_mw = self.case.first(self.slots), np.zeros(self.slots)
            if commitment is None:
                commitment = np.zeros(self.slots, np.int8)
            else:
                least_mw = on_lot(unavoidable_mw(self.case, commitment)[: self.slots])
            # The limit was rounded down, and must not shut out the output that it came from.
            within_mw = np.where(limits.limit_mw > 0, limits.limit_mw + 0.999 * LOT_MW, 0)
            day = replace(day, available_mw=np.minimum(day.available_mw, within_mw))
            most_mw = down_to_lot(np.minimum(offerable_mw(day, commitment), limits.limit_mw))
            self._known_ranges[key] = np.minimum(least_mw, most_mw), most_mw
        return self._known_ranges[key]
