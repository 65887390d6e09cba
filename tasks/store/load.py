"""Writing the store: one transaction per file, and no effect when the file is loaded again."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

import duckdb
import pandas as pd

from models.errors import InputError
from models.markets.history import NAME_COLUMNS, VALUE_COLUMNS
from models.markets.jepx import JST
from tasks.store.connection import DEFAULT_WAIT_S, connect, store_exists
from tasks.store.history import holds_synthetic
from tasks.store.schema import KEYS

_EXAMPLES = 3


@dataclass(frozen=True)
class Origin:
    """The file that rows come from. `stated_area` is for layouts that do not name their area."""

    file_name: str
    sha256: str
    stated_area: str | None = None


@dataclass(frozen=True)
class Loaded:
    """What one file did to one table."""

    table: str
    first_day: date
    last_day: date
    rows: int
    added: int = 0
    changed: int = 0
    examples: tuple[str, ...] = ()


def load_tables(
    database: Path,
    tables: Mapping[str, pd.DataFrame],
    origin: Origin,
    *,
    synthetic: bool,
    now: datetime,
    wait_s: float = DEFAULT_WAIT_S,
) -> tuple[Loaded, ...]:
    """Add new rows and replace changed values, keeping the old ones in `revisions`.

    Each frame has its table's key and value columns and `published_at`, and unique keys.
    """
    with connect(database, write=True, wait_s=wait_s) as connection:
        connection.begin()
        _refuse_mixing(connection, origin, synthetic)
        results = []
        for name, frame in tables.items():
            ((load_id,),) = connection.execute(
                "SELECT coalesce(max(load_id), 0) + 1 FROM loads"
            ).fetchall()
            loaded = _merge(connection, name, frame, load_id)
            if loaded.added or loaded.changed or not _standing(connection, origin, name):
                _record(connection, load_id, loaded, origin, synthetic, now)
            results.append(loaded)
        connection.commit()
    return tuple(results)


def already_loaded(
    database: Path, origin: Origin, *, wait_s: float = DEFAULT_WAIT_S
) -> tuple[Loaded, ...]:
    """The tables of a file with these very bytes, if loading it again could change nothing."""
    if not store_exists(database):
        return ()
    with connect(database, wait_s=wait_s) as connection:
        return _standing(connection, origin)


def _standing(
    connection: duckdb.DuckDBPyConnection, origin: Origin, table: str | None = None
) -> tuple[Loaded, ...]:
    # Once a later file has changed a value, the earlier one may be wanted to put it back.
    rows = connection.execute(
        """
        SELECT table_name, first_day, last_day, file_rows,
            max(load_id) >= (SELECT coalesce(max(load_id), 0) FROM loads AS later
                WHERE changed_values > 0 AND later.table_name = this.table_name)
        FROM loads AS this
        WHERE sha256 = $1 AND (stated_area IS NULL OR stated_area = $2)
            AND table_name = coalesce($3, table_name)
        GROUP BY table_name, first_day, last_day, file_rows ORDER BY min(load_id)""",
        [origin.sha256, origin.stated_area, table],
    ).fetchall()
    return tuple(Loaded(*row[:4]) for row in rows) if all(row[4] for row in rows) else ()


def _refuse_mixing(connection: duckdb.DuckDBPyConnection, origin: Origin, synthetic: bool) -> None:
    held = holds_synthetic(connection)
    if held is None or held == synthetic:
        return
    kinds = {True: "synthetic", False: "real"}
    raise InputError(
        f"{origin.file_name}: this is {kinds[synthetic]} data and the workspace holds "
        f"{kinds[held]} data; koma never mixes the two. Make another workspace with `koma init`."
    )


def _merge(
    connection: duckdb.DuckDBPyConnection, name: str, frame: pd.DataFrame, load_id: int
) -> Loaded:
    keys = KEYS[name]
    values = [column for column in VALUE_COLUMNS[name] if column not in keys]
    columns = list(dict.fromkeys([*keys, *values, "published_at"]))
    # Categories reach DuckDB as numbers, many times faster than Python strings.
    names = {key: "category" for key in keys if key in (*NAME_COLUMNS, "stage")}
    connection.register("frame", frame[columns].astype(names))
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE incoming AS SELECT * FROM {name} LIMIT 0;
        INSERT INTO incoming BY NAME SELECT *, {load_id} AS load_id FROM frame""")
    connection.unregister("frame")

    changed = _revise(connection, name, values, load_id)
    ((added,),) = connection.execute(f"""
        INSERT INTO {name} SELECT * FROM incoming ANTI JOIN {name} USING ({", ".join(keys)})
        ORDER BY {", ".join(keys)}""").fetchall()
    days = frame["delivery_date"]
    examples = _examples(connection, load_id) if changed else ()
    return Loaded(name, days.min().date(), days.max().date(), len(frame), added, changed, examples)


def _revise(
    connection: duckdb.DuckDBPyConnection, name: str, values: list[str], load_id: int
) -> int:
    """Log each stored value that the incoming rows contradict, then replace it."""
    keys = ", ".join(KEYS[name])
    changed = 0
    for field in values:
        ((count,),) = connection.execute(f"""
            INSERT INTO revisions BY NAME
            SELECT {load_id} AS load_id, '{name}' AS table_name, {keys}, '{field}' AS field,
                held.{field} AS old_value, incoming.{field} AS new_value
            FROM incoming JOIN {name} AS held USING ({keys})
            WHERE held.{field} IS DISTINCT FROM incoming.{field}""").fetchall()
        changed += count
    if changed:
        same_key = " AND ".join(f"incoming.{key} = {name}.{key}" for key in KEYS[name])
        differs = " OR ".join(f"incoming.{v} IS DISTINCT FROM {name}.{v}" for v in values)
        updates = ", ".join(f"{v} = incoming.{v}" for v in (*values, "load_id"))
        connection.execute(f"""
            UPDATE {name} SET {updates}
            FROM incoming WHERE {same_key} AND ({differs})""")
    return changed


def _examples(connection: duckdb.DuckDBPyConnection, load_id: int) -> tuple[str, ...]:
    rows = connection.execute(
        """
        SELECT delivery_date, slot, concat_ws(' ', area, product, office),
            field, old_value, new_value
        FROM revisions WHERE load_id = ? ORDER BY ALL LIMIT ?""",
        [load_id, _EXAMPLES],
    ).fetchall()
    return tuple(
        f"{day} slot {slot} {where}: {field} was {_shown(old)}, now {_shown(new)}"
        for day, slot, where, field, old, new in rows
    )


def _shown(value: float | None) -> str:
    return "blank" if value is None else f"{value:.10g}"


def _record(
    connection: duckdb.DuckDBPyConnection,
    load_id: int,
    loaded: Loaded,
    origin: Origin,
    synthetic: bool,
    now: datetime,
) -> None:
    connection.execute(
        "INSERT INTO loads VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [
            *(load_id, loaded.table, origin.file_name, origin.sha256),
            origin.stated_area if loaded.table == "demand" else None,
            *(synthetic, now.astimezone(JST).replace(tzinfo=None)),
            *(loaded.first_day, loaded.last_day, loaded.rows, loaded.added, loaded.changed),
        ],
    )
