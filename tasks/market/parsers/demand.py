"""A grid operator's half-hourly actuals (エリア需給実績, `eria_jukyu_<month>_<area>.csv`)."""

import re

import numpy as np
import pandas as pd

from models.errors import InputError
from models.markets.jepx import AREAS, SLOTS_PER_DAY
from tasks.market.parsers.common import DASHES, half_hours, require_whole_last_row
from tasks.tables.cells import narrow
from tasks.tables.grid import Grid
from tasks.tables.table import Table, find_table

_HEADERS = ("DATE", "TIME", "エリア需要")
_NUMBERED_NAME = re.compile(r"eria_jukyu_\d{6,8}_(0[1-9])(?!\d)", re.IGNORECASE)
_OKINAWA_NAME = re.compile(r"eria_jukyu_\d{6,8}_10(?!\d)", re.IGNORECASE)


def find_demand(grid: Grid) -> Table | None:
    return find_table(grid, _HEADERS)


def area_in_name(name: str) -> str | None:
    numbers = _NUMBERED_NAME.findall(narrow(name))
    return AREAS[int(numbers[-1]) - 1] if numbers else None


def parse_demand(table: Table, stated_area: str | None) -> pd.DataFrame:
    area = _area(table.source, stated_area)
    require_whole_last_row(table, _HEADERS)
    # The current month may list slots that have not happened yet.
    filled = np.flatnonzero(table["エリア需要"].texts != "")
    table = table.take(slice(filled[-1] + 1 if len(filled) else 0))
    times = half_hours(table["TIME"])
    # Kyushu names a slot by its end. Elsewhere that is believed only of a day that reaches 24:00.
    named_by_end = 0 not in times and (area == "kyushu" or SLOTS_PER_DAY in times)
    return pd.DataFrame(
        {
            "delivery_date": table["DATE"].dates(),
            "slot": times if named_by_end else times + 1,
            "area": area,
            "demand_mw": table["エリア需要"].numbers(np.nan, DASHES),
            "row": table.body.row_numbers,
        }
    )


def _area(source: str, stated: str | None) -> str:
    if _OKINAWA_NAME.search(narrow(source)):
        raise InputError(
            f"{source}: the number in its name means Okinawa, which has no link to the other "
            "areas and no JEPX price. koma has no use for it; leave it out."
        )
    named = area_in_name(source)
    if named and stated and named != stated:
        raise InputError(
            f"{source}: the number in its name means {named}, but --area says {stated}. "
            "Leave out --area, or rename the file."
        )
    if area := stated or named:
        return area
    raise InputError(
        f"{source}: holds area demand actuals, which do not say what area they are for. Add "
        "--area (such as --area tokyo), or keep the published name, like eria_jukyu_202504_03.csv."
    )
