"""Every provider's forecasts as the same two figures: sunshine and temperature, by area."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from models.forecast.panel import by_day_and_slot
from models.markets.history import MarketHistory
from models.markets.jepx import AREAS, SLOT_H, SLOTS_PER_DAY, SPOT_GATE
from models.markets.weather import JMA, OFFICES, PROVIDERS
from models.numerics.arrays import Bools, Floats

_HOURS = (np.arange(SLOTS_PER_DAY) + 0.5) * SLOT_H
_GATE_BEFORE_DAY = timedelta(days=1) - timedelta(hours=SPOT_GATE.hour, minutes=SPOT_GATE.minute)
_LATITUDE = np.radians(35.0)
_NOON_H = 11.9
# Radiation under rain and under a clear sky, were the sun overhead.
_RAIN_W_PER_M2, _CLEAR_W_PER_M2 = 170.0, 950.0
# From the morning's low (0) to the day's high (1).
_WARMING = np.interp(_HOURS, [0, 5, 10, 14, 18, 24], [0.25, 0, 0.72, 1, 0.68, 0.3])
_AFTERNOON = np.interp(_HOURS, [8, 16], [0, 1])
# The code and the chance of rain partly tell the same, so their product counts for less.
_OVERLAP = 0.7
# The share of a clear sky's sun in the morning and the afternoon, from each of JMA's codes up to
# the next. Hundreds are fine, cloudy, rain and snow; a 1 in the tens is a change during the day.
_SHARE_FROM_CODE = {
    100: (1.0, 1.0),
    101: (0.85, 0.85),
    102: (0.7, 0.7),
    110: (0.9, 0.75),
    111: (0.85, 0.55),
    112: (0.75, 0.5),
    **dict.fromkeys((120, 130, 160), (0.7, 0.7)),
    **dict.fromkeys((125, 181), (0.75, 0.5)),
    200: (0.4, 0.4),
    **dict.fromkeys((201, 223), (0.62, 0.62)),
    **dict.fromkeys((202, 231), (0.35, 0.35)),
    210: (0.5, 0.65),
    211: (0.55, 0.85),
    **dict.fromkeys((212, 224, 281), (0.38, 0.28)),
    **dict.fromkeys((300, 314, 322, 326, 400, 414, 422), (0.2, 0.2)),
    **dict.fromkeys((311, 316, 320, 323, 361, 411, 420), (0.35, 0.7)),
    **dict.fromkeys((313, 317, 321, 371, 413, 421), (0.25, 0.35)),
}


@dataclass(frozen=True)
class Sky:
    """One area's forecasts from one provider, as (day, slot). A day is whole or all NaN."""

    provider: str
    # 0 under rain; under a clear sky, the sine of the sun's height.
    sunshine: Floats
    temperature_c: Floats

    @property
    def whole_days(self) -> Bools:
        return np.asarray(np.isfinite(self.sunshine[:, 0]))


def sun_height(first_day: date, days: int) -> Floats:
    """(day, slot) sine of the sun's height over central Japan; 0 at night."""
    since_equinox = (first_day - date(first_day.year, 3, 21)).days + np.arange(days)[:, None]
    tilt = np.radians(23.44) * np.sin(2 * np.pi * since_equinox / 365.25)
    turn = np.cos((_HOURS - _NOON_H) * np.pi / 12)
    height = np.sin(_LATITUDE) * np.sin(tilt) + np.cos(_LATITUDE) * np.cos(tilt) * turn
    return np.asarray(np.maximum(height, 0))


def read_skies(public: MarketHistory, first_day: date, days: int) -> dict[str, list[Sky]]:
    """By area, what each provider has for those days, the most trusted first."""
    height = sun_height(first_day, days)
    found = {}
    for provider in PROVIDERS:
        if len(rows := public.weather[public.weather["provider"] == provider]):
            found[provider] = _from_slots(rows, first_day, height)
    if len(public.bulletins):
        found[JMA] = _from_bulletins(public.bulletins, first_day, height)
    return {
        area: [_sky(name, sun[index], celsius[index]) for name, (sun, celsius) in found.items()]
        for index, area in enumerate(AREAS)
    }


def _sky(provider: str, sunshine: Floats, temperature_c: Floats) -> Sky:
    blank = np.where(np.isfinite(sunshine + temperature_c).all(axis=1), 0.0, np.nan)[:, None]
    return Sky(provider, sunshine + blank, temperature_c + blank)


def _at_the_gate(rows: pd.DataFrame, place: list[str], figures: list[str]) -> pd.DataFrame:
    """The last issue before each day's own gate, so that past days are like the one to come.

    A past day without one takes its first after the gate.
    """
    rows = rows.dropna(subset=figures)
    late_by = rows["published_at"] - rows["delivery_date"] + _GATE_BEFORE_DAY
    order = np.lexsort([late_by.abs(), late_by >= timedelta(0)])
    return rows.iloc[order].drop_duplicates(["delivery_date", *place])


def _from_slots(rows: pd.DataFrame, first_day: date, height: Floats) -> tuple[Floats, Floats]:
    figures = ["radiation_w_per_m2", "temperature_c"]
    rows = _at_the_gate(rows, ["area", "slot"], figures)
    radiation, temperature_c = (
        by_day_and_slot(rows, column, AREAS, first_day, len(height)) for column in figures
    )
    sunshine = (radiation - _RAIN_W_PER_M2 * height) / (_CLEAR_W_PER_M2 - _RAIN_W_PER_M2)
    return np.clip(sunshine, 0, 1.1 * height), temperature_c


def _from_bulletins(rows: pd.DataFrame, first_day: date, height: Floats) -> tuple[Floats, Floats]:
    """An area is the plain mean of its offices, on the days that have all of them."""
    figures = ["weather_code", "rain_06_pct", "rain_12_pct", "low_c", "high_c"]
    rows = _at_the_gate(rows, ["office"], figures)
    day = (rows["delivery_date"] - pd.Timestamp(first_day)).dt.days.to_numpy()
    office = pd.Index(OFFICES).get_indexer(rows["office"])
    codes = sorted(_SHARE_FROM_CODE)
    shares = np.array([_SHARE_FROM_CODE[code] for code in codes])
    share = shares[np.searchsorted(codes, rows["weather_code"], side="right") - 1]
    dry = 1 - rows[["rain_06_pct", "rain_12_pct"]].to_numpy() / 100
    values = np.hstack([(share * dry) ** _OVERLAP, rows[["low_c", "high_c"]].to_numpy()])

    by_office = np.full((len(OFFICES), len(height), 4), np.nan)
    inside = (day >= 0) & (day < len(height))
    by_office[office[inside], day[inside]] = values[inside]
    areas = np.array([each.area for each in OFFICES.values()])
    by_area = np.stack([by_office[areas == area].mean(axis=0) for area in AREAS])
    morning, afternoon, low_c, high_c = np.split(by_area, 4, axis=-1)
    sunshine = (morning + (afternoon - morning) * _AFTERNOON) * height
    return sunshine, low_c + (high_c - low_c) * _WARMING
