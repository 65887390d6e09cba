"""Reading the store."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from models.markets.history import KEY_COLUMNS, VALUE_COLUMNS, MarketHistory
from models.markets.jepx import AREAS, SLOTS_PER_DAY, SPOT_GATE
from models.markets.products import COMPOSITE, EPRX_PRODUCTS, PRIMARY_OFFLINE
from models.markets.weather import OFFICES, PROVIDERS
from tasks.store.connection import DEFAULT_WAIT_S, connect, store_exists
from tasks.store.schema import KEYS

TABLE_TITLES = {
    "spot": "JEPX spot prices",
    "outlook": "OCCTO two-days-ahead outlook",
    "awards": "EPRX results",
    "demand": "area demand actuals",
    "weather": "half-hourly weather forecasts",
    "bulletins": "JMA weather forecasts",
}
_NAMES = {
    "area": [*AREAS, "system"],
    "product": [*EPRX_PRODUCTS, COMPOSITE.name, PRIMARY_OFFLINE.name],
    "provider": list(PROVIDERS),
    "office": list(OFFICES),
}


@dataclass(frozen=True)
class Coverage:
    """The delivery days that one table holds. The days are None when it is empty."""

    table: str
    first_day: date | None = None
    last_day: date | None = None
    days: int = 0
    synthetic: bool = False

    @property
    def title(self) -> str:
        return TABLE_TITLES[self.table]

    @property
    def missing_days(self) -> int:
        if self.first_day is None or self.last_day is None:
            return 0
        return (self.last_day - self.first_day).days + 1 - self.days


def load_history(
    database: Path,
    since: date | None = None,
    until: date | None = None,
    *,
    wait_s: float = DEFAULT_WAIT_S,
) -> MarketHistory:
    """Delivery days from `since` to `until`, both included, in order of day, slot and area."""
    if not store_exists(database):
        return MarketHistory()
    days = [since or date.min, until or date.max]
    with connect(database, wait_s=wait_s) as connection:
        tables = {name: _read_table(connection, name, days) for name in KEYS}
        return MarketHistory(**tables, synthetic=bool(holds_synthetic(connection)))


def freshness(database: Path, *, wait_s: float = DEFAULT_WAIT_S) -> dict[str, Coverage]:
    """What each table covers."""
    if not store_exists(database):
        return {name: Coverage(name) for name in KEYS}
    span = "SELECT min(delivery_date), max(delivery_date), count(DISTINCT delivery_date) FROM "
    with connect(database, wait_s=wait_s) as connection:
        synthetic = bool(holds_synthetic(connection))
        spans = {name: connection.execute(span + name).fetchall()[0] for name in KEYS}
    return {
        name: Coverage(name, first, last, days, synthetic)
        for name, (first, last, days) in spans.items()
    }


@dataclass(frozen=True)
class Holdings:
    """Whole days in the store, by series.

    A series is "spot", "outlook", an EPRX product, a provider of weather or a JMA office.
    Under "timely weather" are the days with any forecast from before their gate.
    """

    days: dict[str, frozenset[date]]
    synthetic: bool = False

    def of(self, series: str) -> frozenset[date]:
        return self.days.get(series, frozenset())


def holdings(database: Path, *, wait_s: float = DEFAULT_WAIT_S) -> Holdings:
    if not store_exists(database):
        return Holdings({})
    query = f"""
        SELECT series, list(delivery_date) FROM (
            SELECT series, delivery_date FROM (
                SELECT 'spot' AS series, delivery_date, slot FROM spot WHERE area = 'system'
                UNION ALL SELECT 'outlook', delivery_date, slot FROM outlook
                UNION ALL SELECT product, delivery_date, slot FROM awards
                UNION ALL SELECT provider, delivery_date, slot FROM weather
                    WHERE radiation_w_per_m2 + temperature_c IS NOT NULL
            ) WHERE slot = {SLOTS_PER_DAY} GROUP BY ALL
            UNION SELECT office, delivery_date FROM bulletins
                WHERE weather_code + low_c + high_c + rain_06_pct + rain_12_pct IS NOT NULL
            UNION SELECT 'timely weather', delivery_date FROM (
                SELECT delivery_date, published_at FROM weather
                UNION SELECT delivery_date, published_at FROM bulletins
            ) WHERE published_at < (delivery_date - 1) + TIME '{SPOT_GATE}'
        ) GROUP BY series"""
    with connect(database, wait_s=wait_s) as connection:
        days = {series: frozenset(held) for series, held in connection.execute(query).fetchall()}
        return Holdings(days, bool(holds_synthetic(connection)))


def spot_prices(
    database: Path,
    area: str,
    since: date | None = None,
    until: date | None = None,
    *,
    wait_s: float = DEFAULT_WAIT_S,
) -> list[tuple[date, int, float]]:
    """(delivery day, slot, yen/kWh) of one area, or of "system"."""
    if not store_exists(database):
        return []
    query = """
        SELECT delivery_date, slot, spot_jpy_per_kwh FROM spot
        WHERE area = ? AND delivery_date BETWEEN ? AND ? ORDER BY delivery_date, slot"""
    with connect(database, wait_s=wait_s) as connection:
        return connection.execute(query, [area, since or date.min, until or date.max]).fetchall()


def holds_synthetic(connection: duckdb.DuckDBPyConnection) -> bool | None:
    """None while nothing has been loaded. A store never holds both kinds."""
    ((synthetic,),) = connection.execute("SELECT bool_or(synthetic) FROM loads").fetchall()
    return synthetic


def _read_table(connection: duckdb.DuckDBPyConnection, name: str, days: list[date]) -> pd.DataFrame:
    columns = (*KEY_COLUMNS, *VALUE_COLUMNS[name])
    order = ", ".join((*(key for key in KEYS[name] if key != "stage"), "published_at"))
    query = f"""
        SELECT {", ".join(map(_selected, columns))} FROM {name}
        WHERE delivery_date BETWEEN ? AND ? ORDER BY {order}"""
    arrays = connection.execute(query, days).fetchnumpy()
    return pd.DataFrame({c: _series(c, np.asarray(arrays[c])) for c in columns}, copy=False)


def _selected(column: str) -> str:
    # Names leave DuckDB as numbers: making a Python string per row would take most of the time.
    if column in _NAMES:
        cases = " ".join(f"WHEN '{name}' THEN {code}" for code, name in enumerate(_NAMES[column]))
        return f"CASE {column} {cases} END AS {column}"
    return column if column in KEY_COLUMNS else f"coalesce({column}, 'NaN'::DOUBLE) AS {column}"


def _series(column: str, values: np.ndarray) -> pd.Series:
    if column in _NAMES:
        return pd.Series(np.array(_NAMES[column], dtype=object)[values], dtype=object)
    if column in ("delivery_date", "published_at"):
        return pd.Series(values.astype("datetime64[ns]"))
    return pd.Series(values.astype(np.int64) if column == "slot" else values)
