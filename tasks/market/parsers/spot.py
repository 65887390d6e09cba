"""JEPX spot results: `spot_summary_<year>.csv`, and the longer `spot_<year>.csv`."""

import numpy as np
import pandas as pd

from models.errors import InputError
from tasks.market.layouts import SPOT_PRICE_HEADERS
from tasks.market.parsers.common import DASHES, require_few_enough, require_whole_last_row
from tasks.tables.grid import Grid
from tasks.tables.table import Table, find_table

_DATE_HEADERS = ("受渡日", "年月日")
_SLOT_HEADER = "時刻コード"


def find_spot(grid: Grid) -> Table | None:
    table = find_table(grid, [_SLOT_HEADER])
    priced = table is not None and any(name in table for name in SPOT_PRICE_HEADERS.values())
    return table if priced else None


def parse_spot(table: Table) -> pd.DataFrame:
    date_header = next((name for name in _DATE_HEADERS if name in table), None)
    if date_header is None:
        raise InputError(f"{table.source}: the header lacks 受渡日, the delivery day.")
    headers = {area: name for area, name in SPOT_PRICE_HEADERS.items() if name in table}
    require_few_enough(table.source, len(table) * len(headers))
    require_whole_last_row(table, [date_header, _SLOT_HEADER, *headers.values()])
    days, slots = table[date_header].dates(), table[_SLOT_HEADER].integers()
    prices = [table[name].numbers(np.nan, DASHES) for name in headers.values()]
    return pd.DataFrame(
        {
            "delivery_date": np.repeat(days, len(headers)),
            "slot": np.repeat(slots, len(headers)),
            "area": pd.Categorical.from_codes(
                np.tile(np.arange(len(headers)), len(table)), list(headers)
            ),
            "spot_jpy_per_kwh": np.column_stack(prices).ravel(),
            "row": np.repeat(table.body.row_numbers, len(headers)),
        }
    )
