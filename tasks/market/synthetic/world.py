"""An invented power system. A day's figures depend on its date alone, so any two ranges agree."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from models.markets.jepx import AREAS, FLOOR_JPY_PER_KWH, SLOTS_PER_DAY
from models.numerics.arrays import Floats

_SEED = 48
_HOURS = (np.arange(SLOTS_PER_DAY) + 0.5) / 2
# By area, north to south.
_SIZE_MW = np.array([3700, 10000, 35000, 16000, 3500, 17500, 7200, 3300, 10500.0])[:, None]
_SOLAR_SHARE = np.array([0.5, 0.56, 0.5, 0.54, 0.55, 0.55, 0.64, 0.7, 0.8])[:, None]
_FUEL_JPY_PER_KWH = np.array([14.6, 14.2, 14.8, 14.0, 13.0, 12.8, 12.5, 11.8, 12.0])[:, None]
_GRID = np.array([0, 0, 0, 1, 1, 1, 1, 1, 1])  # 50 Hz east, 60 Hz west
_RESERVE_JPY_PER_KW_SLOT = {
    "primary": 3.6,
    "primary_offline": 9.0,
    "secondary1": 2.6,
    "secondary2": 2.2,
    "tertiary1": 1.9,
    "tertiary2": 1.3,
    "composite": 2.7,
}


@dataclass(frozen=True)
class Day:
    """Arrays by area and slot."""

    demand_mw: Floats
    solar_mw: Floats
    forecast_demand_mw: Floats
    supply_mw: Floats
    spot_jpy_per_kwh: Floats

    @property
    def system_jpy_per_kwh(self) -> Floats:
        return np.average(self.spot_jpy_per_kwh, axis=0, weights=_SIZE_MW[:, 0]).round(2)


def invent_day(day: date) -> Day:
    rng = np.random.default_rng([_SEED, day.toordinal(), 1])
    heat, cloud = (_weather(day, stream, 0.6)[_GRID, None] for stream in (0, 1))
    fuel = _weather(day, 2, 0.9)[0]
    expected = _load_shape(day) * (1 + 0.035 * heat)
    load = expected * (1 + 0.015 * _drift(rng))
    sun = _sunshine(day) * np.clip(0.72 - 0.2 * cloud, 0.15, 1.0)
    net = load - _SOLAR_SHARE * sun
    # Flat where gas sets the price, steep when tight, and collapsing when solar has to be spilled.
    merit = np.interp(net, [0.36, 0.5, 0.75, 1.0, 1.15, 1.5], [0, 0.62, 0.84, 1.12, 1.5, 3.0])
    noise = 0.06 * fuel + 0.07 * _drift(rng) + 0.012 * rng.standard_normal(net.shape)
    price = np.maximum(_FUEL_JPY_PER_KWH * merit * np.exp(noise), FLOOR_JPY_PER_KWH)
    supply = 1.1 * expected.max(axis=1, keepdims=True) + 0.6 * _SOLAR_SHARE * sun
    return Day(
        demand_mw=(_SIZE_MW * load).round(),
        solar_mw=(_SIZE_MW * _SOLAR_SHARE * sun).round(),
        forecast_demand_mw=(_SIZE_MW * expected).round(),
        supply_mw=(_SIZE_MW * (0.5 * supply + 0.56 * expected)).round(),
        spot_jpy_per_kwh=price.round(2),
    )


def invent_bulletin(day: date, area: str) -> dict[str, int]:
    """A forecast, a little wrong, of the cloud and the heat or cold that move that day's prices."""
    index = AREAS.index(area)
    noise = 0.3 * np.random.default_rng([_SEED, day.toordinal(), 3, index]).standard_normal(2)
    load, cloud = (_weather(day, stream, 0.6)[_GRID[index]] + noise[stream] for stream in (0, 1))
    usual_c = 13 + 0.6 * index + 11 * np.cos(2 * np.pi * (day.timetuple().tm_yday - 217) / 365)
    # Load rises with heat in summer, and with cold in winter.
    mean_c = usual_c + 2 * load * np.sign(usual_c - 19)
    rain_pct = 10 * round(float(np.clip(2 + 2.5 * cloud, 0, 10)))
    return {
        "weather_code": (100, 101, 201, 200, 300)[np.searchsorted([-0.8, -0.1, 0.5, 1.4], cloud)],
        **{f"rain_{hour:02}_pct": rain_pct for hour in (0, 6, 12, 18)},
        "low_c": round(mean_c - 4),
        "high_c": round(mean_c + 4),
    }


