"""The store's tables, and the migrations that bring any earlier store up to date."""

import duckdb

# What identifies a row. `load.py` keeps these unique, so loads need not maintain an index.
KEYS = {
    "spot": ("delivery_date", "slot", "area"),
    "outlook": ("delivery_date", "slot", "area"),
    "awards": ("delivery_date", "slot", "area", "product", "stage"),
    "demand": ("delivery_date", "slot", "area"),
    "weather": ("delivery_date", "slot", "area", "provider", "published_at"),
    "bulletins": ("delivery_date", "slot", "area", "office", "published_at"),
}

_FIRST_TABLES = """
CREATE TABLE schema_version (version INTEGER NOT NULL);
CREATE TABLE loads (
    load_id INTEGER NOT NULL, table_name VARCHAR NOT NULL, file_name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL, stated_area VARCHAR, synthetic BOOLEAN NOT NULL,
    loaded_at TIMESTAMP NOT NULL, first_day DATE NOT NULL, last_day DATE NOT NULL,
    file_rows INTEGER NOT NULL, added_rows INTEGER NOT NULL, changed_values INTEGER NOT NULL
);
CREATE TABLE revisions (
    load_id INTEGER NOT NULL, table_name VARCHAR NOT NULL,
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    product VARCHAR, stage VARCHAR, field VARCHAR NOT NULL, old_value DOUBLE, new_value DOUBLE
);
CREATE TABLE spot (
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    spot_jpy_per_kwh DOUBLE NOT NULL,
    published_at TIMESTAMP NOT NULL, load_id INTEGER NOT NULL
);
CREATE TABLE outlook (
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    demand_mw DOUBLE, supply_mw DOUBLE, reserve_margin_pct DOUBLE,
    published_at TIMESTAMP NOT NULL, load_id INTEGER NOT NULL
);
CREATE TABLE awards (
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    product VARCHAR NOT NULL, stage VARCHAR NOT NULL,
    required_mw DOUBLE, offered_mw DOUBLE, awarded_mw DOUBLE,
    low_jpy_per_kw_slot DOUBLE, mean_jpy_per_kw_slot DOUBLE, high_jpy_per_kw_slot DOUBLE,
    published_at TIMESTAMP NOT NULL, load_id INTEGER NOT NULL
);
CREATE TABLE demand (
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    demand_mw DOUBLE NOT NULL,
    published_at TIMESTAMP NOT NULL, load_id INTEGER NOT NULL
);
"""

_WEATHER_TABLES = """
CREATE TABLE weather (
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    provider VARCHAR NOT NULL, radiation_w_per_m2 DOUBLE, temperature_c DOUBLE,
    published_at TIMESTAMP NOT NULL, load_id INTEGER NOT NULL
);
CREATE TABLE bulletins (
    delivery_date DATE NOT NULL, slot TINYINT NOT NULL, area VARCHAR NOT NULL,
    office VARCHAR NOT NULL, weather_code DOUBLE, low_c DOUBLE, high_c DOUBLE,
    rain_00_pct DOUBLE, rain_06_pct DOUBLE, rain_12_pct DOUBLE, rain_18_pct DOUBLE,
    published_at TIMESTAMP NOT NULL, load_id INTEGER NOT NULL
);
ALTER TABLE revisions ADD COLUMN provider VARCHAR;
ALTER TABLE revisions ADD COLUMN office VARCHAR;
ALTER TABLE revisions ADD COLUMN published_at TIMESTAMP;
"""

# Entry n takes a store from version n to n + 1. Append; never edit one that has been released.
MIGRATIONS = [_FIRST_TABLES, _WEATHER_TABLES]


def stored_version(connection: duckdb.DuckDBPyConnection) -> int:
    try:
        ((version,),) = connection.execute("SELECT max(version) FROM schema_version").fetchall()
    except duckdb.CatalogException:
        return 0
    return int(version)


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Apply the missing migrations in one transaction, so that a failure leaves the old version."""
    start = stored_version(connection)
    connection.begin()
    for version, statements in enumerate(MIGRATIONS[start:], start=start + 1):
        connection.execute(statements)
        connection.execute("INSERT INTO schema_version VALUES (?)", [version])
    connection.commit()
