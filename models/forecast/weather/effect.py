"""The weather's effect on a forecast, and on the size of its error.

JMA serves no history, so both start from weights that come with koma, the same for every area.
`benchmarks/weather_weights.py` fits them, and must be run again when a column here changes.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources

import numpy as np

from models.forecast.averages import decaying_mean, lagged, smooth
from models.forecast.features import PAR, compress
from models.forecast.point import DayForecast, scaled_error
from models.forecast.regression import walk_forward
from models.forecast.weather.changes import Changes
from models.markets.jepx import SLOTS_PER_DAY
from models.numerics.arrays import Floats

WEIGHTS_FILE = "starting_weights.json"
_NIGHT = np.r_[0:12, 40:48]


@dataclass(frozen=True)
class Weights:
    """(column, part of the day). Between the middles of two parts they are interpolated."""

    effect: Floats
    size: Floats


@cache
def starting_weights(lookahead: bool) -> Weights:
    """For the day that the weather is forecast for, or for the days after it."""
    stored = json.loads(resources.files(__package__).joinpath(WEIGHTS_FILE).read_bytes())
    chosen = stored["lookahead" if lookahead else "delivery_day"]
    return Weights(np.array(chosen["effect"]), np.array(chosen["size"]))


def with_weather(day: DayForecast, news: Changes, lead_days: int, weights: Weights) -> DayForecast:
    """An origin without news keeps the forecast and the error that it had."""
    point = moved_point(day, news, lead_days, weights.effect)
    size = weighted_sum(size_columns(day, news, lead_days, point), weights.size)
    size = smooth(np.maximum(size, 0.4 * day.scale), 1)
    scale = np.where(news.seen[:, None], size, day.scale)
    error = scaled_error(point, day.view.outcome(lead_days), scale)
    return replace(day, point=point, scale=scale, error=error)


def weighted_sum(columns: Iterable[Floats], weights: Floats) -> Floats:
    parts = weights.shape[1]
    middles = (np.arange(parts) + 0.5) * SLOTS_PER_DAY / parts - 0.5
    by_slot = (np.interp(np.arange(SLOTS_PER_DAY), middles, row) for row in weights)
    return np.asarray(sum(c * weight for c, weight in zip(columns, by_slot, strict=True)))


def moved_point(day: DayForecast, news: Changes, lead_days: int, weights: Floats) -> Floats:
    """The starting weights' effect, corrected by what this area and provider have shown so far."""
    seen = news.seen[:, None]
    effect = seen * weighted_sum(effect_columns(day, news, lead_days), weights)
    left = np.where(seen, day.view.outcome(lead_days) - day.point - effect, np.nan)
    last_left = lagged(np.nan_to_num(left), lead_days)
    last_left[:lead_days] = 0
    columns = [
        *(effect, lagged(effect, lead_days)),
        *(last_left, last_left.mean(axis=1, keepdims=True), decaying_mean(last_left, 7)),
        *(0.5 * news.sunshine[0, :2]),
        *(0.5 * (news.heating[0, :2] + news.cooling[0, :2])),
    ]
    features = np.stack(np.broadcast_arrays(*columns), axis=-1)
    learnt = walk_forward(features, left, day.view.calm, lead_days, ridge=1, outlier=0.1)
    # Pushed under the floor, a right forecast of the floor would be counted as a miss.
    return np.maximum(day.point + effect + seen * learnt, np.minimum(day.point, 0))


def effect_columns(day: DayForecast, news: Changes, lead_days: int) -> Iterator[Floats]:
    """Each change by itself, and the main ones times each sign of how much prices will answer."""
    for changes in (news.sunshine, news.heating, news.cooling):
        yield from changes.reshape(-1, *day.point.shape)
    area_sun, side_sun = news.sunshine[:2, :2]
    # A dull day also moves the night: less is pumped, and the air stays cold or cool.
    all_day = 2 * np.concatenate([area_sun, side_sun]).mean(axis=-1, keepdims=True)
    yield from all_day
    yield from (sun * degrees for sun in all_day[2:] for degrees in news.level[1:])
    # Prices alone hedge between rival guesses. With the weather known, the best mix is another.
    yield from _rivals(day, lead_days)
    beside = like_weather(day, news) - day.point
    yield from (beside, beside.mean(axis=1, keepdims=True))
    degrees = news.heating[1, :2] + news.cooling[1, :2]
    drivers = [*area_sun, *side_sun, *np.abs(side_sun), *degrees]
    for sensitivity in _sensitivities(day, news, lead_days):
        yield from (sensitivity * driver for driver in drivers)


def like_weather(day: DayForecast, news: Changes) -> Floats:
    """What recent days of like weather fetched, which holds the bends of the supply curve."""
    price = day.view.price_jpy_per_kwh
    mean = sum(share[:, None] * lagged(price, back) for back, share in enumerate(news.like_days))
    return compress(np.asarray(mean), day.view.level_jpy_per_kwh)


def _rivals(day: DayForecast, lead_days: int) -> list[Floats]:
    view, point = day.view, day.point
    guesses = (
        *(view.week[0], view.week[1], np.sort(view.week, axis=0)[3]),
        *(view.usual(lead_days, 4), view.usual(lead_days, 16)),
    )
    return [
        *(point - guess for guess in guesses),
        *(view.surprise, smooth(view.surprise, 3), view.surprise[:, -3:].mean(axis=1)[:, None]),
        *(point - PAR, view.unrest),
    ]


def _sensitivities(day: DayForecast, news: Changes, lead_days: int) -> list[Floats]:
    """Where the supply curve is steep, or the floor is near, the same sun does more or less."""
    view, point = day.view, day.point
    longer = view.usual(lead_days, 16)
    return [
        *(4 * smooth(view.unrest, 2), 5 * day.scale, np.full((1, 1), float(news.east))),
        *(point - PAR, 3 * np.maximum(0.3 - point, 0)),
        np.maximum(point[:, _NIGHT].mean(axis=1, keepdims=True) - point, 0),
        10 * smooth(np.abs(np.gradient(smooth(longer, 1), axis=1)), 2),
        3 * longer.std(axis=1, keepdims=True),
        *(view.surprise, point - view.usual(lead_days, 4), point - longer),
        3 * smooth(point - view.week.min(axis=0), 1),
        3 * smooth(view.week.max(axis=0) - point, 1),
    ]


def size_columns(day: DayForecast, news: Changes, lead_days: int, point: Floats) -> list[Floats]:
    """Of the absolute error. A clear or a wet day is surer than one of broken cloud."""
    scale, height, (sunshine, heating, cooling) = day.scale, news.sun_height, news.level
    broken = 4 * sunshine * (height - sunshine) / np.maximum(height, 0.1)
    beyond = np.abs(day.view.outcome(lead_days) - point) - scale
    lately = decaying_mean(np.nan_to_num(beyond), 5, np.isfinite(beyond) * 1.0)
    lately = lagged(smooth(lately, 1.5), lead_days)
    lately[:lead_days] = 0
    columns = [scale, np.full_like(scale, 0.1), lately, smooth(np.abs(point - day.point), 1.5)]
    columns += [scale * each for each in (height, sunshine, broken, heating, cooling)]
    for curve in (smooth(day.point, 1), smooth(point, 1)):
        columns += [np.maximum(gap, 0) for gap in (curve - 0.95, 0.75 - curve, 0.25 - curve)]
        columns += [np.maximum(curve - day.view.week.min(axis=0), 0)]
        columns += [np.maximum(day.view.week.max(axis=0) - curve, 0)]
    return columns