def invent_awards(day: date, product: str) -> dict[str, Floats]:
    """One product's results by area and slot, under the store's column names. No award is 0."""
    rng = np.random.default_rng([_SEED, day.toordinal(), 2, *product.encode()])
    today = invent_day(day)
    tightness = np.sqrt(0.4 + 0.6 * today.spot_jpy_per_kwh / _FUEL_JPY_PER_KWH)
    mean = _RESERVE_JPY_PER_KW_SLOT[product] * tightness * np.exp(0.25 * _drift(rng))
    required = (0.022 * today.forecast_demand_mw).round()
    offered = (required * rng.uniform(0.6, 1.8, mean.shape)).round()
    awarded = np.minimum(required, offered) * (rng.random(mean.shape) > 0.03)
    mean = np.minimum(mean, 6.0 if product != "primary_offline" else 10.0) * (awarded > 0)
    high = np.minimum(mean * rng.uniform(1.1, 2.0, mean.shape), np.maximum(mean, 7.21))
    return {
        "required_mw": required,
        "offered_mw": offered,
        "awarded_mw": awarded,
        "high_jpy_per_kw_slot": high.round(2),
        "low_jpy_per_kw_slot": (mean * rng.uniform(0.2, 0.7, mean.shape)).round(2),
        "mean_jpy_per_kw_slot": mean.round(2),
    }


def _load_shape(day: date) -> Floats:
    # Peaks in early February and early August.
    season = 0.92 + 0.13 * np.cos(4 * np.pi * (day.timetuple().tm_yday - 35) / 365)
    work = {5: 0.7, 6: 0.55}.get(day.weekday(), 1.0)
    daytime = 0.3 * _bump(12, 4.2) + 0.2 * _bump(19, 2.4) + 0.06 * _bump(8.5, 1.3)
    return season * (0.78 + 0.03 * work + work * daytime - 0.03 * _bump(3, 2))


def _sunshine(day: date) -> Floats:
    half_day_h = 6 + 1.2 * np.cos(2 * np.pi * (day.timetuple().tm_yday - 172) / 365)
    height = np.cos(np.clip((_HOURS - 11.8) / half_day_h, -1, 1) * np.pi / 2)
    return np.maximum(height, 0) ** 1.4 * (half_day_h / 6.4)


def _bump(centre_h: float, width_h: float) -> Floats:
    return np.exp(-0.5 * ((_HOURS - centre_h) / width_h) ** 2)


def _drift(rng: np.random.Generator) -> Floats:
    """Unit-variance noise that lasts some hours, shared within each of the two grids."""
    window = 10
    shocks = rng.standard_normal((3, SLOTS_PER_DAY + window)).cumsum(axis=1)
    smooth = (shocks[:, window:] - shocks[:, :-window]) / np.sqrt(window)
    return (0.8 * smooth[2] + 0.6 * smooth[_GRID]).reshape(len(AREAS), SLOTS_PER_DAY)


def _weather(day: date, stream: int, persistence: float) -> Floats:
    """A unit-variance value for each grid that carries over from the days before."""
    weights = persistence ** np.arange(30)
    shocks = np.array([_shocks(day.toordinal() - lag)[stream] for lag in range(len(weights))])
    return weights @ shocks / np.linalg.norm(weights)


@lru_cache(maxsize=64)
def _shocks(ordinal: int) -> Floats:
    draws = np.random.default_rng([_SEED, ordinal, 0]).standard_normal((3, 3))
    return 0.8 * draws[:, :1] + 0.6 * draws[:, 1:]
