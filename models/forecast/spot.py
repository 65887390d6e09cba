"""Spot scenarios: today's forecast, plus the errors that it made on days like this one.

A scenario takes its errors in every area, and on every day of the lookahead, from the same past
origin. That keeps whatever tied them together then.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from models.errors import InputError
from models.forecast.features import AreaView
from models.forecast.outlook import outlook_features
from models.forecast.panel import PricePanel
from models.forecast.point import DayForecast, forecast_day
from models.forecast.weather.changes import Changes
from models.forecast.weather.effect import starting_weights, with_weather
from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats, Ints

_WARM_UP_DAYS = 3
_FEWEST_ERRORS = 5
_HALF_LIFE_DAYS = 180
# Chosen on FY2021 to FY2023, so that the 90% band and the 95% VaR hold. Only errors below the
# forecast are widened: a plant gains from every high price, so more of them would flatter it.
_WIDENING = 1.08
_LEVEL_WIDENING = 0.15
# The share of a repeated day's variance that comes from a second day.
_BLEND = 0.15
_WEATHER_PULL = 1.0


def forecast_days(
    panel: PricePanel, outlook: pd.DataFrame, areas: Sequence[str], leads: range
) -> dict[str, list[DayForecast]]:
    """By area and without the weather, for the days so far after the panel's last."""
    forecasts = {}
    for area in areas:
        view, extra = AreaView(panel, area), outlook_features(outlook, panel, area, leads[0])
        forecasts[area] = [forecast_day(view, lead, extra) for lead in leads]
    return forecasts


def draw_scenarios(
    panel: PricePanel,
    forecasts: Mapping[str, Sequence[DayForecast]],
    weather: Mapping[str, Changes],
    leads: range,
    count: int,
    rng: np.random.Generator,
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Scenarios and the median forecast by area. `weather` has the areas that have any."""
    forecasts = {
        area: _in_weather(days, weather[area], leads) if area in weather else days
        for area, days in forecasts.items()
    }
    pool = _pool(panel, [day for days in forecasts.values() for day in days], leads)
    first_days = [days[0] for days in forecasts.values()]
    weight = _likeness(first_days, list(weather.values()), pool)
    picks, seconds, blend = _draw(first_days, pool, weight, count, rng)

    scenarios, medians = {}, {}
    for area, days in forecasts.items():
        prices = []
        for day in days:
            past = _widened(day, pool)
            errors = np.sqrt(1 - blend) * past[picks] + np.sqrt(blend) * past[seconds]
            prices.append(day.prices_jpy_per_kwh(np.vstack([np.zeros(SLOTS_PER_DAY), errors])))
        joined = np.hstack(prices)
        medians[area], scenarios[area] = joined[0], joined[1:]
    return scenarios, medians


def _in_weather(days: Sequence[DayForecast], news: Changes, leads: range) -> list[DayForecast]:
    return [
        with_weather(day, news, lead, starting_weights(lookahead=lead > leads[0]))
        for day, lead in zip(days, leads, strict=True)
    ]


def _pool(panel: PricePanel, forecasts: Sequence[DayForecast], leads: range) -> Ints:
    """The origins whose errors are known in every area and at every lead."""
    known = np.all([np.isfinite(day.error).all(axis=1) for day in forecasts], axis=0)
    pool = np.flatnonzero(known)[_WARM_UP_DAYS:]
    if len(pool) < _FEWEST_ERRORS:
        raise InputError(
            f"The stored spot prices, {panel.first_day} to {panel.last_day}, are too few to tell "
            f"how a forecast {leads[-1]} days ahead errs. Load more with `koma fetch` or "
            "`koma ingest`, or give a scenario file."
        )
    return pool


def _likeness(forecasts: Sequence[DayForecast], weather: Sequence[Changes], pool: Ints) -> Floats:
    """Probabilities that favour recent days of the same kind, forecast shape and weather."""
    squares = [((day.point[pool] - day.point[-1]) ** 2).mean(axis=1) for day in forecasts]
    distance = np.sqrt(np.mean(squares, axis=0))
    working = forecasts[0].working
    score = -4 * distance / max(float(np.median(distance)), 1e-9)
    score += np.log(np.where(working[pool] == working[-1], 1.0, 0.5))
    score += np.log(0.5) * (pool[-1] - pool) / _HALF_LIFE_DAYS
    if weather:
        score -= _WEATHER_PULL * np.mean([_unlike(news, pool) for news in weather], axis=0)
    # A short history cannot afford to be choosy.
    weight = np.exp((score - score.max()) * min(1.0, len(pool) / 300))
    return np.asarray(weight / weight.sum())


def _unlike(news: Changes, pool: Ints) -> Floats:
    """How far each day's weather lay from today's: 1 for a usual day, or one without any."""
    distance = np.sqrt(((news.level[:, pool] - news.level[:, -1:]) ** 2).mean(axis=(0, 2)))
    seen = news.seen[pool]
    usual = max(float(np.median(distance[seen])), 1e-9) if seen.any() else 1.0
    return np.where(seen, distance / usual, 1.0)


def _level_error(day: DayForecast, pool: Ints) -> Floats:
    return np.asarray(np.average(day.error[pool], axis=1, weights=day.scale[pool]))


def _widened(day: DayForecast, pool: Ints) -> Floats:
    # Few errors understate the tails, much as a normal curve understates Student's t.
    for_few = 1 + 2 / len(pool)
    error, level = day.error[pool], _level_error(day, pool)[:, None]
    lower = (_WIDENING - 1) * error.clip(max=0) + _LEVEL_WIDENING * level.clip(max=0)
    return np.asarray(for_few * (error + lower))


def _draw(
    forecasts: Sequence[DayForecast],
    pool: Ints,
    weight: Floats,
    count: int,
    rng: np.random.Generator,
) -> tuple[Ints, Ints, Floats]:
    """Each scenario's place in the pool, a second place, and (scenario, 1) the second's share.

    Days are picked at even steps from the cheapest to the dearest, which keeps the VaR steady from
    seed to seed. A day picked again is blended with another, so that scenarios differ.
    """
    order = np.argsort(sum(_level_error(day, pool) for day in forecasts), kind="stable")
    # The fewer the scenarios, the nearer each keeps to the middle of its step.
    offset = 0.5 + (rng.random(count) - 0.5) * (1 - 1 / count)
    steps = np.searchsorted(np.cumsum(weight[order]), (np.arange(count) + offset) / count)
    picks = order[np.minimum(steps, len(pool) - 1)]
    repeated = np.concatenate([[False], picks[1:] == picks[:-1]])
    blend = repeated * rng.uniform(0, 2 * _BLEND, count)
    shuffle = rng.permutation(count)
    return picks[shuffle], rng.choice(len(pool), count, p=weight), blend[shuffle, None]
