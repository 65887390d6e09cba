"""Weather forecasts in tables: the desk's own file, and an archive of JMA's bulletins."""

import numpy as np
import pandas as pd

from models.errors import InputError
from models.markets.jepx import parse_area
from models.markets.weather import OFFICES, OWN
from tasks.market.layouts import BULLETIN_HEADERS, WEATHER_HEADERS
from tasks.market.parsers.common import DASHES, require_whole_last_row
from tasks.tables import cells
from tasks.tables.grid import Column, Grid
from tasks.tables.table import Table, find_table


def find_weather(grid: Grid) -> Table | None:
    return find_table(grid, ["issued_at", "slot"])


def find_bulletins(grid: Grid) -> Table | None:
    return find_table(grid, ["issued_at", "office"])


def parse_weather(table: Table) -> pd.DataFrame:
    _require_columns(table, WEATHER_HEADERS)
    return pd.DataFrame(
        {
            "delivery_date": table["date"].dates(),
            "slot": table["slot"].integers(),
            "area": table["area"].map(parse_area),
            "provider": OWN,
            "published_at": _issued_at(table["issued_at"]),
            **{
                name: table[name].numbers(np.nan, DASHES)
                for name in ("radiation_w_per_m2", "temperature_c")
            },
            "row": table.body.row_numbers,
        }
    )


def parse_bulletins(table: Table) -> pd.DataFrame:
    _require_columns(table, ("delivery_date", "office", "issued_at", *BULLETIN_HEADERS.values()))
    offices = table["office"].map(_office)
    return pd.DataFrame(
        {
            "delivery_date": table["delivery_date"].dates(),
            "slot": 1,
            "area": [OFFICES[code].area for code in offices],
            "office": offices,
            "published_at": _issued_at(table["issued_at"]),
            **{
                field: table[name].numbers(np.nan, DASHES)
                for field, name in BULLETIN_HEADERS.items()
            },
            "row": table.body.row_numbers,
        }
    )


def _require_columns(table: Table, names: tuple[str, ...]) -> None:
    if lacking := [name for name in names if name not in table]:
        raise InputError(
            f"{table.source}: seems to be a weather forecast, but the header lacks "
            f"{', '.join(lacking)}. It needs {','.join(names)}."
        )
    require_whole_last_row(table, names)


def _issued_at(column: Column) -> np.ndarray:
    def parse(text: str) -> np.datetime64:
        # Read as midnight, a forecast of that evening would pass for one made before the gate.
        if cells.parse_date_and_clock(text)[1] is None:
            raise cells.CellError("has no time of day. Write it like 2026-08-19 06:00.")
        return np.datetime64(cells.parse_moment(text))

    return column.map(parse, "datetime64[s]")


def _office(text: str) -> str:
    # A spreadsheet drops the leading zero.
    code = f"{cells.parse_integer(text):06}"
    if code not in OFFICES:
        raise cells.CellError(
            f"is not among the {len(OFFICES)} JMA offices that koma reads, such as 130000. "
            "Remove its rows."
        )
    return code
