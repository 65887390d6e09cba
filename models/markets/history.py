"""Public market data, each row stamped with the moment when it became public."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import pandas as pd

from models.markets.jepx import JST

# `delivery_date` and `published_at` are naive datetime64 in JST; `slot` runs from 1 to 48.
KEY_COLUMNS = ("delivery_date", "slot", "area", "published_at")
VALUE_COLUMNS = {
    # `area` may also be "system". A blank price has no row.
    "spot": ("spot_jpy_per_kwh",),
    # OCCTO's two-days-ahead figures.
    "outlook": ("demand_mw", "supply_mw", "reserve_margin_pct"),
    # EPRX by where the plant stands, 3-hour blocks spread over their slots. NaN: no award.
    "awards": (
        *("product", "required_mw", "offered_mw", "awarded_mw"),
        *("low_jpy_per_kw_slot", "mean_jpy_per_kw_slot", "high_jpy_per_kw_slot"),
    ),
    # Area actuals.
    "demand": ("demand_mw",),
    # Forecasts of the weather, each stamped with its time of issue. NaN: left blank.
    "weather": ("provider", "radiation_w_per_m2", "temperature_c"),
    # JMA's forecast of a whole day for one office, under slot 1. Rain is the chance in six hours.
    "bulletins": (
        *("office", "weather_code", "low_c", "high_c"),
        *("rain_00_pct", "rain_06_pct", "rain_12_pct", "rain_18_pct"),
    ),
}
# The columns that hold names and not figures.
NAME_COLUMNS = ("area", "product", "provider", "office")


def empty_table(name: str) -> pd.DataFrame:
    types = {"delivery_date": "datetime64[ns]", "published_at": "datetime64[ns]", "slot": "int64"}
    types |= dict.fromkeys(NAME_COLUMNS, "object")
    columns = (*KEY_COLUMNS, *VALUE_COLUMNS[name])
    return pd.DataFrame({c: pd.Series(dtype=types.get(c, "float64")) for c in columns})


@dataclass(frozen=True)
class MarketHistory:
    """Long tables with `KEY_COLUMNS` and `VALUE_COLUMNS`.

    Where a figure was published twice (prompt, then final), both rows may be here.
    `known_at` leaves one. Of the weather it leaves every issue that was out.
    """

    spot: pd.DataFrame = field(default_factory=lambda: empty_table("spot"))
    outlook: pd.DataFrame = field(default_factory=lambda: empty_table("outlook"))
    awards: pd.DataFrame = field(default_factory=lambda: empty_table("awards"))
    demand: pd.DataFrame = field(default_factory=lambda: empty_table("demand"))
    synthetic: bool = False
    weather: pd.DataFrame = field(default_factory=lambda: empty_table("weather"))
    bulletins: pd.DataFrame = field(default_factory=lambda: empty_table("bulletins"))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name. Go through this, so that a new table is never left behind."""
        return {name: getattr(self, name) for name in VALUE_COLUMNS}

    def known_at(self, moment: datetime) -> "MarketHistory":
        """What a desk could have read before that moment."""
        limit = moment.astimezone(JST).replace(tzinfo=None)
        public = self._rows(lambda table: table["published_at"] < limit)
        awards = public.awards.sort_values("published_at", kind="stable")
        key = ["delivery_date", "slot", "area", "product"]
        return replace(public, awards=awards.drop_duplicates(key, keep="last"))

    def between(self, first_day: date, last_day: date) -> "MarketHistory":
        """Delivery days from the first to the last, both included."""
        first, last = pd.Timestamp(first_day), pd.Timestamp(last_day)
        return self._rows(lambda table: table["delivery_date"].between(first, last))

    def _rows(self, wanted: Callable[[pd.DataFrame], pd.Series]) -> "MarketHistory":
        return replace(self, **{name: table[wanted(table)] for name, table in self.tables.items()})
