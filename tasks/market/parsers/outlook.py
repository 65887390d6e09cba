"""OCCTO's two-days-ahead demand and reserve margin (広域予備率), from either of its sites."""

import numpy as np
import pandas as pd

from models.markets.jepx import parse_area
from tasks.market.layouts import OKINAWA, OUTLOOK_HEADERS
from tasks.market.parsers.common import DASHES, half_hours, require_whole_last_row
from tasks.tables.grid import Grid
from tasks.tables.table import Table, find_table

# The next-day file, which is rewritten after the auction, has no 区分名 on the public site
# (`jhSybt=05`). In the bulk download of 系統情報サービス, 区分 says which it is.
_LAYOUTS = (("対象年月日", "区分名", "時刻", "エリア名"), ("対象年月日", "区分", "時刻", "エリア"))


def find_outlook(grid: Grid) -> Table | None:
    tables = (find_table(grid, headers) for headers in _LAYOUTS)
    return next((table for table in tables if table is not None), None)


def parse_outlook(table: Table) -> pd.DataFrame:
    area = "エリア名" if "エリア名" in table else "エリア"
    require_whole_last_row(table, ["対象年月日", "時刻", area, *OUTLOOK_HEADERS.values()])
    if "区分名" not in table:
        table["区分"].require(
            np.isin(table["区分"].folded(), ["翌々日", "翌翌日"]),
            "is not 翌々日. Figures for the next or the same day are rewritten after the auction, "
            "so they are hindsight. Download the two-days-ahead figures alone.",
        )
    table = table.take(table[area].folded() != OKINAWA)
    return pd.DataFrame(
        {
            "delivery_date": table["対象年月日"].dates(),
            # The time is the end of the slot.
            "slot": half_hours(table["時刻"]),
            "area": table[area].map(parse_area),
            **{
                field: table[name].numbers(np.nan, DASHES)
                for field, name in OUTLOOK_HEADERS.items()
                if name in table
            },
            "row": table.body.row_numbers,
        }
    )
