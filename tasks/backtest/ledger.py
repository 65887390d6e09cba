"""Finished days, kept so that a backtest can resume.

A result is filed under a hash of all that it depends on, so a changed input finds nothing.
"""

import hashlib
import io
import json
import pickle
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path

import pandas as pd

from models.backtest.accuracy import ForecastScore
from models.backtest.outcome import DayResult, StatedFigures
from models.backtest.study import Strategy
from models.day.setup import Setup
from models.errors import KomaError
from models.fleet.case import FleetState
from models.markets.history import MarketHistory
from tasks.bids.state import state_bytes, state_in

_WAIT_S = 60


class Keys:
    """`code` names the program, so that an upgrade forgets what an older one found."""

    def __init__(self, history: MarketHistory, setup: Setup, code: str) -> None:
        self._setup = setup
        self._shared = _hash((code, setup))
        self._daily = [_daily_hashes(table) for table in history.tables.values()]

    def key(self, day: date, strategy: Strategy, state: FleetState | None) -> str:
        first, last = map(pd.Timestamp, self._setup.days_read(day, day))
        data = [hashes.loc[first:last].to_numpy().tobytes() for hashes in self._daily]
        # Through its stored form, so that a state hashes alike whether fresh or read back.
        opening = state and json.loads(state_bytes(day, state), parse_int=float)
        return _hash((self._shared, day, data, strategy.options, opening))


class Ledger:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def get(self, key: str) -> DayResult | None:
        row = self._connection.execute("SELECT body FROM results WHERE key = ?", [key]).fetchone()
        return _decoded(row[0]) if row else None

    def put(self, key: str, day: date, result: DayResult) -> None:
        body = _encoded(day, result)
        self._connection.execute("INSERT OR REPLACE INTO results VALUES (?, ?)", [key, body])


@contextmanager
def open_ledger(path: Path) -> Iterator[Ledger]:
    """Each result is committed by itself, and several processes may share the file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)) as connection:
            connection.execute("CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, body)")
            yield Ledger(connection)
    except sqlite3.Error as error:
        raise KomaError(
            f"Finished days cannot be kept in {path}: {error}. Check the free space there, or "
            "delete the file to begin afresh."
        ) from None


def _daily_hashes(table: pd.DataFrame) -> pd.Series:
    """Sums of row hashes, which wrap round and so ignore the order of rows."""
    rows = pd.util.hash_pandas_object(table, index=False)
    return rows.groupby(table["delivery_date"].to_numpy()).sum()


def _hash(value: object) -> str:
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, protocol=4)
    # Without the memo, the bytes depend on values alone and not on which objects are shared.
    pickler.fast = True
    pickler.dump(value)
    return hashlib.sha256(stream.getvalue()).hexdigest()


def _encoded(day: date, result: DayResult) -> str:
    state = result.final_state and state_bytes(day, result.final_state).decode()
    return json.dumps(asdict(replace(result, final_state=None)) | {"final_state": state})


def _decoded(text: str) -> DayResult:
    body = json.loads(text)
    parts = {
        "final_state": body["final_state"] and state_in(body["final_state"].encode()),
        "stated": body["stated"] and StatedFigures(**body["stated"]),
        "scores": {area: ForecastScore(**score) for area, score in body["scores"].items()},
        "warnings": tuple(body["warnings"]),
    }
    return DayResult(**body | parts)
