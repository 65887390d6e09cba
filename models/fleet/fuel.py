"""Fuel and carbon prices by date, as a factor on each unit's costs."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from models.fleet.units import ThermalUnit
from models.markets.jepx import SLOTS_PER_DAY, days_spanned
from models.numerics.arrays import Floats

CARBON = "carbon"
_STALE_DAYS = 45
# In lower case. The first is another name for the kind itself; the rest are sorts of it.
FUEL_NAMES = {
    "coal": ("石炭", "一般炭", "瀝青炭", "亜瀝青炭", "石炭火力"),
    "lng": ("液化天然ガス", "天然ガス", "都市ガス", "ガス", "gas", "lng火力", "ガス火力"),
    "oil": ("石油", "重油", "a重油", "c重油", "原油", "軽油", "灯油", "石油火力", "diesel"),
    "biomass": ("バイオマス", "木質バイオマス", "木質ペレット"),
    "nuclear": ("原子力",),
    "hydro": ("水力",),
    "geothermal": ("地熱",),
    "other": ("その他", "unknown"),
    CARBON: ("炭素",),
}


def fuel_kind(fuel: str) -> str:
    """`石炭` is coal, and heavy oil is oil. A fuel that is not known is a kind of its own."""
    return next((kind for kind, names in FUEL_NAMES.items() if fuel in names), fuel)


class Quote(NamedTuple):
    """A price that holds from a day on, and the price behind the fleet file in the same unit."""

    since: date
    price: float
    base_price: float


@dataclass(frozen=True)
class FuelPrices:
    # By fuel, oldest first. Those of `CARBON` are in yen per tonne of CO2.
    quotes: Mapping[str, tuple[Quote, ...]]
    # By unit, at full output.
    co2_t_per_mwh: Mapping[str, float] = field(default_factory=dict)

    def quote(self, fuel: str, day: date) -> Quote | None:
        quotes = self.quotes.get(fuel, ())
        index = bisect_right(quotes, day, key=lambda quote: quote.since)
        return quotes[index - 1] if index else None

    def scale(self, unit: ThermalUnit, first_day: date, slots: int) -> Floats:
        days = (first_day + timedelta(days=n) for n in range(days_spanned(slots)))
        return np.repeat([self._day_scale(unit, day) for day in days], SLOTS_PER_DAY)[:slots]

    def _day_scale(self, unit: ThermalUnit, day: date) -> float:
        """Emissions follow fuel burnt, so carbon too is a share of every cost."""
        fuel, carbon = self.quote(unit.fuel, day), self.quote(CARBON, day)
        fuel_scale = fuel.price / fuel.base_price if fuel else 1.0
        if carbon is None:
            return fuel_scale
        t_per_jpy = self.co2_t_per_jpy(unit)
        return fuel_scale * (1 - t_per_jpy * carbon.base_price) + t_per_jpy * carbon.price

    def co2_t_per_jpy(self, unit: ThermalUnit) -> float:
        """Tonnes emitted for each yen of the fleet file's cost at full output."""
        co2_t_per_h = self.co2_t_per_mwh.get(unit.name, 0.0) * unit.max_mw
        return co2_t_per_h / unit.cost_jpy_per_h(unit.max_mw) if co2_t_per_h else 0.0

    def warnings(self, day: date) -> list[str]:
        notes = []
        for fuel in self.quotes:
            quote = self.quote(fuel, day)
            if quote is None:
                notes.append(f"No {fuel} price is dated {day} or earlier, so none is applied.")
            elif fuel != CARBON and (day - quote.since).days > _STALE_DAYS:
                notes.append(f"The latest {fuel} price dates from {quote.since}.")
        return notes
