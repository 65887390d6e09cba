"""Invented market histories, built in memory."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.markets.calendar import is_working_day
from models.markets.history import MarketHistory
from models.markets.weather import OFFICES

DAY = date(2026, 8, 20)
SLOTS = np.arange(48)
EVENING_PEAK = 3 * np.exp(-(((SLOTS - 36) / 5) ** 2))
SUN = np.exp(-(((SLOTS - 24) / 6) ** 2))


def long_table(first_day, published_after_h, **columns):
    """Each column maps areas to (day, slot) values. A row whose first value is NaN is left out."""
    frames = []
    for area, values in next(iter(columns.values())).items():
        days = pd.date_range(first_day, periods=len(values)).repeat(48)
        keys = {"delivery_date": days, "slot": np.tile(SLOTS + 1, len(values)), "area": area}
        figures = {name: np.ravel(by_area[area]) for name, by_area in columns.items()}
        published_at = days + pd.Timedelta(hours=published_after_h)
        frames.append(pd.DataFrame({**keys, "published_at": published_at, **figures}))
    return pd.concat(frames, ignore_index=True).dropna(subset=next(iter(columns)))


def history_of(last_day, **prices):
    """`tokyo=` and so on are (day, slot) prices, each public at 10:10 on the day before."""
    first_day = last_day - timedelta(len(next(iter(prices.values()))) - 1)
    return MarketHistory(spot=long_table(first_day, -14 + 1 / 6, spot_jpy_per_kwh=prices))


def invented_prices(days, last_day=DAY, seed=0):
    """Dearer on working days, with a level that both areas share, and sun that floors Kyushu."""
    rng = np.random.default_rng(seed)
    working = np.array([is_working_day(last_day - timedelta(n)) for n in reversed(range(days))])
    level = np.zeros(days)
    for day in range(1, days):
        level[day] = 0.6 * level[day - 1] + rng.normal(0, 0.1)
    shared = (9 + 3 * working[:, None] + EVENING_PEAK) * np.exp(level)[:, None]
    sun = 18 * (rng.random((days, 1)) < 0.6) * SUN
    return {
        area: np.maximum(price + rng.normal(0, 0.3, (days, 48)), 0.01).round(2)
        for area, price in (("tokyo", shared), ("kyushu", shared - sun))
    }


def invented_history(days, last_day=DAY, seed=0):
    return history_of(last_day, **invented_prices(days, last_day, seed))


def with_awards(history, first_day, prices, product="tertiary1", published_after_h=6.5):
    """Adds Tokyo's (day, slot) awards: 500 MW, all at one price. 0 stands for no award."""
    rows = long_table(first_day, published_after_h, mean_jpy_per_kw_slot={"tokyo": prices})
    rows = rows.assign(product=product).replace({"mean_jpy_per_kw_slot": {0.0: np.nan}})
    mean = rows["mean_jpy_per_kw_slot"]
    rows = rows.assign(
        low_jpy_per_kw_slot=mean, high_jpy_per_kw_slot=mean, awarded_mw=500.0 * mean.notna()
    )
    kept = [history.awards] * bool(len(history.awards))
    return replace(history, awards=pd.concat([*kept, rows], ignore_index=True))


def with_outlook(history, first_day, demand_mw):
    """Adds Tokyo's (day, slot) demand forecast, public at 18:30 two days before."""
    columns = {"demand_mw": demand_mw, "reserve_margin_pct": 60 - demand_mw / 1000}
    by_area = {name: {"tokyo": values} for name, values in columns.items()}
    return replace(history, outlook=long_table(first_day, -29.5, **by_area))


def with_sun(history, first_day, clearness, published_after_h=-18, area="kyushu"):
    """Adds the desk's own forecast: by day, the share of a clear sky, at 25 degrees."""
    radiation = 900 * np.asarray(clearness, float)[:, None] * SUN
    columns = {"radiation_w_per_m2": radiation, "temperature_c": np.full_like(radiation, 25)}
    by_area = {name: {area: values} for name, values in columns.items()}
    rows = long_table(first_day, published_after_h, **by_area).assign(provider="own")
    kept = [history.weather] * bool(len(history.weather))
    return replace(history, weather=pd.concat([*kept, rows], ignore_index=True))


def with_bulletins(history, first_day, codes, published_after_h=-19):
    """Adds JMA's forecast: by day, one weather code for every office."""
    days = pd.date_range(first_day, periods=len(codes))
    rows = pd.DataFrame({"delivery_date": days, "weather_code": np.asarray(codes, float)})
    places = pd.DataFrame({"office": list(OFFICES), "area": [o.area for o in OFFICES.values()]})
    rows = rows.merge(places, how="cross").assign(slot=1, low_c=22.0, high_c=30.0)
    rows = rows.assign(**{f"rain_{hour:02}_pct": 10.0 for hour in (0, 6, 12, 18)})
    rows["published_at"] = rows["delivery_date"] + pd.Timedelta(hours=published_after_h)
    kept = [history.bulletins] * bool(len(history.bulletins))
    return replace(history, bulletins=pd.concat([*kept, rows], ignore_index=True))
