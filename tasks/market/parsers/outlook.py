"""OCCTO's two-days-ahead demand and reserve margin (広域予備率, `jhSybt=05`)."""

import numpy as np
import pandas as pd

from models.markets.jepx import parse_area
from tasks.market.layouts import OKINAWA, OUTLOOK_HEADERS
from tasks.market.parsers.common import DASHES, half_hours, require_whole_last_row
from tasks.tables.grid import Grid
from tasks.tables.table import Table, find_table

# 区分名 is all that tells it from the next-day file, which is rewritten after the auction.
_KEY_HEADERS = ("対象年月日", "区分名", "時刻", "エリア名")


def find_outlook(grid: Grid) -> Table | None:
    return find_table(grid, _KEY_HEADERS)


def parse_outlook(table: Table) -> pd.DataFrame:
    require_whole_last_row(table, [*_KEY_HEADERS, *OUTLOOK_HEADERS.values()])
    table = table.take(table["エリア名"].folded() != OKINAWA)
    return pd.DataFrame(
        {
            "delivery_date": table["対象年月日"].dates(),
            # The time is the end of the slot.
            "slot": half_hours(table["時刻"]),
            "area": table["エリア名"].map(parse_area),
            **{
                field: table[name].numbers(np.nan, DASHES)
                for field, name in OUTLOOK_HEADERS.items()
                if name in table
            },
            "row": table.body.row_numbers,
        }
    )
