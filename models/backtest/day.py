"""One day of a backtest: forecast, bid, and settle."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from models.backtest.accuracy import ForecastScore, naive_day, score_forecast
from models.backtest.actual import Actual, actual_prices, spot_prices
from models.backtest.outcome import DayResult, StatedFigures
from models.backtest.study import Strategy
from models.day.setup import Setup
from models.errors import KomaError
from models.fleet.case import FleetState, PlanOptions
from models.markets.bids import Offer
from models.markets.history import MarketHistory
from models.markets.jepx import SLOTS_PER_DAY
from models.markets.scenarios import Scenarios


@dataclass(frozen=True)
class DayMarket:
    """A day's prices as they looked before the gate, and as they turned out."""

    delivery_date: date
    scenarios: Scenarios
    actual: Actual
    scores: Mapping[str, ForecastScore]


def day_market(history: MarketHistory, setup: Setup, delivery_date: date) -> DayMarket:
    areas, products, options = setup.desk.areas, setup.products, setup.scenario_options
    actual = actual_prices(history, delivery_date, areas, products, options, setup.slots)
    scenarios = setup.scenarios(history, delivery_date)
    setup.staleness(history, delivery_date, due=delivery_date - timedelta(days=1))
    scores = {
        area: score_forecast(
            scenarios,
            area,
            actual.prices.spot_jpy_per_kwh[area][0, :SLOTS_PER_DAY],
            spot_prices(history, area, naive_day(delivery_date)),
        )
        for area in areas
    }
    return DayMarket(delivery_date, scenarios, actual, scores)


def day_markets(
    history: MarketHistory, setup: Setup, days: Sequence[date]
) -> list[DayMarket | KomaError]:
    """Several days for one sending of the history. A day that cannot be had gives its error."""
    markets: list[DayMarket | KomaError] = []
    for day in days:
        try:
            markets.append(day_market(history, setup, day))
        except KomaError as error:
            markets.append(error)
    return markets


def backtest_day(
    setup: Setup, market: DayMarket, strategy: Strategy, state: FleetState | None
) -> DayResult:
    # These load Numba, which the process that only hands out the days can do without.
    from models.spot.planning import plan_day
    from models.spot.settlement import perfect_foresight, settle

    options = strategy.options or PlanOptions()
    case = setup.case(market.delivery_date, market.scenarios, options, state)
    expected, stated = market.scenarios.mean(), None
    if strategy.options is None:
        settled = perfect_foresight(case, market.actual.continued(expected, setup.slots))
    else:
        plan = plan_day(case)
        settled = settle(case, plan.offers, market.actual.continued(expected))
        stated = StatedFigures(
            plan.expected_profit_jpy, plan.var_jpy, plan.cvar_jpy, _bids_hash(plan.offers)
        )
    return DayResult(
        profit_jpy=settled.profit_jpy,
        undelivered_mwh=settled.undelivered_mwh,
        unsold_mwh=settled.unsold_mwh,
        final_state=settled.final_state if setup.carries_state else None,
        stated=stated,
        scores=market.scores,
        reserve_assumed=market.actual.reserve_assumed,
        warnings=case.warnings,
    )


def _bids_hash(offers: Sequence[Offer]) -> str:
    """Equal for equal bids, so that two backtests can be compared without keeping them."""
    bids = [
        (offer.name, offer.area, [curve.steps(slot) for slot in range(curve.slots)], offer.blocks)
        for offer in offers
        for curve in (offer.sell, offer.buy)
    ]
    return hashlib.sha256(repr(bids).encode()).hexdigest()[:16]
