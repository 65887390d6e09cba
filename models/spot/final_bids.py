"""From a method's answer to what is bid, and the operation behind that.

In order: the conduct, the letter of the overrides, contracts netted out, and prices shared within
an area. A resource whose position any of these moves is planned again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from models.fleet.case import DayCase, UnitCase
from models.fleet.schedule import Schedule
from models.markets.bids import Offer
from models.paths.best import best_schedule, with_reserve
from models.paths.earnings import UnitMarket
from models.paths.search import commitment_of
from models.spot.conduct import at_marginal_cost
from models.spot.contracts import net_contracts
from models.spot.energy import within_limits
from models.spot.merging import on_shared_prices
from models.spot.overrides.steering import as_ordered, offering, steered, with_purchases_capped
from models.spot.plan import UnitDispatch
from models.spot.portfolio import PortfolioPlan, plan_portfolio


@dataclass(frozen=True)
class FinalBids:
    """Offers are the units', then the portfolio's resources', then the contracts'."""

    offers: Sequence[Offer]
    # Before prices are shared.
    unmerged: Sequence[Offer]
    # Each with what it runs at the forecast prices.
    units: Sequence[tuple[UnitDispatch, Schedule]]
    portfolio: PortfolioPlan


def for_bidding(case: DayCase) -> DayCase:
    """The case that a method plans."""
    # Netting contracts may split one step into a purchase and a sale, which takes one more price.
    options = replace(case.options, max_steps=case.options.max_steps - bool(case.contracts))
    return steered(replace(case, options=options))


def final_bids(
    case: DayCase, dispatches: Sequence[UnitDispatch], portfolio: PortfolioPlan
) -> FinalBids:
    bidding = for_bidding(case)
    central = replace(case, scenarios=case.scenarios.central())
    markets = (UnitMarket.by_unit(case), UnitMarket.by_unit(central))
    units = list(map(partial(_Unit, bidding), offering(case).units, bidding.units, *markets))
    dispatches = list(map(_Unit.under_conduct, units, dispatches))
    own = [each.offer for each in dispatches] + [each.offer for each in portfolio.resources]
    exact = {name: case.orders(name, case.bid_slots).exact for name in case.overridden}
    netted = net_contracts(
        [as_ordered(case, offer) for offer in own], [p.offer for p in portfolio.contracts], exact
    )
    unmerged = [with_purchases_capped(case, offer) for offer in netted]
    offers = on_shared_prices(case, unmerged) if case.options.curves == "area" else unmerged

    assets = list(zip(own, offers, strict=False))[len(units) :]
    if any(_moves(case, *pair) for pair in assets):
        portfolio = plan_portfolio(bidding, {offer.name: offer for _, offer in assets})
    finals = list(map(_Unit.under, units, dispatches, offers))
    if case.energy_limits:
        cleared = [
            unit.cleared(unit.at_forecast, dispatch.offer)
            for unit, (dispatch, _) in zip(units, finals, strict=True)
        ]
        finals = within_limits(bidding, finals, cleared)
    return FinalBids(offers, unmerged, finals, portfolio)


def _is_reshaped(case: DayCase, offer: Offer) -> bool:
    return case.options.curves == "area" or offer.name in case.overridden


def _moves(case: DayCase, before: Offer, after: Offer) -> bool:
    """Whether it owes another volume in any scenario, or at the forecast."""
    if not _is_reshaped(case, before):
        return False
    scenarios = (case.scenarios, case.scenarios.central())
    price = np.vstack([each.spot_jpy_per_kwh[before.area] for each in scenarios])
    return not np.allclose(before.position_mw(price), after.position_mw(price))


@dataclass(frozen=True)
class _Unit:
    bidding: DayCase
    whole: UnitCase
    # Within the overrides.
    steered: UnitCase
    market: UnitMarket
    at_forecast: UnitMarket

    def under_conduct(self, dispatch: UnitDispatch) -> UnitDispatch:
        if self.bidding.options.conduct != "marginal-cost":
            return dispatch
        market = self.market.from_price(self.bidding.min_sell_jpy_per_kwh.get(self.whole.unit.name))
        planned = self._expected(replace(dispatch, offer=as_ordered(self.bidding, dispatch.offer)))
        return at_marginal_cost(self.bidding, self.steered, market, planned)

    def under(self, dispatch: UnitDispatch, offer: Offer) -> tuple[UnitDispatch, Schedule]:
        """Its operation once the final offer clears: in each scenario, and at the forecast."""
        # The schedule behind a price floor already goes by the lifted steps.
        planned_for = (dispatch.offer, as_ordered(self.bidding, dispatch.offer))
        if any(_moves(self.bidding, each, offer) for each in planned_for):
            schedule = best_schedule(self.steered, self.cleared(self.market, offer))
            dispatch = replace(dispatch, schedule=schedule)
        if _is_reshaped(self.bidding, offer):
            dispatch = replace(dispatch, offer=offer)
        expected = self._expected(dispatch)
        if offer.name not in self.bidding.overridden:
            return dispatch, expected
        # What a limit or a price keeps from the spot market is still headroom.
        schedule = with_reserve(self.whole, self.market, dispatch.schedule)
        return replace(dispatch, schedule=schedule), with_reserve(
            self.whole, self.at_forecast, expected
        )

    def cleared(self, market: UnitMarket, offer: Offer) -> UnitMarket:
        floor = self.bidding.min_sell_jpy_per_kwh.get(offer.name)
        return market.after(offer, self.bidding.options.gap).from_price(floor)

    def _expected(self, dispatch: UnitDispatch) -> Schedule:
        # Where the scenarios agree on a commitment, the plan for the forecast keeps it.
        commitments = commitment_of(dispatch.schedule.phase)
        shared = commitments[0] if (commitments == commitments[0]).all() else None
        return best_schedule(self.steered, self.cleared(self.at_forecast, dispatch.offer), shared)
