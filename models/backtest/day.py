"""One day of a backtest: forecast, bid, and settle."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from models.backtest.accuracy import ForecastScore, naive_day, score_forecast
from models.backtest.actual import Actual, actual_prices, spot_prices
from models.backtest.outcome import DayResult, Promise
from models.backtest.study import Setup, Strategy
from models.bids import Offer
from models.case import FleetState, PlanOptions
from models.errors import InputError, KomaError
from models.forecast.generate import make_scenarios
from models.history import MarketHistory
from models.market import SLOTS_PER_DAY, spot_gate
from models.scenarios import Scenarios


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
    scenarios = make_scenarios(
        history, delivery_date, areas, products, setup.scenario_count, setup.slots, options
    )
    _require_fresh(history, delivery_date, setup.max_history_age_days)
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


def play(
    setup: Setup, market: DayMarket, strategy: Strategy, state: FleetState | None
) -> DayResult:
    # These load Numba, which the process that only hands out the days can do without.
    from models.planning import plan_day
    from models.settlement import perfect_foresight, settle

    options = strategy.options or PlanOptions()
    case = setup.desk.day_case(
        market.delivery_date, market.scenarios, options, setup.products, state
    )
    expected, promise = market.scenarios.mean(), None
    if strategy.options is None:
        settled = perfect_foresight(case, market.actual.continued(expected, setup.slots))
    else:
        plan = plan_day(case)
        settled = settle(case, plan.offers, market.actual.continued(expected))
        promise = Promise(
            plan.expected_profit_jpy, plan.var_jpy, plan.cvar_jpy, _bids_hash(plan.offers)
        )
    return DayResult(
        profit_jpy=settled.profit_jpy,
        undelivered_mwh=settled.undelivered_mwh,
        unsold_mwh=settled.unsold_mwh,
        final_state=settled.final_state if setup.carries_state else None,
        promise=promise,
        scores=market.scores,
        reserve_assumed=market.actual.reserve_assumed,
        warnings=case.warnings,
    )


def _require_fresh(history: MarketHistory, delivery_date: date, max_age_days: int) -> None:
    public = MarketHistory(spot=history.spot).known_at(spot_gate(delivery_date))
    last_day = public.spot["delivery_date"].max().date()
    if (delivery_date - last_day).days - 1 > max_age_days:
        raise InputError(
            f"The newest spot prices before {delivery_date} are those of {last_day}, older than "
            "max_history_age_days under [operations] allows. Load the days in between."
        )


def _bids_hash(offers: Sequence[Offer]) -> str:
    """Equal for equal bids, so that two backtests can be compared without keeping them."""
    bids = [
        (offer.name, offer.area, [curve.steps(slot) for slot in range(curve.slots)], offer.blocks)
        for offer in offers
        for curve in (offer.sell, offer.buy)
    ]
    return hashlib.sha256(repr(bids).encode()).hexdigest()[:16]
