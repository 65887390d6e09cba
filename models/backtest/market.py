"""A past day's markets: as they looked before each gate, and as they turned out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from models.backtest.accuracy import ForecastScore, naive_day, score_forecast
from models.backtest.actual import Actual, actual_prices, spot_prices
from models.day.afternoon import Afternoon, afternoon
from models.day.setup import Setup
from models.errors import KomaError
from models.forecast.reserve import real_odds
from models.markets.awards import Odds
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
    # For a day as operated: what the re-plan may know, and EPRX's results, which it may not.
    afternoon: Afternoon | None = None
    results: Odds = field(default_factory=dict)


def day_market(history: MarketHistory, setup: Setup, delivery_date: date) -> DayMarket:
    areas, products, options = setup.desk.areas, setup.products, setup.scenario_options
    # As operated, reserve is settled offer by offer, and not at a mean price.
    priced = () if setup.terms else products
    actual = actual_prices(history, delivery_date, areas, priced, options, setup.slots)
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
    if setup.terms is None:
        return DayMarket(delivery_date, scenarios, actual, scores)
    real = {a: price[0, :SLOTS_PER_DAY] for a, price in actual.prices.spot_jpy_per_kwh.items()}
    later = afternoon(setup, history, delivery_date, real)
    results = real_odds(history.awards, real, delivery_date, options)
    return DayMarket(delivery_date, scenarios, actual, scores, later, results)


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
